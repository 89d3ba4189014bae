"""The layouts of job shops that have one record for each operation: CSV, and JSPLib's JSON."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...text.document import Document
from ...text.table import Header, Table, find_header
from ..spec import CERTAIN, UNLIKE, Instances, Layout, only
from .operations import MOST_OPERATIONS, Operations
from .problem import JobShop

COLUMNS = {
    "job": ["job", "job id", "job name", "jobid", "order"],
    "machine": ["machine", "machine id", "machine name", "machineid", "resource", "work center"],
    "duration": ["duration", "processing time", "time", "minutes", "hours"],
    "step": ["step", "sequence", "seq", "operation", "op"],
}


def _grouped(
    job: Array,
    step: Array,
    machines: Sequence[Any],
    durations: Array,
    names: list[str] | None,
    jobs: int,
) -> JobShop:
    order = np.lexsort((step, job))
    lengths = np.bincount(job, minlength=jobs)
    return JobShop(
        Operations(lengths, [machines[k] for k in order.tolist()], durations[order], names)
    )


def _repeats(job: Array, step: Array) -> Array:
    order = np.lexsort((step, job))
    repeats = np.zeros(len(job), bool)
    repeats[order[1:]] = (np.diff(job[order]) == 0) & (np.diff(step[order]) == 0)
    return repeats


def _header(document: Document) -> Header | None:
    return (
        None
        if document.is_json
        else find_header(document.text, COLUMNS, ["job", "machine", "duration"])
    )


def _read_table(document: Document) -> Instances:
    header = _header(document)
    if header is None:
        raise InputError("has no header line with job, machine and duration")
    table = Table(document.text, header, document.hints.decimal, MOST_OPERATIONS)
    if not table.lines:
        raise InputError("has a header but no operations")
    numbers: dict[str, int] = {}
    job = np.array([numbers.setdefault(name, len(numbers)) for name in table.keys("job")])
    durations = table.numbers("duration")
    table.refuse(durations < 0, "duration", "the duration {} is negative")
    step = np.arange(len(job))
    # An "operation" column may hold words, and then the rows give the order.
    if "step" in table and any(cell[:1].isdigit() for cell in table.texts("step", required=False)):
        step = table.numbers("step")
        table.refuse(_repeats(job, step), "step", "the job already has a step {}")
    return only(_grouped(job, step, table.keys("machine"), durations, list(numbers), len(numbers)))


def _read_json(document: Document) -> Instances:
    content = document.json()
    records = content.get("data") if isinstance(content, dict) else None
    if not isinstance(records, list):
        raise InputError('has no list "data" of operations')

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
    for number in np.flatnonzero(_repeats(job, step))[:1]:
        raise InputError(
            f'entry {number} of "data": job {job[number]} already has operation {step[number]}'
        )
    machines, durations = column("machine", counts["machines"]).tolist(), column("duration", 2**63)
    if "jobs" in content and len(np.unique(job)) < counts["jobs"]:
        raise InputError(
            f"promises {counts['jobs']} jobs, but has operations of {len(np.unique(job))}"
        )
    shop = _grouped(job, step, machines, durations, None, 0)
    name = content.get("instance")
    return {name if isinstance(name, str) else "": lambda: shop}


LAYOUTS = (
    Layout(
        "operations",
        "a table of operations",
        lambda d: CERTAIN if _header(d) else UNLIKE,
        _read_table,
    ),
    Layout(
        "jsplib-json",
        "a job shop in JSPLib's JSON",
        lambda d: CERTAIN if d.is_json else UNLIKE,
        _read_json,
    ),
)
