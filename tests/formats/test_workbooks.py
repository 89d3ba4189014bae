"""Workbooks, written by other libraries than the one that reads them."""

import csv
import datetime
import io
import struct
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlwt

import bbbc_gpu
from bbbc_gpu.text import unpack
from bbbc_gpu.text import xlsx as writing

from .samples import A, B, content
from .test_everyday import CASES, FOLDER, REFUSED

SHOP = [["job", "machine", "duration"], ["A", "saw", 1.5], ["A", 7, 2]]
JOBS = [[("saw", 1.5), ("7", 2)]]


def xlsx(prepare=lambda book: None, **sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    prepare(book)
    book.save(out)
    return out.getvalue()


def xls(**sheets):
    book, out = xlwt.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for k, row in enumerate(rows):
            for column, value in enumerate(row):
                sheet.write(k, column, value)
    book.save(out)
    return out.getvalue()


def xlsb(rows, merged=()):
    """No library writes this kind, so these are the fewest records of [MS-XLSB] that make one."""

    def record(kind, body=b""):
        head = [kind] if kind < 128 else [kind % 128 + 128, kind // 128]
        return bytes([*head, len(body)]) + body

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    def cell(column, value):
        place = struct.pack("<II", column, 0)
        if value == "#N/A":
            return record(3, place + b"\x2a")
        if isinstance(value, str):
            return record(6, place + wide(value))
        return record(1, place) if value is None else record(5, place + struct.pack("<d", value))

    sheet = record(129) + record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1))
    sheet += record(145)
    for k, row in enumerate(rows):
        sheet += record(0, struct.pack("<I13x", k)) + b"".join(map(cell, range(len(row)), row))
    sheet += record(146) + record(177, struct.pack("<I", len(merged)))
    sheet += b"".join(record(176, struct.pack("<4I", *bounds)) for bounds in merged)
    named = record(156, bytes(8) + wide("rId1") + wide("S"))
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
    link = '<Relationships><Relationship Id="rId1" Type="{}" Target="{}"/></Relationships>'.format
    with zipfile.ZipFile(out := io.BytesIO(), "w") as book:
        book.writestr("[Content_Types].xml", "<Types/>")
        book.writestr("_rels/.rels", link(kind + "officeDocument", "xl/workbook.bin"))
        book.writestr("xl/_rels/workbook.bin.rels", link(kind + "worksheet", "worksheets/1.bin"))
        book.writestr("xl/workbook.bin", record(143) + named + record(144) + record(132))
        book.writestr("xl/worksheets/1.bin", sheet + record(178) + record(130))
    return out.getvalue()


def ods(**sheets):
    with pd.ExcelWriter(out := io.BytesIO(), engine="odf") as book:
        for name, rows in sheets.items():
            pd.DataFrame(rows).to_excel(book, sheet_name=name, header=False, index=False)
    return out.getvalue()


def typed(cell):
    return int(cell) if cell.isdecimal() else cell or None


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_each_everyday_table_reads_as_its_text_does(read, write):
    for case in CASES:
        if case["file"].endswith(".csv") and case["file"] not in REFUSED:
            flags = dict(zip(*[iter(case["flags"].split())] * 2, strict=True))
            arguments = {
                "capacity": typed(flags.get("--capacity", "")),
                "onto": flags.get("--distances") and FOLDER / flags["--distances"],
                "column": dict([flags["--column"].split("=")]) if "--column" in flags else None,
            }
            path = FOLDER / case["file"]
            rows = [list(map(typed, row)) for row in csv.reader(path.read_text().splitlines())]
            expected = content(bbbc_gpu.read(path, **arguments))
            assert content(read(write(Sheet=rows), **arguments)) == expected, path.name


def test_two_matrices_may_have_a_sheet_each(read, tmp_path):
    book = xlsx(Flows=A, Distances=B)
    assert content(read(book)) == (A, B)
    assert content(read(book, sheet="flows", onto=tmp_path / "sample.txt")) == (A, B)


