"""Turns tables that spread a job or an operation over their columns into a row for each option."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....errors import InputError
from ....text.cells import NOTHING
from ....text.decoding import quoted
from ....text.tables.headings import Header
from ....text.tables.table import Table
from ....text.words import BRACKETS, is_one_of, mentions

NUMBERED_MACHINE = re.compile(
    r"(?i)(?:m|mc|machine|stage|station)[ _#-]*(?:[0-9]+|[a-z])(?: *[(\[].*)?"
)
_JOB_AND_STEP = re.compile(r"\D*([0-9]+)\D+([0-9]+)\D*|\D+([0-9]+)([0-9])\D*")


def is_wide(header: Header) -> bool:
    """Whether each row holds a whole job, as pairs of a machine and a duration."""
    machines, durations = (header.candidates.get(role, ()) for role in ("machine", "duration"))
    stems = {re.sub(r"[\W\d_]+", "", header.headings[place].casefold()) for place in machines}
    return min(len(machines), len(durations)) > 1 and len(stems) == 1


def machine_columns(header: Header) -> list[int]:
    """Where each row is an operation, with its time under each machine that can do it."""
    roles = header.places
    if "step" not in roles or "duration" in roles:
        return []
    named = {k for role, places in header.candidates.items() if role != "machine" for k in places}
    places = [k for k, heading in enumerate(header.headings) if heading and k not in named]
    places = [k for k in places if k not in header.ignored]
    # A cut list has parts, positions and several columns of numbers too.
    is_shop = all(NUMBERED_MACHINE.fullmatch(header.headings[k]) for k in places) or (
        "job" in roles and mentions("order", header.headings[roles["job"]])
    )
    is_one_column = any(is_one_of("tables.operations.machine", header.headings[k]) for k in places)
    return places if is_shop and not is_one_column and len(places) > 1 else []


def with_jobs(table: Table) -> Table:
    """Without a column of jobs, the operations' labels have them, as O21 and J2-1 do."""
    header = table.header
    if "job" in header.places:
        return table
    labels = table.use_likeliest("step").texts("step")
    found = [_JOB_AND_STEP.fullmatch(label) for label in labels]
    cause = "there is no column of jobs, and {} is no label of a job and a step, such as O2,1"
    table.refuse(np.array([one is None for one in found]), "step", cause)
    table.origin.remark("the first number in an operation's label is its job")
    jobs = [one[1] or one[3] for one in found if one]
    candidates = {**header.candidates, "job": [header.width]}
    longer = replace(header, headings=[*header.headings, "job"], candidates=candidates)
    table = table.renewed(longer, table.lines, [*table.columns, jobs])
    table.moved = {header.width: [header.places["step"]] * len(jobs)}
    return table


def by_machine(wide: Table) -> Table:
    """The same shop with a row for each machine that has a time."""
    places = machine_columns(wide.header) or [
        k for k in wide.unused() if NUMBERED_MACHINE.fullmatch(wide.heading(k))
    ]
    places = [k for k in places if wide.is_numeric(k)] or places
    table = stacked(wide, places)
    can_do = np.array([cell not in (*NOTHING, "x", "X", "0") for cell in table.columns[-1]], bool)
    if (faults := ~can_do.reshape(-1, len(places)).any(axis=1)).any():
        row = int(faults.argmax()) * len(places)
        raise InputError(f"{table.where(row)}: no machine has a time for this operation")
    table.leave_out(np.flatnonzero(~can_do))
    wide.origin.remark("each row is an operation, with a time under each machine that can do it")
    warn_of_unlike(wide, places, "operations")
    return table


def warn_of_unlike(table: Table, machines: list[int], layout: str) -> None:
    """Only headings such as M1 say that they are machines."""
    odd = [k for k in machines if not NUMBERED_MACHINE.fullmatch(table.heading(k))]
    if odd and not table.origin.hints.names_layout:
        names = ", ".join(quoted(table.heading(k)) for k in odd[:5]) + ", ..." * (len(odd) > 5)
        table.origin.warn(
            f"each of {names} is taken for a machine; --layout {layout} confirms that, and"
            f" --ignore {table.argument(odd[-1])} leaves one out"
        )


