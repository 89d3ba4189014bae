"""Finds a table's alternative machines: rows of one job and step, or several names in a cell."""

import re
from itertools import pairwise

import numpy as np

from ....arrays import Array
from ....text.cells import NOTHING
from ....text.decoding import quoted
from ....text.tables.table import SAMPLED_CELLS, Table
from ....text.words import words_of
from ..operations import numbered, repeated
from .columns import COLUMNS, repeats

_EITHER = re.compile(r"\s*(?:[|,;/]| or )\s*")
_LIST = re.compile(r"[\[{(]([^\[\]{}():]+)[\]})]")
_BAR = re.compile(r"\s*\|\s*")


def spread_choices(table: Table) -> Array | None:
    """Gives each machine in a cell a row of its own. Returns how many each row became, if any."""
    place = table.places["machine"]
    for k in [
        place,
        *(k for r in ("alternative", "duration", "setup") for k in table.candidates(r)),
    ]:
        _unwrap_lists(table, k)
    cells = _with_spares(table, table.texts("machine"))
    choices = _choices(table, cells)
    if not choices:
        return None
    parts = [choices.get(cell, (cell,)) for cell in cells]
    counts = np.array(list(map(len, parts)))
    times = {
        k: _split_times(table, k, counts)
        for role in ("duration", "setup")
        for k in table.candidates(role)
        if "|" in "".join(table.columns[k])
    }
    table.repeat_rows(counts)
    table.columns[place] = [name for names in parts for name in names]
    for k, column in times.items():
        table.columns[k] = column
    return counts


def _unwrap_lists(table: Table, place: int) -> None:
    """Programs write a choice as [1, 2] or ['a', 'b']."""
    cells = table.columns[place]
    if cells and any(cell[:1] in "[{(" for cell in cells[:SAMPLED_CELLS] if cell):
        plain = {
            cell: "|".join(part.strip(" '\"") for part in re.split("[,;]", found[1].rstrip(",")))
            for cell in set(cells)
            if (found := _LIST.fullmatch(cell))
        }
        table.columns[place] = [plain.get(cell, cell) for cell in cells]


def _with_spares(table: Table, cells: list[str]) -> list[str]:
    """A column such as "Alternative machine" offers another machine for the same duration."""
    places = table.candidates("alternative")
    if len(places) != 1:  # a second one would hold its durations
        return cells
    spares = table.columns[places[0]]
    roles = set(map(COLUMNS.role, words_of(table.heading(places[0]))))
    are_known = not table.is_numeric(places[0]) and not set(cells).isdisjoint(spares)
    if not (
        table.is_settled("alternative")
        or roles & {"machine", "duration"} == {"machine"}
        or are_known
    ):
        return cells
    table.use("alternative", places)
    return [
        cell if spare in NOTHING else "|".join(dict.fromkeys([cell, *_EITHER.split(spare)]))
        for cell, spare in zip(cells, spares, strict=True)
    ]


def _choices(table: Table, cells: list[str]) -> dict[str, list[str]]:
    """A bar always parts machines. Other marks do between names that are known, or alike."""
    known, found = dict.fromkeys(cells), {}
    for name in known:
        parts = (_BAR if "|" in name else _EITHER).split(name)
        if len(parts) < 2 or not all(parts):
            continue
        stems = {re.sub("[0-9]+", "", part) for part in parts}
        if "|" in name or all(part in known for part in parts) or (len(stems) == 1 and all(stems)):
            found[name] = list(dict.fromkeys(parts))
        elif not known.keys().isdisjoint(parts):
            table.origin.warn(
                f"{table.where(cells.index(name), table.places['machine'])}: {quoted(name)} is"
                f" taken for one machine; {quoted('|'.join(parts))} would offer a choice"
            )
    if unusual := [name for name in found if "|" not in name]:
        table.origin.remark(f"a cell such as {quoted(unusual[0])} offers a choice of machines")
    return found


def _split_times(table: Table, place: int, counts: Array) -> list[str]:
    """A cell such as 4|5 has a time for each of its row's machines."""
    parts = [_BAR.split(cell) for cell in table.columns[place]]
    lengths = np.array(list(map(len, parts)))
    table.places["times"] = place
    table.refuse(
        (lengths > 1) & (lengths != counts), "times", "{} has not one time for each machine"
    )
    del table.places["times"]
    return [t for own, count in zip(parts, counts, strict=True) for t in own * (count // len(own))]


def check_alternatives(table: Table, job: Array, steps: Array, machines: list[str]) -> None:
    again = repeats(job, steps)
    if again.any():
        operation = np.unique(
            job * len(job) + np.unique(steps, return_inverse=True)[1], return_inverse=True
        )[1]
        twice = repeated(operation * len(job) + numbered(machines)[1])
        table.refuse(
            twice,
            "step" if "step" in table else "machine",
            "the job already has a step {} on this machine",
        )
        table.origin.remark("the rows of one job and step are alternatives")
        # Such a column just numbers the rows of a step.
        numeric = [k for k in table.candidates("alternative") if table.is_numeric(k)]
        untimed = (
            k for k in numeric if "duration" not in map(COLUMNS.role, words_of(table.heading(k)))
        )
        table.notes |= dict.fromkeys(untimed, "it numbers the alternatives")
        if "operation" in table and not table.is_settled("step"):
            _warn_of_unlike_names(table, operation, again)
    if "operation" in table and "step" not in table and not table.is_settled("operation"):
        words = table.columns[table.places["operation"]]
        same = (np.diff(job) == 0) & np.array([a == b != "" for a, b in pairwise(words)], bool)
        if (redone := same & ~again[1:]).any():
            row = 1 + int(redone.argmax())
            table.origin.warn(
                f"{table.where(row)}: {quoted(words[row])} is done again, and is no alternative to"
                f" the row above; {table.flag('step', table.places['operation'])} makes it one, and"
                " a column of steps confirms this reading"
            )


def _warn_of_unlike_names(table: Table, operation: Array, again: Array) -> None:
    names = numbered(table.columns[table.places["operation"]])[1]
    if (differs := again & ~repeated(operation * len(operation) + names)).any():
        row = int(differs.argmax())
        name = table.columns[table.places["operation"]][row]
        table.origin.warn(
            f"{table.where(row)}: {quoted(name)} has the step of another operation, and is taken"
            " for an alternative to it; --column step= makes each row an operation, and"
            f" {table.flag('step', table.places['step'])} confirms this reading"
        )
