"""The layouts of job shops that name their fields: tables of operations, and JSON."""

from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...text.amounts import Amounts
from ...text.document import Document
from ...text.headings import best_header, words_of
from ...text.table import Table
from ..spec import CERTAIN, NAMED, POSSIBLE, UNLIKE, Instances, Layout, only
from .columns import COLUMNS, repeats
from .operations import MOST_OPERATIONS
from .problem import JobShop
from .tables import NO_ALTERNATIVES, grouped, is_wide, read_operations

MATRICES = (("machines_matrix", "duration_matrix"), ("machines", "durations"))
ROUTE_LISTS = ("jobs", "jobs_data")


def _like_table(document: Document) -> int:
    header = best_header(document, COLUMNS)
    if header is None or (len(document.shape) and (document.shape != header.width).all()):
        return UNLIKE  # words above lines of numbers of another length are a title
    if not header.missing or is_wide(header):
        return NAMED
    # It cannot be read, but if it is meant as a shop, the complaint should say what it lacks.
    words = {word for heading in header.headings for word in words_of(heading)}
    is_meant = words & {"job", "machine"} or {"job", "machine"} & document.hints.columns.keys()
    return CERTAIN if is_meant else POSSIBLE if len(header.missing) == 1 else UNLIKE


def _read_table(document: Document) -> Instances:
    header = best_header(document, COLUMNS)
    if header is None:
        raise InputError("has no header line with job, machine and duration")
    return only(JobShop(read_operations(Table.read(document, header, MOST_OPERATIONS))))


def _routes(content: dict[str, Any]) -> Any:
    """Each job as a list of pairs, where the JSON has its jobs as lists."""
    for keys in MATRICES:
        machines, durations = (content.get(key) for key in keys)
        if isinstance(machines, list) and isinstance(durations, list):
            try:
                routes = [zip(*job, strict=True) for job in zip(machines, durations, strict=True)]
                return [[(_one(machine), time) for machine, time in route] for route in routes]
            except InputError:
                raise
            except (TypeError, ValueError):
                raise InputError(f'"{keys[0]}" and "{keys[1]}" must have the same rows') from None
    return next((content[key] for key in ROUTE_LISTS if isinstance(content.get(key), list)), None)


def _one(machine: Any) -> Any:
    if isinstance(machine, list) and len(machine) != 1:
        raise InputError(f"an operation has the machines {machine}, but {NO_ALTERNATIVES}")
    return machine[0] if isinstance(machine, list) else machine


def _read_json(document: Document) -> Instances:
    content = document.json()
    content = content if isinstance(content, dict) else {}
    records, name = content.get("data"), content.get("instance", content.get("name"))
    name = name if isinstance(name, str) else ""
    if not isinstance(records, list):
        if (routes := _routes(content)) is None:
            raise InputError('has no list "data" of operations, and no "duration_matrix"')
        for key in [key for key in content if key.startswith("release") and content[key]][:1]:
            document.warn(f'"{key}" is left out: release times are not kept')
        shop = JobShop(routes)
        return {name: lambda: shop}

    def column(key: str, limit: Any) -> Array:
        kinds = (int, float) if key == "duration" else (int,)
        values = [record.get(key) if isinstance(record, dict) else None for record in records]
        for number, value in enumerate(values):
            if type(value) not in kinds or not 0 <= value < limit:  # type: ignore[operator]
                raise InputError(
                    f'entry {number} of "data": {key} must be from 0 to under {limit},'
                    f" not {value!r}"
                )
        return np.array(values) if values else np.zeros(0, np.int64)

    counts = {key: content.get(key, MOST_OPERATIONS) for key in ("jobs", "machines")}
    for key, count in counts.items():
        if type(count) is not int or not 0 <= count <= MOST_OPERATIONS:
            raise InputError(
                f'"{key}" must be a whole number up to the limit of {MOST_OPERATIONS:,}'
            )
    job, step = column("job", counts["jobs"]), column("operation", MOST_OPERATIONS)
    for number in np.flatnonzero(repeats(job, step))[:1]:
        raise InputError(
            f'entry {number} of "data": job {job[number]} already has operation {step[number]}'
        )
    machines, durations = column("machine", counts["machines"]).tolist(), column("duration", 2**63)
    if "jobs" in content and len(np.unique(job)) < counts["jobs"]:
        raise InputError(
            f"promises {counts['jobs']} jobs, but has operations of {len(np.unique(job))}"
        )
    names = None
    if job.max(initial=0) > 2 * len(
        job
    ):  # they are labels, and no count of jobs without operations
        labels, job = np.unique(job, return_inverse=True)
        names = list(map(str, labels))
    shop = JobShop(grouped(job, step, machines, Amounts(durations), names)[0])
    return {name: lambda: shop}


LAYOUTS = (
    Layout(
        "operations",
        "a table of operations",
        _like_table,
        _read_table,
    ),
    Layout(
        "jsplib-json",
        "a job shop in JSPLib's JSON",
        lambda d: CERTAIN if d.is_json else UNLIKE,
        _read_json,
    ),
)
