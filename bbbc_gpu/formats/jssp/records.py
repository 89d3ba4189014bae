"""The layouts of job shops that name their fields: tables of operations, and JSON."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...problems.jssp.operations import MOST_OPERATIONS
from ...problems.jssp.problem import JobShop
from ...problems.jssp.tables.columns import COLUMNS, repeats
from ...problems.jssp.tables.shop import grouped, read_shop
from ...problems.jssp.tables.wide_tables import is_wide, machine_columns
from ...problems.jssp.terms import StatedShop
from ...text.amounts import Amounts
from ...text.decoding import quoted
from ...text.document import Document
from ...text.origin import Origin
from ...text.tables.headings import best_header, header_of
from ...text.tables.records import holds_objects, records
from ...text.tables.table import Table
from ...text.words import mentions
from ..spec import CERTAIN, LIKELY, NAMED, POSSIBLE, UNLIKE, Instances, Layout, only

MATRICES = (("machines_matrix", "duration_matrix"), ("machines", "durations"))
ROUTE_LISTS = ("jobs", "jobs_data")
# For each key, its argument of JobShop, and the operation that counts where each has a number.
JOB_LISTS = (
    dict.fromkeys(
        ("releases", "release", "release_dates", "release_times", "release_dates_matrix"),
        ("releases", 0),
    )
    | dict.fromkeys(("due_dates", "due", "due_dates_matrix"), ("due_dates", -1))
    | {"weights": ("weights", 0)}
)


def like_table(document: Document) -> int:
    header = best_header(document, COLUMNS)
    if header is None or (len(document.shape) and (document.shape != header.width).all()):
        return UNLIKE  # words above lines of numbers of another length are a title
    if not header.missing or is_wide(header) or machine_columns(header):
        return LIKELY if header.guessed else NAMED
    # It cannot be read, but if it is meant as a shop, the complaint should say what it lacks.
    is_meant = any(mentions("shop", heading) for heading in header.headings)
    is_meant |= bool({"job", "machine"} & document.hints.columns.keys())
    return CERTAIN if is_meant else POSSIBLE if len(header.missing) == 1 else UNLIKE


def _read_table(document: Document) -> Instances:
    header = best_header(document, COLUMNS)
    if header is None:
        raise InputError("has no header line with job, machine and duration")
    return only(JobShop(read_shop(Table.read(document, header, MOST_OPERATIONS))))


def _routes(content: dict[str, Any]) -> Any:
    """Each job as a list of pairs, where the JSON has its jobs as lists."""
    for keys in MATRICES:
        machines, durations = (content.get(key) for key in keys)
        if isinstance(machines, list) and isinstance(durations, list):
            try:
                routes = [zip(*job, strict=True) for job in zip(machines, durations, strict=True)]
                return [[_step(machine, time) for machine, time in route] for route in routes]
            except (TypeError, ValueError):
                raise InputError(f'"{keys[0]}" and "{keys[1]}" must have the same rows') from None
    return next((content[key] for key in ROUTE_LISTS if isinstance(content.get(key), list)), None)


def _step(machine: Any, time: Any) -> Any:
    """Several machines have one duration, or one each."""
    if not isinstance(machine, list):
        return machine, time
    return list(
        zip(machine, time if isinstance(time, list) else [time] * len(machine), strict=True)
    )


def _job_fields(document: Document, content: dict[str, Any], jobs: int) -> dict[str, Any]:
    """Lists with a number for each job. Of one for each operation, a job's first or last counts."""
    fields = {}
    for key, given in content.items():
        argument, counted = JOB_LISTS.get(key, ("", 0))
        listed = given if isinstance(given, list) else []
        rows = [row if isinstance(row, list) else [row] for row in listed]
        values = [x for row in rows for x in row if x is not None]
        holds_numbers = all(type(x) in (int, float) and 0 <= x < 2**53 for x in values)
        if argument and values and len(rows) == jobs and holds_numbers:
            fields[argument] = [row[counted] if row else None for row in rows]
            if argument == "releases" and any(x and x > (row[0] or 0) for row in rows for x in row):
                document.warn(f'of "{key}", only the first of each job is kept')
        elif key.startswith("release") and given and (values or not rows):
            document.warn(f'"{key}" is left out, as it is no list of a release for each job')
    return fields


