"""Matches the machines and families that a side table names to those of the shop."""

import re
from collections.abc import Mapping
from difflib import get_close_matches

import numpy as np

from ....arrays import Array
from ....text.cells import NOTHING
from ....text.decoding import quoted
from ....text.tables.table import Table
from ....text.words import all_words, folded, is_one_of
from ..operations import Operations, numbered
from ..terms import ANY_MACHINE, Terms

UNKNOWN = -2
MOST_COMPARED = 20  # unknown names that are searched for a slip


def numbers_of(table: Table, role: str, known: Mapping[str, int], what: str) -> Array:
    """Each cell's number among the known names, whose case and spacing it need not keep.

    A name that today's orders lack is no fault, but one that looks like a slip is pointed out.
    """
    loosely = {folded(name): number for name, number in known.items()}
    names, inverse = numbered(table.texts(role, required=False))
    numbers = [known.get(name, loosely.get(folded(name), UNKNOWN)) for name in names]
    unknown = [name for name, number in zip(names, numbers, strict=True) if number == UNKNOWN]
    warn_of_slips(table, role, unknown, known, what)
    if unknown:
        more = f" or {len(unknown) - 1:,} more" * (len(unknown) > 1)
        table.origin.remark(
            f"rows are left out, as the shop has no {what} {quoted(unknown[0])}{more}"
        )
    return np.asarray(np.array(numbers, np.int64)[inverse])


def warn_of_slips(
    table: Table, role: str, unknown: list[str], known: Mapping[str, int], what: str
) -> None:
    for name in unknown[:MOST_COMPARED]:
        if meant := _meant(name, known):
            row = next(
                k for k, cell in enumerate(table.texts(role, required=False)) if name in cell
            )
            table.origin.warn(
                f"{table.where(row, table.places[role])} is left out: the shop has no {what}"
                f" {quoted(name)}, but {quoted(meant)}"
            )


def spread_centres(table: Table, terms: Terms) -> None:
    """A row that names a work centre, or several machines, becomes a row for each machine."""
    if "machine" not in table:
        return
    centres = {folded(name): own for name, own in terms.centres.items()}
    cells = table.texts("machine", required=False)
    for place in table.candidates("machine"):  # such as a work centre where no machine is named
        cells = [cell or other for cell, other in zip(cells, table.columns[place], strict=True)]
    names = {
        cell: [x for part in cell.split("|") for x in centres.get(folded(part), [part.strip()])]
        for cell in set(cells)
    }
    if any(len(own) > 1 for own in names.values()):
        table.repeat_rows(np.array([len(names[cell]) for cell in cells]))
    table.columns[table.places["machine"]] = [name for cell in cells for name in names[cell]]


def _meant(name: str, known: Mapping[str, int]) -> str | None:
    """One with the same numbers and nearly the same letters."""

    def parts(text: str) -> tuple[str, list[str]]:
        digits = [number.lstrip("0") for number in re.findall("[0-9]+", text)]
        return "".join(word for word in all_words(text) if not word.isdigit()), digits

    letters, digits = parts(name)
    split = ((parts(other), other) for other, number in known.items() if number >= 0)
    alike = {own[0]: other for own, other in split if own[1] == digits or not digits}
    longer = [own for own in alike if min(len(own), len(letters)) > 2 and letters in own]
    return next(map(alike.get, get_close_matches(letters, alike, 1, 0.75) or longer), None)


def machines_of(table: Table, ops: Operations) -> Array:
    if "machine" not in table:
        return np.full(len(table), ANY_MACHINE)
    cells = set(table.texts("machine", required=False))
    every = (cell for cell in cells if cell in NOTHING or is_one_of("every_machine", cell))
    known = dict.fromkeys(every, ANY_MACHINE) | ops.machine_numbers()
    return numbers_of(table, "machine", known, "machine")


def keep_known(table: Table, *numbers: Array) -> list[Array]:
    """Leaves out the rows with an unknown name, from the table and from its columns of numbers."""
    is_known = np.all([own != UNKNOWN for own in numbers], axis=0)
    if len(table) and not is_known.any():
        table.origin.warn("all rows are left out, as they name nothing that the shop has")
    table.leave_out(np.flatnonzero(~is_known))
    return [own[is_known] for own in numbers]
