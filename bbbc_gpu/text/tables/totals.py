"""Recognises the rows and columns in which a spreadsheet adds the others up."""

import re

from ..words import word_list
from .table import Table

_STEMS = sorted(word_list("total"))
_TOTAL = rf"(?:grand |sub[ -]?|zwischen)?(?:{'|'.join(_STEMS)})"
_SHORTEST = [a for a in _STEMS if not any(b in a for b in _STEMS if b != a)]
_PLAINLY = re.compile(rf"{_TOTAL}\W*", re.IGNORECASE)
_PERHAPS = re.compile(rf"(?<!\w){_TOTAL}(?!\w)", re.IGNORECASE)


def is_total(label: str) -> bool:
    return bool(_PLAINLY.fullmatch(label))


def mentions_total(label: str) -> bool:
    """As in `Total oak`, but also in `Total station`."""
    return bool(_PERHAPS.search(label))


def labelled_totals(table: Table) -> dict[int, str]:
    """The rows with a cell that speaks of a total, each with that cell."""
    found: dict[int, str] = {}
    for column in table.columns:
        joined = "\n".join(column).casefold()
        if any(stem in joined for stem in _SHORTEST):
            labels = {cell for cell in set(column) if mentions_total(cell)}
            for row, cell in enumerate(column):
                if cell in labels and (row not in found or is_total(cell)):
                    found[row] = cell
    return found


def leave_totals_out(table: Table, rows: list[int]) -> None:
    if rows:
        more = f" So are {len(rows) - 1:,} more." * (len(rows) > 1)
        table.origin.remark(
            f"{table.where(min(rows))} is a total, and is left out.{more}".rstrip(".")
        )
        table.leave_out(rows)
