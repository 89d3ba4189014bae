"""Writes tables as the sheets of an .xlsx file. Text stays text."""

import datetime
import io
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice
from tempfile import TemporaryDirectory
from typing import Any

MOST_ROWS, MOST_PAGE_BREAKS, WIDEST = 2**20, 1023, 48  # of a sheet, and characters of a column
SAMPLED_ROWS = 300
Rows = Iterable[Sequence[object]]
"""The first is the header."""


def to_xlsx(
    table: Rows, title: str, reports: Iterable[tuple[str, Rows]], paged: Mapping[str, int]
) -> bytes:
    """The table is for programs, and the reports are laid out for print.

    `paged`: for a report, the column in which each new value begins a page.
    """
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import XlsxFileError

    out = io.BytesIO()
    try:
        with (
            TemporaryDirectory(ignore_cleanup_errors=True) as folder,
            Workbook(out, {"constant_memory": True, "tmpdir": folder}) as book,
        ):
            _write(book, title, table, is_report=False)
            for name, rows in reports:
                _write(book, name, rows, is_report=True, paged_by=paged.get(name))
    except XlsxFileError as error:  # it puts the sheets together in temporary files
        raise OSError(f"the workbook cannot be put together ({error})") from None
    return out.getvalue()


def _write(
    book: Any, title: str, table: Rows, is_report: bool, paged_by: int | None = None
) -> None:
    """Rows that do not fit a sheet go on under the same header on the next."""
    rows = iter(table)
    header, sample = next(rows), list(islice(rows, SAMPLED_ROWS))
    ruled = {"bottom": 7, "valign": "top", "align": "right", "indent": 1} if is_report else {}
    day = "ddd d mmm" if is_report else "yyyy-mm-dd"
    forms = {
        int: "General",
        float: "0.00" if is_report else "General",
        datetime.datetime: f"{day} hh:mm",
        datetime.date: day,
    }
    styles = {kind: book.add_format(ruled | {"num_format": form}) for kind, form in forms.items()}
    styles[str] = book.add_format(ruled | ({"align": "left", "text_wrap": True} if ruled else {}))
    rows = chain(sample, rows)
    for number in range(1, MOST_ROWS):
        first = next(rows, None)
        if first is None and number > 1:
            return
        sheet = book.add_worksheet(title if number == 1 else f"{title} {number}")
        _head(book, sheet, header, sample, is_report)
        breaks, last, line = [], None, 0
        for line, row in enumerate(chain([first], islice(rows, MOST_ROWS - 2)) if first else (), 1):
            if paged_by is not None and last != (last := row[paged_by]) and line > 1:
                breaks.append(line)
            for column, value in enumerate(row):
                _write_cell(sheet, line, column, value, styles)
        if is_report:
            sheet.autofilter(0, 0, line, len(header) - 1)
            sheet.set_h_pagebreaks(breaks[:MOST_PAGE_BREAKS])


def _head(
    book: Any, sheet: Any, header: Sequence[object], sample: list[Sequence[object]], is_report: bool
) -> None:
    look = (
        {"bg_color": "#e8e8e8", "bottom": 1, "text_wrap": True, "valign": "top"}
        if is_report
        else {}
    )
    for column, name in enumerate(header):
        cells = [row[column] for row in sample if row[column] is not None]
        is_text = not cells or isinstance(cells[0], str)
        width = max([len(str(name)) + 2, *map(_width, cells)]) + 2 if is_report else 16
        sheet.set_column(column, column, min(width, WIDEST))
        side = (
            {"align": "left" if is_text else "right", "indent": 1 if is_text else 2}
            if is_report
            else {}
        )
        sheet.write_string(0, column, str(name), book.add_format({"bold": True} | look | side))
    sheet.freeze_panes(1, 0)
    if is_report:
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)
        sheet.set_margins(0.4, 0.4, 0.5, 0.6)
        sheet.set_footer("&L&A&RPage &P of &N")


def _width(cell: object) -> int:
    if isinstance(cell, datetime.date):
        return 16 if isinstance(cell, datetime.datetime) else 10
    return len(f"{cell:.2f}" if isinstance(cell, float) else str(cell)) + isinstance(cell, str)


def _write_cell(
    sheet: Any, line: int, column: int, value: object, styles: Mapping[type, Any]
) -> None:
    if isinstance(value, int | float) and abs(value) < 2**53:
        # Two decimals would misstate a length such as 35.125.
        is_plain = not isinstance(value, float) or round(value, 2) != value == round(value, 4)
        sheet.write_number(line, column, value, styles[int if is_plain else float])
    elif (
        isinstance(value, datetime.date)
        and not getattr(value, "tzinfo", None)
        and value.year > 1900
    ):
        sheet.write_datetime(line, column, value, styles[type(value)])
    elif value is None or value == "":
        sheet.write_blank(line, column, None, styles[int])
    else:
        text = str(value).encode("utf-8", "backslashreplace").decode()
        sheet.write_string(line, column, text, styles[str])
