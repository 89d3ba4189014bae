"""Small tables in the shapes that people keep and programs export, each with its right cost."""

import csv
import json
import re
import shlex
from pathlib import Path

import pytest

from ..support import ROOT

FOLDERS = [ROOT / "tests/data" / name for name in ("everyday", "exports", "planning", "cutting")]
FOLDER = FOLDERS[0]


def cases_in(folder):
    rows = csv.DictReader((folder / "expected.csv").read_text().splitlines())
    return [row | {"folder": folder} for row in rows]


CASES, ALL_CASES = cases_in(FOLDER), [case for folder in FOLDERS for case in cases_in(folder)]
# These say what cannot be known or cannot be honoured. All others must be right without a word.
WARNED_AND_RIGHT = {
    "bins-length-weight.csv",
    "bins-packingsolver.csv",
    "shop-flowshop-taillard.txt",
    "layout-triangle-both.csv",
    "cuts-nesting.csv",
    "cuts-stray-cell.csv",
    "cuts-hardware-rows.csv",
    "shop-location-hours.csv",
    "shop-bare-flow.txt",
    "shop-no-counts.txt",
    "graph-unix-times.txt",
    "graph-cytoscape.sif",
    "graph-commented-header.txt",
    "graph-time-first.txt",
}
WARNED = {
    "bins-amount-money.csv",
    "cuts-weldment.csv",
    "shop-shared-sequence.csv",
    "shop-operator.csv",
    "day-shift.csv",
}
REFUSED = {
    "bins-bare-pairs.csv",
    "graph-yed.tgf",
    "cuts-lookup-failed.xlsx",
    "shop-job-failed.xlsx",
}
SETTLED_BY = {
    "bins-length-weight.csv": "--column 'size=Length (mm)'",
    "bins-packingsolver.csv": "--column size=X",
    "bins-amount-money.csv": "--column quantity=",
    "bins-bare-pairs.csv": "--column quantity=2 --column size=1",
    "cuts-nesting.csv": "--column size=X",
    "cuts-stray-cell.csv": "--ignore 6",
    "shop-location-hours.csv": "--column machine=LocationID",
    "shop-no-counts.txt": "--layout pairs",
    "shop-shared-sequence.csv": "--column step=",
    "graph-unix-times.txt": "--column weight=",
    "graph-cytoscape.sif": "--column to=3",
    "graph-commented-header.txt": "--ignore Score_1 --ignore Score_2",
    "graph-time-first.txt": "--column from=node1 --ignore time",
}


def linked(case):
    for path in case["folder"].iterdir():
        Path(path.name).symlink_to(path)
    return [case["file"], *case["flags"].split()]


@pytest.mark.filterwarnings("always")
@pytest.mark.parametrize("case", ALL_CASES, ids=lambda case: case["file"])
def test_a_file_gives_its_cost_or_says_why_not(bbbc, case):
    words, name = linked(case), case["file"]
    command = ["solve", *words, "--generations", 2, "--set", "effort=200000", "--json"]
    status, out, errors = bbbc(*command)
    assert status == (2 if name in REFUSED else 0)
    if (WARNED_AND_RIGHT | WARNED | REFUSED) & set(words):
        assert re.search(case["or_says"], errors.replace(name, ""), re.IGNORECASE)
    else:
        assert not errors
    if not (WARNED | REFUSED) & set(words):
        assert json.loads(out)["cost"] == float(case["cost"])
    if name in SETTLED_BY:
        _, out, errors = bbbc(*command, *shlex.split(SETTLED_BY[name]))
        assert (json.loads(out)["cost"], errors) == (float(case["cost"]), "")


@pytest.mark.filterwarnings("always")
@pytest.mark.parametrize("case", ALL_CASES, ids=lambda case: case["file"])
def test_a_saved_reading_gives_the_same_problem_and_confirms_its_columns(bbbc, case):
    words = linked(case)
    status, out, _ = bbbc("inspect", *words, "--save", "reading.toml", "--json")
    assert status == (2 if case["file"] in REFUSED else 0)
    if not status:
        again = json.loads(bbbc("inspect", *words, "--reading", "reading.toml", "--json")[1])
        assert (again["error"], again["first_rows"]) == (None, json.loads(out)["first_rows"])
        assert "--column" not in str([file["warnings"] for file in again["files"]])
