"""Small tables in the shapes that people keep, each with its right cost."""

import csv
import json
import re
from pathlib import Path

import pytest

from ..support import ROOT

FOLDER = ROOT / "tests/data/everyday"
CASES = list(csv.DictReader((FOLDER / "expected.csv").read_text().splitlines()))
# These say what cannot be known or cannot be honoured. All others must be right without a word.
WARNED_AND_RIGHT = {
    "bins-length-weight.csv",
    "bins-packingsolver.csv",
    "shop-flowshop-taillard.txt",
    "layout-triangle-both.csv",
}
WARNED = {"bins-amount-money.csv", "bins-materials.csv"}
REFUSED = {"bins-bare-pairs.csv"}
SETTLED_BY = {
    "bins-length-weight.csv": ["--column", "size=Length (mm)"],
    "bins-packingsolver.csv": ["--column", "size=X"],
    "bins-amount-money.csv": ["--column", "quantity="],
    "bins-bare-pairs.csv": ["--column", "quantity=2", "--column", "size=1"],
}


@pytest.mark.filterwarnings("always")
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_a_file_gives_its_cost_or_says_why_not(bbbc, case):
    for path in FOLDER.iterdir():
        Path(path.name).symlink_to(path)
    name = case["file"]
    command = [
        "solve",
        name,
        *case["flags"].split(),
        "--generations",
        2,
        "--set",
        "effort=200000",
        "--json",
    ]
    status, out, errors = bbbc(*command)
    assert status == (2 if name in REFUSED else 0)
    if name in WARNED_AND_RIGHT | WARNED | REFUSED:
        assert re.search(case["or_says"], errors.replace(name, ""), re.IGNORECASE)
    else:
        assert not errors
    if name not in WARNED | REFUSED:
        assert json.loads(out)["cost"] == float(case["cost"])
    if name in SETTLED_BY:
        _, out, errors = bbbc(*command, *SETTLED_BY[name])
        assert (json.loads(out)["cost"], errors) == (float(case["cost"]), "")
