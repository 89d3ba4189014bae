"""--facilities, --locations, --capacity, --metric and --onto paths:FILE."""

import json
from pathlib import Path

import pandas as pd
import pytest

FILES = {
    "pairs.csv": "from,to,weight\nmilk,ice,5\nice,salt,2\nsalt,rice,4\n",
    "aisles.csv": "from,to,metres\nA,B,2\nB,C,3\n",
    "spots.csv": "name,x,y,zone,capacity\nA,0,0,dry,2\nB,1,1,cold,1\nC,3,2,frozen,1\n",
    "bays.csv": "Bay;Zone;Capacity\nC;frozen;\nB;cold;1\nA;dry;2\n",
    "articles.csv": "Article,Zone,Note\nice,cold | frozen,x\nmilk,cold,\nrice,,\n",
}
TABLES = "--facilities", "articles.csv", "--locations", "bays.csv"
BEST = {"milk": "B", "ice": "C", "salt": "A", "rice": "A"}


@pytest.fixture
def solve(bbbc):
    for name, text in FILES.items():
        Path(name).write_text(text)
    return lambda *flags: bbbc("solve", "pairs.csv", "--json", *flags)


@pytest.mark.parametrize(
    "flags",
    [
        ("--onto", "paths:aisles.csv", *TABLES),
        ("--onto", "spots.csv", "--metric", "manhattan", *TABLES[:3], "spots.csv"),
    ],
)
def test_a_store_is_solved_and_verified(bbbc, solve, flags):
    status, out, err = solve(*flags, "--output", "plan.csv")
    result = json.loads(out)
    assert (status, err, result["cost"], result["solution"]["mapping"]) == (0, "", 25, BEST)
    assert pd.read_csv("plan.csv")["zone"].tolist() == ["cold", "frozen", "dry", "dry"]
    assert bbbc("verify", "pairs.csv", "plan.csv", *flags)[1] == "valid: cost 25\n"
    Path("plan.csv").write_text("facility,location\n0,0\n1,2\n2,1\n3,0\n")
    status, *said = bbbc("verify", "pairs.csv", "plan.csv", *flags)
    assert (status, "milk may not be at location A" in "".join(said)) == (1, True)


def test_the_tables_may_be_sheets_of_one_workbook(solve):
    with pd.ExcelWriter("store.xlsx") as book:
        pd.read_csv("bays.csv", sep=";").to_excel(book, sheet_name="Locations", index=False)
        pd.read_csv("articles.csv").to_excel(book, sheet_name="Facilities", index=False)
    tables = "--facilities", "store.xlsx", "--locations", "store.xlsx"
    assert json.loads(solve("--onto", "paths:aisles.csv", *tables)[1])["cost"] == 25


@pytest.mark.parametrize(("onto", "cost"), [("line", 2), ("paths:aisles.csv", 4)])
def test_one_capacity_serves_all_locations(solve, onto, cost):
    assert json.loads(solve("--onto", onto, "--capacity", 2)[1])["cost"] == cost


@pytest.mark.parametrize("first", [0, 1])
def test_a_whole_instance_takes_zones_by_number(bbbc, first):
    for name in ("facility", "location"):
        rows = (f"{k + first},{k % 5 if name == 'facility' else (k + 1) % 5}\n" for k in range(10))
        Path(f"{name}.csv").write_text(f"{name},zone\n" + "".join(rows))
    tables = "--facilities", "facility.csv", "--locations", "location.csv"
    _, out, err = bbbc("solve", "tai10a", "--json", *tables)
    p = json.loads(out)["solution"]["permutation"]
    assert ([(k + 1) % 5 for k in p], err) == ([k % 5 for k in range(10)], "")


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("articles.csv", "article,zone\noil,dry\n", "line 2: there is no facility 'oil'"),
        (
            "articles.csv",
            "article,zone\nice,dry\nice,cold\n",
            "line 3: the facility 'ice' is listed",
        ),
        ("articles.csv", "article,zone\nice,cold|Frozen\n", "no location has the zone 'Frozen'"),
        (
            "articles.csv",
            "article,zone\nice,cold\nmilk,cold\n",
            "zone 'cold' has room for 1, but 2",
        ),
        ("articles.csv", "article,zone\n", "has no rows"),
        ("articles.csv", "article,where\nice,cold\n", "--column zone=HEADER"),
        ("bays.csv", "bay,zone,capacity\nA,dry,1.5\n", "line 2: '1.5' is no whole number"),
        ("bays.csv", "bay,zone\nA,dry|cold\n", "is not one zone"),
        ("bays.csv", "bay,capacity\nA,4\n", "needs --locations, with the zone"),
        ("aisles.csv", "from,to,metres\nA,B,2\nC,D,3\n", "no path from node A to node C"),
    ],
)
def test_a_fault_in_a_table_is_named(solve, name, text, cause):
    Path(name).write_text(text)
    status, _, err = solve("--onto", "paths:aisles.csv", *TABLES)
    assert (status, cause in err) == (2, True), err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--onto", "line", "--metric", "manhattan"), "--metric is for"),
        (("--onto", "paths:none.csv"), "there is no file none.csv"),
        (("--onto", "paths:aisles.csv", "--output", "aisles.csv"), "would overwrite"),
        (("--onto", "paths:aisles.csv", *TABLES, "--output", "bays.csv"), "would overwrite"),
    ],
)
def test_a_flag_that_does_not_fit_is_refused(solve, flags, cause):
    status, _, err = solve(*flags)
    assert (status, cause in err) == (2, True), err