def stacked(wide: Table, places: list[int]) -> Table:
    """With a row for each cell of those columns, whose headings are machines."""
    header, rows = wide.header, len(wide)
    times = [cell for row in zip(*(wide.columns[k] for k in places), strict=True) for cell in row]
    units = {wide.unit(k, is_time=True) for k in places if BRACKETS.search(wide.heading(k))}
    unit = units.pop() if len(units) == 1 else None
    if len(units) > 1:
        raise InputError(f"{wide.origin.place(header.line)}: the machines' units differ")
    wide.repeat_rows(np.full(rows, len(places)))
    columns = [[""] * len(wide) if k in places else own for k, own in enumerate(wide.columns)]
    candidates = {**header.candidates, "machine": [header.width], "duration": [header.width + 1]}
    headings = [*header.headings, "machine", f"duration ({unit.name})" if unit else "duration"]
    longer = replace(header, headings=headings, candidates=candidates)
    names = [header.headings[k] for k in places]
    table = wide.renewed(longer, wide.lines, [*columns, names * rows, times])
    table.moved = wide.moved | {header.width + k: places * rows for k in (0, 1)}
    return table


def _in_turn(header: Header, places: Sequence[int]) -> list[int]:
    """By the numbers in their headings if all have one, and else from left to right."""
    numbers = {k: int(n[0][:9]) for k in places if (n := re.search("[0-9]+", header.headings[k]))}
    return sorted(places, key=lambda k: (numbers[k] if len(numbers) == len(places) else 0, k))


def unfolded(wide: Table) -> Table:
    """The same shop with a row for each operation."""
    header, origin = wide.header, wide.origin
    counts = [len(header.candidates[role]) for role in ("machine", "duration")]
    if counts[0] != counts[1]:
        raise InputError(
            f"{origin.place(header.line)}: {counts[0]} columns of machines and {counts[1]} of"
            " durations do not pair up"
        )
    repeated = {
        role: _in_turn(header, places)
        for role in ("machine", "duration", "setup", "step")
        if len(places := header.candidates.get(role, ())) == len(header.candidates["machine"])
    }
    count, spread = len(repeated["machine"]), {k for places in repeated.values() for k in places}
    columns = [[cell for cell in column for _ in range(count)] for column in wide.columns]
    for places in repeated.values():
        cells = zip(*(wide.columns[place] for place in places), strict=True)
        columns[places[0]] = [cell for row in cells for cell in row]
        for place in places[1:]:
            columns[place] = [""] * len(columns[place])
    candidates = {**header.candidates, **{role: places[:1] for role, places in repeated.items()}}
    headings = list(header.headings)
    if not candidates.get("job"):  # an unnamed first column names the jobs, or else their rows do
        is_named = 0 not in spread and any(wide.columns[0])
        candidates["job"] = [0 if is_named else len(headings)]
        if not is_named:
            headings.append("row")
            columns.append([str(row + 1) for row in range(len(wide)) for _ in range(count)])
    lines = [line for line in wide.lines for _ in range(count)]
    table = wide.renewed(replace(header, headings=headings, candidates=candidates), lines, columns)
    table.moved = {places[0]: places * len(wide) for places in repeated.values()}
    table.joint.update(range(header.width, len(headings)), candidates["job"])
    machines, times = (columns[repeated[role][0]] for role in ("machine", "duration"))
    table.leave_out(
        k
        for k, pair in enumerate(zip(machines, times, strict=True))
        if pair[0] in NOTHING and pair[1] in (*NOTHING, "0")
    )
    origin.remark(f"each row is a job, with up to {count} pairs of a machine and a duration")
    return table
