"""Workbooks, written by other libraries than the one that reads them."""

import csv
import datetime
import io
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