def test_the_one_sheet_that_is_a_shop_is_taken_and_the_rest_is_told(read):
    [entry] = read(xlsx(About=[["Week 12"]], Plan=SHOP)).reading
    assert (entry["sheets"], entry["left_out"]) == (["Plan"], ["sheet 'About'"])
    with pytest.warns(UserWarning, match="the sheet 'Breaks' is left out; --sheet 'Plan'"):
        assert read(xlsx(Plan=SHOP, Breaks=[["saw", 1, 2], ["saw", 5, 6]])).jobs == JOBS


def test_two_shops_need_a_choice_unless_one_is_hidden(read):
    with pytest.raises(bbbc_gpu.InputError, match="pick one with --sheet: Old, New"):
        read(xlsx(Old=SHOP[:2], New=SHOP))
    assert read(xlsx(Old=SHOP[:2], New=SHOP), sheet="2").jobs == JOBS
    hidden = xlsx(
        lambda book: setattr(book["Old"], "sheet_state", "hidden"), New=SHOP, Old=SHOP[:2]
    )
    assert read(hidden).jobs == JOBS


def test_merged_cells_and_times_of_day(read):
    times = datetime.time(2, 30), datetime.timedelta(hours=25)
    rows = [SHOP[0], ["A", "saw", times[0]], ["B", None, times[1]]]
    book = xlsx(lambda book: book["S"].merge_cells("B2:B3"), S=rows)
    assert read(book).jobs == [[("saw", 2.5)], [("saw", 25)]]


@pytest.mark.filterwarnings("error")
def test_an_xlsb_keeps_merged_cells_and_shows_its_errors(read):
    rows = [SHOP[0], ["A", "saw", 1.5], ["B", None, 2]]
    assert read(xlsb(rows, merged=[(1, 2, 1, 1)])).jobs == [[("saw", 1.5)], [("saw", 2)]]
    with pytest.raises(bbbc_gpu.InputError, match="cell A4, job: '#N/A' is a spreadsheet's error"):
        read(xlsb([*SHOP, ["#N/A", "saw", 3]]))


def test_an_error_names_the_cell(read):
    rows = [[], *([None, *row] for row in [*SHOP, ["B", "saw", "soon"]])]
    with pytest.raises(bbbc_gpu.InputError, match="cell D5, duration: 'soon' is not a number"):
        read(xlsx(S=rows))


def test_a_workbook_has_the_limits_of_an_archive(read, monkeypatch):
    with pytest.raises(bbbc_gpu.InputError, match="limit"):
        read(xlsx(lambda book: book["S"].cell(2**20, 2**14, 1), S=SHOP))
    with pytest.raises(bbbc_gpu.InputError, match="limit"):
        read(xlsx(lambda book: book["S"].cell(2**20, 20, 1), S=SHOP))
    monkeypatch.setattr(unpack, "MOST_BYTES", 8000)
    with pytest.raises(bbbc_gpu.InputError, match="unpacks to more than the limit"):
        read(xlsx(S=SHOP))


def test_a_written_workbook_keeps_text_as_text_and_goes_on_past_a_full_sheet(bbbc, monkeypatch):
    Path("in.csv").write_text("job,machine,duration\n=1+1,007,1\n=1+1,http://a\x1b,2\nB,007,2\n")
    monkeypatch.setattr(writing, "MOST_ROWS", 3)
    assert bbbc("solve", "in.csv", "--output", "out.xlsx")[0] == 0
    book = openpyxl.load_workbook("out.xlsx")
    job, _, machine, start, *_ = book.worksheets[0][2]
    assert (job.value, job.data_type, machine.value, start.value) == ("=1+1", "s", "007", 0)
    assert book.sheetnames[:3] == ["solution", "solution 2", "dispatch"]
    assert not any(
        "hyperlink" in str(zipfile.ZipFile("out.xlsx").read(n))
        for n in zipfile.ZipFile("out.xlsx").namelist()
        if "sheet" in n
    )
    assert bbbc("verify", "in.csv", "out.xlsx")[1] == "valid: makespan 3\n"
