"""Reads a shop from a table that has a row for each operation, or a row for each job."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...text.amounts import Amounts
from ...text.decoding import quoted
from ...text.headings import Header, lacking
from ...text.table import NOTHING, Table
from ...text.totals import is_total, labelled_totals, leave_totals_out
from .columns import choose_steps, repeats, warn_of_rivals, warn_of_the_rest
from .durations import read_durations
from .operations import Operations, numbered

NO_ALTERNATIVES = "a flexible job shop, with alternative machines, is not supported"
_DITTO = ("", '"', "\u3003")
_EITHER = re.compile(r"\s*(?:[|,;/]| or )\s*")


def grouped(
    job: Array, step: Array, machines: Sequence[object], durations: Amounts, names: list[str] | None
) -> tuple[Operations, list[int]]:
    """The operations job by job, and the row of each."""
    rows = np.lexsort((step, job))
    listed = rows.tolist()
    lengths = np.bincount(job, minlength=len(names or ()))
    ordered = [machines[row] for row in listed]
    operations = Operations(
        lengths, ordered, durations.values[rows], names, durations.are_fractions
    )
    operations.in_clock_times = durations.are_clock_times
    return operations, listed


def is_wide(header: Header) -> bool:
    """Whether each row holds a whole job, as pairs of a machine and a duration."""
    machines, durations = (header.candidates.get(role, ()) for role in ("machine", "duration"))
    stems = {re.sub(r"[\W\d_]+", "", header.headings[place].casefold()) for place in machines}
    return min(len(machines), len(durations)) > 1 and len(stems) == 1


def _in_turn(header: Header, places: Sequence[int]) -> list[int]:
    """By the numbers in their headings if all have one, and else from left to right."""
    numbers = {k: int(n[0][:9]) for k in places if (n := re.search("[0-9]+", header.headings[k]))}
    return sorted(places, key=lambda k: (numbers[k] if len(numbers) == len(places) else 0, k))


def read_operations(table: Table) -> Operations:
    if table.header.missing and not is_wide(table.header):
        raise lacking(
            table.origin.place(table.header.line), table.header, table.origin.hints.columns
        )
    if is_wide(table.header):
        table = _unfolded(table)
    table.use_likeliest("job", "machine")
    jobs, machines = (table.columns[table.places[role]] for role in ("job", "machine"))
    totals = [
        row
        for row in labelled_totals(table)
        if machines[row] in NOTHING or is_total(machines[row]) or is_total(jobs[row])
    ]
    leave_totals_out(table, totals)
    _fill_down(table)
    if not len(table):
        raise InputError("has a header but no operations")

    names, job = numbered(table.keys("job"))
    machines = table.keys("machine")
    steps, durations = choose_steps(table, job), read_durations(table)
    _check_alternatives(table, job, steps.ranks, machines)
    for role in ("job", "machine"):
        warn_of_rivals(table, role)
    warn_of_the_rest(table)
    table.give_account()
    operations, rows = grouped(job, steps.ranks, machines, durations, names)
    if steps.names:
        operations.names = [steps.names[row] for row in rows]
    return operations


def _fill_down(table: Table) -> None:
    """A job is often named only in its first row, as merged cells are when saved as text."""
    cells = table.columns[table.places["job"]]
    if cells and cells[0] not in _DITTO and any(mark in cells for mark in _DITTO):
        table.origin.remark("a row without a job belongs to the job above it")
        for row in range(1, len(cells)):
            cells[row] = cells[row - 1] if cells[row] in _DITTO else cells[row]


def _check_alternatives(table: Table, job: Array, steps: Array, machines: list[str]) -> None:
    again = repeats(job, steps)
    if again.any():
        row = int(again.argmax())
        first = int(((job == job[row]) & (steps == steps[row])).argmax())
        cause = "the job already has a step {}"
        if machines[first] != machines[row]:
            cause += f", on another machine; {NO_ALTERNATIVES}"
        table.refuse(again, "step", cause)
    known = set(machines)
    for name in dict.fromkeys(machines):
        parts = _EITHER.split(name)
        if len(parts) > 1 and all(parts) and ("|" in name or known.intersection(parts)):
            place = table.where(machines.index(name), table.places["machine"])
            if "|" in name:
                raise InputError(f"{place}: {quoted(name)} offers a choice, but {NO_ALTERNATIVES}")
            table.origin.warn(
                f"{place}: {quoted(name)} is taken for one machine, as {NO_ALTERNATIVES}"
            )
            break
    if "operation" in table and "step" not in table:
        words = table.columns[table.places["operation"]]
        same = (np.diff(job) == 0) & np.array([a == b != "" for a, b in pairwise(words)], bool)
        for row in np.flatnonzero(same)[:1] + 1:
            table.origin.warn(
                f"{table.where(row)}: {quoted(words[row])} is done again, and is no alternative to"
                " the row above; a column of steps confirms that"
            )


def _unfolded(wide: Table) -> Table:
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
