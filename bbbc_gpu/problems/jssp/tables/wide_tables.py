"""Turns tables that spread a job or an operation over their columns into a row for each option."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....errors import InputError
from ....text.tables.headings import Header, folded, words_of
from ....text.tables.table import NOTHING, Table
from .columns import COLUMNS


def is_wide(header: Header) -> bool:
    """Whether each row holds a whole job, as pairs of a machine and a duration."""
    machines, durations = (header.candidates.get(role, ()) for role in ("machine", "duration"))
    stems = {re.sub(r"[\W\d_]+", "", header.headings[place].casefold()) for place in machines}
    return min(len(machines), len(durations)) > 1 and len(stems) == 1


def machine_columns(header: Header) -> list[int]:
    """Where each row is an operation, with its time under each machine that can do it."""
    if not (
        header.candidates.get("job") and header.candidates.get("step")
    ) or header.candidates.get("duration"):
        return []
    # A cut list has parts, positions and several columns of numbers too.
    if not {"job", "order"} & set(words_of(header.headings[header.candidates["job"][0]])):
        return []
    named = {k for role, places in header.candidates.items() if role != "machine" for k in places}
    places = [k for k, heading in enumerate(header.headings) if heading and k not in named]
    is_one_column = any(
        folded(header.headings[k]) in COLUMNS.names["machine"].split(", ") for k in places
    )
    return [] if is_one_column or len(places) < 2 else places


def by_machine(wide: Table) -> Table:
    """The same shop with a row for each machine that has a time."""
    header, places, rows = wide.header, machine_columns(wide.header), len(wide)
    places = [k for k in places if wide.is_numeric(k)] or places
    times = [cell for row in zip(*(wide.columns[k] for k in places), strict=True) for cell in row]
    can_do = np.array([cell not in (*NOTHING, "x", "X", "0") for cell in times], bool)
    if (faults := ~can_do.reshape(rows, len(places)).any(axis=1)).any():
        row = int(faults.argmax())
        raise InputError(f"{wide.where(row)}: no machine has a time for this operation")
    wide.repeat_rows(np.full(rows, len(places)))
    columns = [[""] * len(wide) if k in places else own for k, own in enumerate(wide.columns)]
    candidates = {**header.candidates, "machine": [header.width], "duration": [header.width + 1]}
    longer = replace(
        header, headings=[*header.headings, "machine", "duration"], candidates=candidates
    )
    names = [header.headings[k] for k in places]
    table = Table(wide.origin, longer, wide.lines, [*columns, names * rows, times])
    table.moved = {header.width + k: places * rows for k in (0, 1)}
    table.leave_out(np.flatnonzero(~can_do))
    wide.origin.remark("each row is an operation, with a time under each machine that can do it")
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
    table = Table(origin, replace(header, headings=headings, candidates=candidates), lines, columns)
    table.moved = {places[0]: places * len(wide) for places in repeated.values()}
    machines, times = (columns[repeated[role][0]] for role in ("machine", "duration"))
    table.leave_out(
        k
        for k, pair in enumerate(zip(machines, times, strict=True))
        if pair[0] in NOTHING and pair[1] in (*NOTHING, "0")
    )
    origin.remark(f"each row is a job, with up to {count} pairs of a machine and a duration")
    return table
