"""Splits text into rows of cells, and writes rows as CSV."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from ..errors import InputError

TOP_ROWS, TOP_CHARACTERS = 30, 50_000  # within which a header must stand
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")

Row = tuple[int, list[str]]
"""Its line, and its cells."""


def raw_rows(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that hold anything, with the spaces at the ends of their cells."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=False)
    try:
        for row in reader:
            if "".join(row).strip():
                yield reader.line_num, row
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None


def rows(text: str, delimiter: str) -> Iterator[Row]:
    return ((line, [cell.strip() for cell in row]) for line, row in raw_rows(text, delimiter))


def top_rows(text: str, delimiter: str) -> list[Row]:
    """The first few, without comments and without empty cells at their ends."""
    found = islice(rows(text[:TOP_CHARACTERS], delimiter), TOP_ROWS)
    return [(line, trimmed(cells)) for line, cells in found if not cells[0].startswith("# ")]


def trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def without_margin(found: list[Row]) -> tuple[int, list[Row]]:
    """Takes off the columns at the left that are empty but for short titles, and counts them."""
    found = [(line, trimmed(cells)) for line, cells in found]
    widest = max((len(cells) for _, cells in found), default=0)
    tabular = [cells for _, cells in found if 2 * len(cells) > widest]
    margin = min((next(k for k, cell in enumerate(cells) if cell) for cells in tabular), default=0)
    return margin, [
        (line, [" ".join(cells)] if any(cells[:margin]) else cells[margin:])
        for line, cells in found
    ]


def likeliest_delimiter(text: str, delimiters: str) -> str:
    """The one that splits the most of the first rows. A comma may be a decimal mark, and a space
    part of a name, so either must do better than those that are only ever delimiters."""

    def split_rows(delimiter: str) -> float:
        count = sum(len(cells) > 1 for _, cells in top_rows(text, delimiter))
        return count * {",": 0.6, " ": 0.3}.get(delimiter, 1)

    return max(sorted(delimiters, key="\t".__ne__), key=split_rows)


def as_cell(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def to_csv(table: Iterable[Sequence[object]]) -> bytes:
    out = io.StringIO()
    csv.writer(out).writerows([as_cell(value) for value in row] for row in table)
    text = out.getvalue()
    # Excel needs the mark for UTF-8.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace")
