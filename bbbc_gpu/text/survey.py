"""Finds in a workbook what the library reads as blank, and how far each sheet reaches."""

import io
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from xml.etree import ElementTree

from .cells import UNSAVED

Files = Mapping[str, Callable[[], bytes]]
Cell = tuple[int, int]
"""Its row and its column, from 0."""
SMALL_AREA, SPARSEST = 4_000_000, 30  # cells; and past that, cells for each that holds anything

_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,3})([0-9]{1,8})"[^>]*(?<!/)>')
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?>([^<]+)")
_CELL_END = re.compile(rb"</(?:\w+:)?c>")
_PERIOD = re.compile(r"P(?:([0-9]+)D)?T?(?:([0-9]+)H)?(?:([0-9]+)M)?(?:([0-9.]+)S)?")


@dataclass
class Survey:
    """Of one sheet."""

    cells: dict[Cell, object] = field(default_factory=dict)
    """The true values of those that the library gets wrong."""
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)
    stray: Cell | None = None
    """One so far from the rest that the empty cells between would fill the memory."""


def is_ods(files: Mapping[str, object]) -> bool:
    return "content.xml" in files


def surveys(data: bytes, files: Files) -> dict[str, Survey]:
    """By the sheets' names. An .xlsb cannot be looked into, and has none."""
    if is_ods(files):
        return dict(_of_ods(files["content.xml"]()))
    if "xl/workbook.xml" in files:
        return dict(_of_xlsx(files))
    return {} if files else dict(_of_xls(data))


def _stray(farthest: list[Cell], filled: int) -> Cell | None:
    rows, columns = (max((cell[k] + 1 for cell in farthest), default=0) for k in (0, 1))
    if rows * columns <= max(SMALL_AREA, SPARSEST * filled):
        return None
    return max(farthest, key=lambda cell: (cell[0] + 1) * (cell[1] + 1))


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}


def _of_xlsx(files: Files) -> Iterator[tuple[str, Survey]]:
    book = files["xl/workbook.xml"]()
    links = ElementTree.fromstring(files["xl/_rels/workbook.xml.rels"]())
    paths = {link.get("Id"): link.get("Target", "") for link in links}
    # A program that cannot calculate asks the spreadsheet to, and may write 0 until then.
    is_stale = re.search(rb'fullCalcOnLoad="(?:1|true)"', book) is not None
    for element in ElementTree.fromstring(book).iter():
        about = _attributes(element)
        path = "xl/" + paths.get(about.get("id"), "").removeprefix("/").removeprefix("xl/")
        if _local(element.tag) == "sheet" and path in files:
            xml = files[path]()
            yield about["name"], Survey(_faults(xml, is_stale), stray=_stray_in(xml))


def _cell(found: re.Match[bytes]) -> Cell:
    column = sum((letter - 64) * 26**k for k, letter in enumerate(reversed(found[1])))
    return int(found[2]) - 1, column - 1


def _faults(xml: bytes, is_stale: bool) -> dict[Cell, object]:
    faults: dict[Cell, object] = {}
    zeros: dict[Cell, object] = {}
    for found in _CELL.finditer(xml) if b't="e"' in xml or _FORMULA.search(xml) else ():
        end = _CELL_END.search(xml, found.end())
        inside = xml[found.end() : end.start() if end else found.end()]
        value = _VALUE.search(inside)
        if b't="e"' in found[0]:
            faults[_cell(found)] = value[1].decode(errors="replace") if value else "#N/A"
        elif _FORMULA.search(inside):
            if value is None and not re.search(rb't="(?:str|inlineStr)"', found[0]):
                faults[_cell(found)] = UNSAVED
            elif is_stale and value and value[1] == b"0":
                zeros[_cell(found)] = UNSAVED
            else:
                is_stale = False
    return faults | zeros if is_stale else faults


def _stray_in(xml: bytes) -> Cell | None:
    last = re.search(rb'r="([0-9]+)"', xml[xml.rfind(b"row r=") :][:40])
    is_narrow = last and not re.search(rb'r="[A-Z]{2}', xml)
    if last and is_narrow and not _stray([(int(last[1]), 26)], xml.count(b"c>")):
        return None
    cells = list(map(_cell, _CELL.finditer(xml)))
    return _stray(cells, len(cells))


def _of_ods(xml: bytes) -> Iterator[tuple[str, Survey]]:
    survey, farthest, filled, row = Survey(), list[Cell](), 0, 0
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if _local(element.tag) == "table":
            survey.stray = _stray(farthest, filled)
            yield _attributes(element).get("name", ""), survey
            survey, farthest, filled, row = Survey(), [], 0, 0
        elif _local(element.tag) == "table-row":
            rows, column = int(_attributes(element).get("number-rows-repeated", 1)), 0
            for cell in element:
                about = _attributes(cell)
                columns = int(about.get("number-columns-repeated", 1))
                if "value-type" in about or "formula" in about:
                    farthest.append((row + rows - 1, column + columns - 1))
                    filled += 1
                    if (value := _true_value(cell, about)) and rows * columns <= SMALL_AREA // 100:
                        block = ((row + a, column + b) for a in range(rows) for b in range(columns))
                        survey.cells |= dict.fromkeys(block, value)
                if (down := int(about.get("number-rows-spanned", 1))) > 1:
                    survey.merged.append(((row, column), (row + down - 1, column)))
                column += columns
            row += rows
            element.clear()


def _true_value(cell: ElementTree.Element, about: dict[str, str]) -> object:
    if period := _PERIOD.fullmatch(about.get("time-value", "")):
        days, hours, minutes, seconds = (float(x or 0) for x in period.groups())
        return timedelta(days, seconds, hours=hours, minutes=minutes)
    if "formula" in about and "value-type" not in about:
        return "".join(cell.itertext()).strip() or (UNSAVED if not len(cell) else None)
    is_error = about.get("value-type") == "error" or about.get("string-value") == ""
    return "".join(cell.itertext()).strip() if is_error else None


def _of_xls(data: bytes) -> Iterator[tuple[str, Survey]]:
    import xlrd

    for sheet in xlrd.open_workbook(None, io.StringIO(), file_contents=data, ragged_rows=True):
        rows = [(row, sheet.row_types(row)) for row in range(sheet.nrows)]
        ends = [(row, len(kinds) - 1) for row, kinds in rows if kinds]
        filled = sum(len(kinds) - kinds.count(xlrd.XL_CELL_EMPTY) for _, kinds in rows)
        yield sheet.name, Survey(stray=_stray(ends, filled))
