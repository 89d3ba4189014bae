"""No cell is passed over in silence, and the way in which a table is saved makes no difference."""

import csv
import io
import warnings
from datetime import date, timedelta
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bbbc_gpu as bbbc
from bbbc_gpu.runs.checkpoint.checkpointer import fingerprint
from bbbc_gpu.search.registry import model_of
from bbbc_gpu.text.words import entries, section

from .test_workbooks import typed, xlsx

SHOP = "Job,Step,Machine,Time (min),Family,Due\nA,1,Saw,30,oak,2027-03-15\nA,2,Mill,45,oak,2027-03-15\nB,1,Mill,25,ash,2027-03-14\nB,2,Saw,40,ash,2027-03-14\n"  # noqa: E501
EDGES = "From,To,Flow\na,b,9\nb,c,4\nc,d,7\na,d,2\n"
SETUPS = "From,To,Minutes\noak,ash,10\nash,oak,15\n"
IN_A_SHOP = {"source": SHOP, "setups": SETUPS, "objective": "tardiness", "start": "2027-03-13"}
# For each kind of table: its argument of `read`, its text, and the other arguments.
KINDS = {
    "items": (
        "source",
        "Part,Length,Qty\nrail,2450,6\npost,1800,4\nleg,950,3\n",
        {"capacity": 6000},
    ),
    "operations": ("source", SHOP, IN_A_SHOP),
    "setups": ("setups", SETUPS, IN_A_SHOP),
    "breaks": (
        "breaks",
        "Machine,Start,End\nSaw,2027-03-13 00:10,2027-03-13 09:00\nMill,2027-03-14,2027-03-15\n",
        IN_A_SHOP,
    ),
    "flow shop": ("source", "Job,M1,M2\nA,3,4\nB,6,5\nC,2,9\n", {}),
    "pairs": ("source", "Job,Machine 1,Time 1,Machine 2,Time 2\nA,s,3,d,4\nB,d,5,s,7\n", {}),
    "choices": ("source", "Job,Step,M1,M2\nA,1,4,5\nA,2,2,8\nB,1,7,3\n", {}),
    "edges": ("source", EDGES, {"onto": "line"}),
    "numbered edges": ("source", "From,To,Flow\n1,2,9\n2,3,4\n3,4,7\n1,4,2\n", {"onto": "line"}),
    "points": ("onto", "Name,X,Y\np,0,0\nq,3,1\nr,1,4\ns,7,6\n", {"source": EDGES}),
    "locations": (
        "locations",
        "Location,Capacity\n0,2\n1,3\n2,1\n",
        {"source": EDGES, "onto": "line:3"},
    ),
    "chart": ("source", ",a,b,c\na,0,5,2\nb,5,0,3\nc,2,3,0\n", {"onto": "line"}),
}
KNOWN = sorted(
    {
        entry.lstrip("*?")
        for table, roles in section("tables").items()
        for role in roles
        for entry in entries(f"tables.{table}.{role}")
    }
)
words = st.sampled_from(KNOWN) | st.text("abcdefgh", min_size=1, max_size=6)
headings = st.lists(words, max_size=2).map(" ".join).map(str.title)
kinds = st.sampled_from(list(KINDS))


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rows_of(kind):
    return list(csv.reader(KINDS[kind][1].splitlines()))


def as_text(rows, delimiter=",", **dialect):
    csv.writer(out := io.StringIO(), delimiter=delimiter, **dialect).writerows(rows)
    return out.getvalue().encode()


def outcome(kind, data):
    """The instance's fingerprint, its warnings, and the columns that have a role."""
    argument, _, others = KINDS[kind]
    arguments = others | {argument: data}
    for name, value in arguments.items():
        if isinstance(value, bytes) or "\n" in str(value):
            Path(name).write_bytes(value if isinstance(value, bytes) else value.encode())
            arguments[name] = name
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        problem = bbbc.read(**arguments)
    [entry] = [entry for entry in problem.reading if entry["file"] == argument]
    return fingerprint(model_of(problem)), [str(one.message) for one in caught], entry["columns"]


@settings(max_examples=600)
@given(kinds, headings, st.sampled_from(["whole", "decimal", "date"]), st.data())
def test_a_further_column_of_numbers_or_dates_is_never_passed_over(kind, heading, cells, data):
    rows = rows_of(kind)
    numbers = st.lists(st.integers(1, 99), min_size=len(rows) - 1, max_size=len(rows) - 1)
    values = data.draw(numbers.filter(lambda own: len(set(own)) > 1))
    spell = {
        "whole": str,
        "decimal": lambda x: x / 4,
        "date": lambda x: date(2027, 3, 1) + timedelta(x),
    }
    at = data.draw(st.integers(1, len(rows[0])))
    column = [heading, *map(spell[cells], values)]
    wider = [[*row[:at], cell, *row[at:]] for row, cell in zip(rows, column, strict=True)]
    plain = outcome(kind, as_text(rows))
    try:
        found = outcome(kind, as_text(wider))
    except bbbc.InputError:
        return
    assert not plain[1]
    assert found[1] or found[0] != plain[0] or len(found[2]) > len(plain[2])


@pytest.mark.parametrize("heading", ["Lead time", "Foo", "Rework", "Value", "Date", "Scrap %", ""])
@pytest.mark.parametrize("kind", ["items", "operations", "breaks", "edges", "points"])
def test_a_column_that_may_matter_is_named(kind, heading):
    rows = rows_of(kind)
    wider = [[*row, cell] for row, cell in zip(rows, [heading, 7, 3, 8, 5], strict=False)]
    assert (heading or f"column {len(wider[0])}") in "".join(outcome(kind, as_text(wider))[1])


@pytest.mark.parametrize("kind", KINDS)
def test_an_error_in_any_used_cell_is_refused(kind):
    rows = rows_of(kind)
    for row in range(1, len(rows)):
        for column in range(len(rows[0])):
            for error, save in (("#N/A", as_text), ("#REF!", as_sheet), ("=A1*2", as_sheet)):
                spoilt = [list(cells) for cells in rows]
                spoilt[row][column] = error
                if kind == "chart" and row == column:
                    continue  # its diagonal needs no value
                with pytest.raises(bbbc.InputError):
                    outcome(kind, save(spoilt))


def as_sheet(rows):
    return xlsx(Sheet=[list(map(typed, row)) for row in rows])


def respelled(cell, pattern):
    if not cell.startswith("2027-"):
        return cell
    return date.fromisoformat(cell[:10]).strftime(pattern) + cell[10:]


@settings(max_examples=400)
@given(
    kinds,
    st.sampled_from(",;\t|x"),
    st.sampled_from([str, str.upper, str.lower, " {} ".format]),
    st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%Y/%m/%d"]),
    st.sampled_from([[], [["Export of week 12"]], [["Plant North"], []]]),
    st.lists(st.integers(1, 5), max_size=2),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.booleans(),
)
def test_a_table_reads_the_same_however_it_is_saved(
    kind, delimiter, case, dates, titles, gaps, quoting, is_padded
):
    header, *body = rows = rows_of(kind)
    saved = [header if kind == "chart" else list(map(case, header))]
    saved += [[respelled(cell, dates) for cell in row] for row in body]
    for gap in gaps:
        saved.insert(gap, [])
    saved = titles + saved
    if is_padded:
        saved = [row + [""] * (len(header) + 1 - len(row)) for row in saved]
    data = as_sheet(saved) if delimiter == "x" else as_text(saved, delimiter, quoting=quoting)
    assert outcome(kind, data)[:2] == outcome(kind, as_text(rows))[:2]