def _read_objects(document: Document, listed: list[Any]) -> StatedShop:
    """Objects name their fields as a table's columns do. Lists of lists are jobs and steps."""
    places, fields = zip(*records(listed, "job"), strict=True)
    headings = list(dict.fromkeys(key for own in fields for key in own))
    columns = [[own.get(key, "") for own in fields] for key in headings]
    roles, depth = set(map(COLUMNS.role, headings)), min(map(len, places))
    for level, role in enumerate(("job", "step")):
        if role not in roles and depth > level + 1:
            headings.append(role)
            columns.append([str(own[level]) for own in places])
    origin = _Entries(document.hints)
    origin.account = document.account
    header = header_of((0, headings), ",", COLUMNS, document.hints)
    return read_shop(Table(origin, header, list(range(len(places))), columns).with_units())


class _Entries(Origin):
    def place(self, line: int, column: int | None = None) -> str:
        return f"object {line}"


def _names_fields(listed: Any) -> bool:
    """An object may also be a choice, with machines as its keys."""
    first = next(records(listed), None) if holds_objects(listed) else None
    return first is not None and {"machine", "duration"} <= set(map(COLUMNS.role, first[1]))


def _warn_of_other_keys(document: Document, content: dict[str, Any], used: Iterable[str]) -> None:
    for key in content.keys() - {*used, *JOB_LISTS, *document.hints.ignored}:
        document.account.others_left_out.append(key)
        values = content[key] if isinstance(content[key], list) else []
        if any(not isinstance(x, str) and x != values[0] for x in values) and not COLUMNS.is_note(
            key
        ):
            document.warn(
                f'"{key}" is left out, and may matter; --ignore {quoted(key)} confirms that'
            )


def _read_json(document: Document) -> Instances:
    content = document.json()
    content = content if isinstance(content, dict) else {"operations": content}
    name = content.get("instance", content.get("name"))
    name = name if isinstance(name, str) else ""
    key = next((key for key, value in content.items() if _names_fields(value)), None)
    if isinstance(data := content.get("data"), list) and (not key or "operation" in data[0]):
        shop, used = _read_jsplib(content), ["data"]
    elif key:
        shop, used = JobShop(_read_objects(document, content[key])), [key]
    elif (routes := _routes(content)) is not None:
        shop = JobShop(routes, **_job_fields(document, content, len(routes)))
        used = [*ROUTE_LISTS, *(key for keys in MATRICES for key in keys)]
    else:
        raise InputError(
            'has no list of operations with machines and durations, nor "duration_matrix"'
        )
    _warn_of_other_keys(document, content, used)
    return {name: lambda: shop}


def _read_jsplib(content: dict[str, Any]) -> JobShop:
    entries = content["data"]

    def column(key: str, limit: Any) -> Array:
        kinds = (int, float) if key == "duration" else (int,)
        values = [record.get(key) if isinstance(record, dict) else None for record in entries]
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
    machine, durations = column("machine", counts["machines"]), column("duration", 2**63)
    if (faults := repeats(job * MOST_OPERATIONS + step, machine)).any():
        number = int(faults.argmax())
        raise InputError(
            f'entry {number} of "data": job {job[number]} already has operation {step[number]} on'
            f" machine {machine[number]}"
        )
    if "jobs" in content and len(np.unique(job)) < counts["jobs"]:
        raise InputError(
            f"promises {counts['jobs']} jobs, but has operations of {len(np.unique(job))}"
        )
    names = None
    if job.max(initial=0) > 2 * len(job):  # they are labels, and count no jobs without operations
        labels, job = np.unique(job, return_inverse=True)
        names = list(map(str, labels))
    return JobShop(grouped(job, step, machine.tolist(), Amounts(durations), names)[0])


LAYOUTS = (
    Layout("operations", "a table of operations", like_table, _read_table, has_header=True),
    Layout(
        "jsplib-json",
        "a job shop in JSPLib's JSON",
        lambda d: CERTAIN if d.is_json else UNLIKE,
        _read_json,
    ),
)
