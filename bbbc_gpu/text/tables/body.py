"""Splits the rows under a header into columns of cells."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, zip_longest

import numpy as np

from ...errors import InputError
from ..amounts import looks_like_amount
from ..cells import is_error
from ..decoding import quoted
from ..document import Document
from ..origin import Hints
from ..rows import Row, raw_rows, trimmed
from ..words import folded
from .headings import Header, named_places

ROWS_AT_ONCE = 500  # few at a time spare the garbage collector
CHARACTERS_AT_ONCE, MOST_KNOWN = 20_000, 20_000  # so few stay in the processor's cache
Columns = tuple[list[int], list[list[str]]]
"""Each row's line, and each column's cells."""


def with_blank_headings(header: Header, text: str, hints: Hints) -> Header:
    """A header may end in empty cells, and a row may have something under those."""
    line = (
        text.split("\n", header.line)[header.line - 1].rstrip(" ")
        if header.titled and header.line
        else ""
    )
    headings = [*header.headings, *[""] * (len(line) - len(line.rstrip(header.delimiter)))]
    ignored = header.ignored.union(*(named_places(headings, name) for name in hints.ignored))
    return replace(header, headings=headings, ignored=ignored, waived=header.waived | ignored)


def read_columns(document: Document, header: Header, most_rows: int, text: str | None) -> Columns:
    text = document.text if text is None else text
    return _regular(header, text, most_rows) or _row_by_row(document, header, text, most_rows)


def _regular(header: Header, text: str, most_rows: int) -> Columns | None:
    """The quick way, for lines that all have the header's cells, and nothing odd among them."""
    delimiter, width = header.delimiter, header.width
    body = "".join(text.split("\n", header.line)[header.line :]).rstrip("\n")
    if not body or delimiter == " " or '"' in body or "\n#" in body or body[0] == "#":
        return None
    codes = np.frombuffer(body.encode("utf-8", "replace") + b"\n", np.uint8)
    breaks = codes[(codes == ord("\n")) | (codes == ord(delimiter))] == ord("\n")
    count = np.count_nonzero(breaks)
    if count > most_rows or len(breaks) != count * width or not breaks[width - 1 :: width].all():
        return None
    has_spaces = not body.isascii() or any(space in body for space in " \t".replace(delimiter, ""))
    columns = _split(body, delimiter, width, has_spaces)
    repeats_header = all(
        name in cells for name, cells in zip(header.headings, columns, strict=True)
    )
    # Without a second column that is full, some rows may be blank or notes.
    if repeats_header or not any(map(all, columns[width > 1 :])):
        return None
    return list(range(header.line + 1, header.line + 1 + count)), columns


def _split(body: str, delimiter: str, width: int, has_spaces: bool) -> list[list[str]]:
    """Equal cells become one object, which saves most of the memory and speeds up later passes."""
    columns: list[list[str]] = [[] for _ in range(width)]
    known: dict[str, str] = {}
    start = 0
    while start < len(body):
        stop = body.find("\n", start + CHARACTERS_AT_ONCE) % (len(body) + 1)
        cells = body[start:stop].replace("\n", delimiter).split(delimiter)
        cells = list(map(str.strip, cells)) if has_spaces else cells
        known = known if len(known) < MOST_KNOWN else {}
        cells = list(map(known.setdefault, cells, cells))
        for k, column in enumerate(columns):
            column += cells[k::width]
        start = stop + 1
    return columns


def _row_by_row(document: Document, header: Header, text: str, most_rows: int) -> Columns:
    body = _body(document, header, text)
    lines: list[int] = []
    columns: list[list[str]] = [[] for _ in header.headings]
    while batch := list(islice(body, ROWS_AT_ONCE)):
        if len(lines) + len(batch) > most_rows:
            raise InputError(f"has more rows than the limit of {most_rows:,}")
        numbers, cells = zip(*batch, strict=True)
        lines += numbers
        for column, part in zip(columns, zip_longest(*cells, fillvalue=""), strict=False):
            column += map(str.strip, part)
        for column in columns:
            column += [""] * (len(lines) - len(column))
    return lines, columns


def _body(document: Document, header: Header, text: str) -> Iterator[Row]:
    """The rows under the header, without comments, repeats of the header, and notes at the end."""
    width, heads = header.width, [folded(heading) for heading in header.headings]
    first = header.headings[0] if header.titled else None
    named = len(trimmed(list(header.headings))) or width
    notes: list[Row] = []
    last_line = header.line
    for row in raw_rows(text, header.delimiter):
        line, cells = row
        if line <= header.line:
            continue
        follows_gap, last_line = line > last_line + 1, line
        is_alone = named > 1 and not any(cells[1:]) and not is_error(cells[0].strip())
        if is_alone and (notes or follows_gap or cells[0][:1] == "#"):
            if cells[0][:1] == "#":
                continue
            if not looks_like_amount(cells[0].strip()):
                notes.append(row)
                continue
        if notes:
            yield from notes  # they were not the end, so they are rows with cells missing
            notes = []
        if cells[0] == first and [folded(cell) for cell in cells[:width]] == heads:
            document.remark(f"{document.place(line)} repeats the header, and is left out")
        elif len(cells) > width and "".join(cells[width:]).strip():
            rule = "under a header of" if header.titled else "where most lines have"
            raise InputError(
                f"{document.place(line)}: there are {len(cells)} cells {rule} {width};"
                f" a cell with {header.delimiter!r} in it needs quotes"
            )
        else:
            yield row
    for line, cells in notes:
        document.warn(f"{document.place(line)}: {quoted(cells[0])} is left out, as a note")
