"""Reads and writes tables with a header line, as spreadsheets save them."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .decoding import quoted
from .numbers import parse_number

DELIMITERS = ",;\t| "
HEADER_WITHIN = 30  # rows
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")

Columns = Mapping[str, Sequence[str]]
"""For each column, the words that may head it, the likeliest first."""


@dataclass(frozen=True)
class Header:
    delimiter: str
    line: int
    places: dict[str, int]
    width: int
    titled: bool = True
    """False where the columns go by their places, and `line` is just the last to skip."""


def rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold anything, each with its line number."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=False)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None


def find_header(text: str, columns: Columns, required: Sequence[str]) -> Header | None:
    found, top = [], text[:20_000]
    if not any(map(str.isalpha, set(top))):
        return None
    for delimiter in DELIMITERS:
        for line, cells in islice(rows(top, delimiter), HEADER_WITHIN):
            # "Duration (min)" and "job_id" are "duration" and "job id".
            words = [
                re.sub(r"[\W_]+", " ", re.sub(r"[(\[].*", "", c.casefold())).strip() for c in cells
            ]
            places = {
                name: words.index(next(word for word in names if word in words))
                for name, names in columns.items()
                if set(names) & set(words)
            }
            prose = delimiter == " " and len(places) < len(cells)
            if places.keys() >= set(required) and not prose and not cells[0].startswith("# "):
                found.append(Header(delimiter, line, places, len(cells)))
    return max(found, key=lambda header: (len(header.places), header.width), default=None)


class Table:
    def __init__(self, text: str, header: Header, decimal: str | None, most_rows: int) -> None:
        self._header, self._decimal = header, decimal
        self.lines: list[int] = []
        self._cells: dict[str, list[str]] = {name: [] for name in header.places}
        for line, cells in rows(text, header.delimiter):
            if line <= header.line or (
                cells[0].startswith("#") and not any(cells[1:]) and header.width > 1
            ):
                continue
            if any(cells[header.width :]):
                rule = "under a header of" if header.titled else "where most lines have"
                raise InputError(
                    f"line {line}: there are {len(cells)} cells {rule} {header.width};"
                    f" a cell with {header.delimiter!r} in it needs quotes"
                )
            if len(self.lines) == most_rows:
                raise InputError(f"has more rows than the limit of {most_rows:,}")
            self.lines.append(line)
            for name, place in header.places.items():
                self._cells[name].append(cells[place] if place < len(cells) else "")

    def __contains__(self, column: str) -> bool:
        return column in self._cells

    def refuse(self, faults: Array, column: str, cause: str) -> None:
        if faults.any():
            row = int(faults.argmax())
            raise InputError(
                f"line {self.lines[row]}: {cause.format(quoted(self._cells[column][row]))}"
            )

    def texts(self, column: str, required: bool = True) -> list[str]:
        cells = self._cells[column]
        if required:
            self.refuse(np.array([not cell for cell in cells]), column, f"the {column} is missing")
        return [unicodedata.normalize("NFC", cell) for cell in cells]

    def keys(self, column: str) -> list[str]:
        """Names that tie rows together, so that two spellings of one would change the instance."""
        names = self.texts(column)
        self.warn_of_spellings(column, names)
        return names

    def warn_of_spellings(self, what: str, names: list[str]) -> None:
        """The names are those of one column, or of several one after another."""
        spellings: dict[str, str] = {}
        for name in dict.fromkeys(names):
            plain = " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())
            if (other := spellings.setdefault(plain, name)) != name:
                line = self.lines[names.index(name) % len(self.lines)]
                warnings.warn(
                    f"line {line}: {what} {quoted(name)} is not taken to be {quoted(other)}",
                    stacklevel=2,
                )
                break

    def numbers(self, column: str, default: str | None = None) -> Array:
        cells = [cell or default or "" for cell in self.texts(column, required=default is None)]
        mark = self._decimal_mark(column, cells)
        values = []
        for line, cell in zip(self.lines, cells, strict=True):
            plain = cell if cell.isdigit() else _without_grouping(cell, mark)
            values.append(parse_number(plain, f"line {line}, {column}"))
        return np.array(values) if values else np.zeros(0, np.int64)

    def _decimal_mark(self, column: str, cells: list[str]) -> str:
        if self._decimal:
            return "," if self._decimal == "comma" else "."
        marked = [cell for cell in cells if "," in cell or "." in cell]
        for cell in marked:
            if not _THOUSANDS.fullmatch(cell):
                last = re.findall("[.,]", cell)[-1]
                return last if cell.count(last) == 1 else ".,".replace(last, "")
        # The rest look like 1,234 or 1.234, which is plain only with a point and no semicolons.
        doubtful = {cell for cell in marked if "," in cell or self._header.delimiter == ";"}
        self.refuse(
            np.array([cell in doubtful for cell in cells]),
            column,
            "{} could have decimals or group thousands; give --decimal comma or --decimal point",
        )
        return "."


def _without_grouping(cell: str, mark: str) -> str:
    cell = cell.replace("\u2212", "-")
    group = "[" + ".,".replace(mark, "") + " '\xa0\u202f\u2019]"
    if re.fullmatch(rf"[-+]?[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+(?:[{mark}][0-9]*)?", cell):
        cell = re.sub(group, "", cell)
    elif mark == "," and "." in cell:
        return cell + " (beside decimal commas)"
    return cell.replace(",", ".") if mark == "," else cell


def as_cell(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def to_csv(table: Iterable[Sequence[object]]) -> bytes:
    out = io.StringIO()
    csv.writer(out).writerows([as_cell(value) for value in row] for row in table)
    text = out.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark for UTF-8
