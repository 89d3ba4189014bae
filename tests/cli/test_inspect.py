"""bbbc inspect, and the reading that it saves."""

import json
from pathlib import Path

import pytest

pytestmark = pytest.mark.filterwarnings("always")
EXPORT = "Ticket,Bench,Effort,Scrap,Site\nA,Saw,2,{},North\nA,Mill,1,5,North\nB,Saw,3,2,North\n"


def test_it_shows_each_columns_role_and_unit_and_what_is_left_out(bbbc):
    Path("in.csv").write_text("Order,Machine,Time (h),Scrap,Customer\nA,Saw,2,7,x\nB,Saw,3,1,y\n")
    status, out, errors = bbbc("inspect", "in.csv")
    rows = [line.split() for line in out.splitlines()]
    assert (status, errors) == (0, "")
    assert ["Time", "(h)", "duration", "h", "2"] in rows
    assert ["B", "0", "Saw", "3"] in rows
    assert "warning: the column 'Scrap' is left out" in out
    assert any(row[:3] == ["Customer", "(left", "out)"] for row in rows)


def test_a_draft_of_a_file_that_cannot_be_read_is_corrected_once_for_later_exports(bbbc):
    Path("in.csv").write_text(EXPORT.format(7))
    status, out, errors = bbbc("inspect", "in.csv", "--problem", "jssp", "--save", "r.toml")
    assert (status, "Ticket" in out, "names the job" in errors) == (2, True, True)
    draft = Path("r.toml").read_text()
    roles = {"Ticket": "job", "Bench": "machine", "Effort": "duration (h)", "Scrap": "ignore"}
    for heading, role in roles.items():
        draft = draft.replace(f'"{heading}" = "auto"', f'"{heading}" = "{role}"')
    Path("r.toml").write_text(draft)
    Path("next.csv").write_text(EXPORT.format(9))
    _, out, errors = bbbc("solve", "next.csv", "--reading", "r.toml", "--json")
    result = json.loads(out)
    assert (result["cost"], result["reading"][0]["units"], errors) == (5, {"Effort": "h"}, "")
    Path("next.csv").write_text(EXPORT.format(9).replace("2,North\n", "2,South\n"))
    assert "'Site' is left out" in bbbc("solve", "next.csv", "--reading", "r.toml")[2]
    swapped = "--column", "duration=Scrap", "--json"
    assert json.loads(bbbc("solve", "next.csv", "--reading", "r.toml", *swapped)[1])["cost"] == 14


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("colour = 3", "has no setting 'colour'"),
        ("capacity = 'big'", "capacity cannot be 'big'"),
        ("format = 2", "has format 2"),
        ("[source\n", "not valid TOML"),
        ("[source]\nsize = 'width'", "no role 'width'"),
        ("[source]\nlength = 'size'", "no column 'length'"),
        ("[source]\nsize = 'size (h)'", "'h' is no unit"),
        ("[source]\nsize = 'size'\nqty = 'size'", "are both the size"),
    ],
)
def test_a_fault_in_a_saved_reading_is_named(bbbc, text, message):
    Path("in.csv").write_text("size,qty\n4,2\n")
    Path("r.toml").write_text(text)
    status, _, errors = bbbc("solve", "in.csv", "--capacity", 9, "--reading", "r.toml")
    assert (status, message in errors) == (2, True), errors


def test_headings_with_markup_stay_text_in_a_saved_reading(bbbc):
    Path("in.csv").write_text('size,"a""]\n[b\x1b",größe#\n4,1,x\n5,2,y\n')
    assert bbbc("inspect", "in.csv", "--capacity", 9, "--save", "r.toml")[0] == 0
    assert bbbc("solve", "in.csv", "--reading", "r.toml")[::2] == (0, "")
