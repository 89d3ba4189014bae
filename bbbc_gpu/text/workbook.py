"""Reads the sheets of .xlsx, .xlsb, .xls and .ods files as text."""

import datetime
import io
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from .document import Document
from .origin import Hints
from .survey import Files, Survey, is_ods, surveys
from .unpack import check_size

OLD_EXCEL_MAGIC = b"\xd0\xcf\x11\xe0"
CELL_BYTES = 32  # in the library, which also keeps the empty cells between the others
_BREAKS = str.maketrans("\t\r\n\0", "    ")


@dataclass(frozen=True)
class Sheet:
    name: str
    text: str
    """A line for each row from the first, with tabs between the cells."""
    is_hidden: bool


class Sheets(Document):
    """One sheet, or several with one under the other."""

    hides_midnight = True

    def __init__(self, sheets: Sequence[Sheet], hints: Hints) -> None:
        super().__init__(b"", hints)
        self.sheets, self._first_lines = sheets, [1]
        for sheet in sheets:
            self._first_lines.append(self._first_lines[-1] + sheet.text.count("\n"))
        self.text = "".join(sheet.text for sheet in sheets)

    @property
    def delimiters(self) -> str:
        return "\t"

    def place(self, line: int, column: int | None = None) -> str:
        row = max(line, 1) - self._first_lines[self._sheet_at(line)] + 1
        place = f"row {row}" if column is None else f"cell {_letters(column)}{row}"
        return place if len(self.sheets) == 1 else f"sheet {self.title_above(line)!r}, {place}"

    def title_above(self, line: int) -> str:
        return self.sheets[self._sheet_at(line)].name

    def _sheet_at(self, line: int) -> int:
        return max(bisect_right(self._first_lines[:-1], line) - 1, 0)


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def is_workbook(files: Mapping[str, object]) -> bool:
    """From the names in a zip archive."""
    return "[Content_Types].xml" in files or is_ods(files)


def read_sheets(data: bytes, files: Files) -> list[Sheet]:
    """Those that hold anything. `files` are those of its archive, if it is one."""
    import python_calamine as calamine

    for file in files.values():
        file()  # the library would unpack more than the archive's checked sizes say, if it lied
    try:
        # The library reads these two kinds whole as it opens them, and must not meet a stray cell.
        is_read_whole = "[Content_Types].xml" not in files and not _is_encrypted(data)
        found = _surveyed(data, files) if is_read_whole else {}
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        found = found if is_read_whole else _surveyed(data, files)
        knows_merged = not is_ods(files)  # the library refuses to be asked, so the survey has them
        sheets = []
        for about in book.sheets_metadata:
            if about.typ == calamine.SheetTypeEnum.WorkSheet:
                sheet = book.get_sheet_by_name(about.name, load_merged_cells=knows_merged)
                survey = found.get(about.name, Survey())
                survey.merged += sheet.merged_cell_ranges if knows_merged else []
                is_hidden = about.visible != calamine.SheetVisibleEnum.Visible
                text = _as_text(sheet, survey, len(data))
                sheets.append(Sheet(about.name, text, is_hidden))
    except calamine.PasswordError:
        raise InputError("is a workbook with a password; save a copy without one") from None
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a panic of the library's is no Exception
        raise InputError(
            f"is not a workbook that can be read ({error}); save it as .xlsx or as CSV"
        ) from None
    return [sheet for sheet in sheets if sheet.text.strip()]


def _is_encrypted(data: bytes) -> bool:
    return "EncryptedPackage".encode("utf-16-le") in data


def _surveyed(data: bytes, files: Files) -> dict[str, Survey]:
    found = surveys(data, files)
    for name, survey in found.items():
        if survey.stray:
            row, column = survey.stray
            raise InputError(
                f"sheet {name!r}: cell {_letters(column)}{row + 1} lies so far from the others that"
                " the sheet is over the limit of its size; clear that cell"
            )
    return found


def _as_text(sheet: Any, survey: Survey, packed_bytes: int) -> str:
    rows = []
    if sheet.start is not None:
        check_size(CELL_BYTES * (sheet.end[0] + 1) * (sheet.end[1] + 1), packed_bytes)
        rows = sheet.to_python(skip_empty_area=False, preserve_errors=True)
    for (row, column), value in survey.cells.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = value
    width = max(map(len, rows), default=0)
    for cells in rows:
        cells += [""] * (width - len(cells))
    # A cell that is merged downwards stands for each of its rows. One merged across is a title.
    for (first, column), (last, _) in survey.merged:
        for cells in rows[first + 1 : last + 1] if column < width else ():
            cells[column] = rows[first][column]
    return "".join("\t".join(map(cell_text, cells)) + "\n" for cells in rows)


def cell_text(value: object) -> str:
    if isinstance(value, float):
        # A spreadsheet shows 15 digits, and what lies beyond those is noise from its formulas.
        return str(int(value)) if value.is_integer() and abs(value) < 2**53 else f"{value:.15g}"
    if isinstance(value, str):
        text = value if value.isprintable() else value.translate(_BREAKS)
        return '"' + text.replace('"', '""') + '"' if '"' in text else text
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta) and value >= datetime.timedelta(0):
        minutes, rest = divmod(round(1000 * value.total_seconds()), 60_000)
        return f"{minutes // 60}:{minutes % 60:02}:{rest / 1000:06.3f}".removesuffix(".000")
    return str(value)
