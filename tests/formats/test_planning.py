"""A planner's files, and the sheets, charts and page that come back."""

import csv
import datetime as dt
import json
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import bbbc_gpu as bbbc

from ..support import ROOT
from .test_shops import cost, in_a_folder, read  # noqa: F401

METAL = ROOT / "instances/metalshop"
FRIDAY, HOUR = "2027-03-05 07:00", dt.timedelta(hours=1)
TWELVE = "job,machine,time (h)\nA,Saw,12\n"
MARKUP = "</script><b>=1+1&amp;%{x}"


def write(name, text):
    Path(name).write_text(text)
    return name


@pytest.mark.parametrize(
    ("shifts", "hours"),
    [
        ("machine,days,start,end\nall,Mon-Fri,07:00,15:00\n", 76),
        ("Maschine;Tage;von;bis\nSaw;Mo bis Fr;7;15\n", 76),
        ('days,from,to\n"Monday, Friday",7:00 AM,3 PM\n', 76),
        ("Shift,Days,Start,End\nearly,weekdays,7:00,15:00\nlate,Fri,15:00,23:00\n", 12),
        ("start,end\n7:00,15:00\n", 28),
        ("days,start,end\nSun-Thu,22:00,06:00\n", 91),
        ("days,start,end\nThu,22:00,08:00\nSat,0:00,24:00\n", 28),
        ("days,start,end\nMon-Sun,6:00,6:00\n", 12),
    ],
)
def test_each_way_to_write_shifts(shifts, hours):
    assert cost(TWELVE, shifts=write("s.csv", shifts), start=FRIDAY) == hours


@pytest.mark.parametrize(
    "breaks",
    [
        "start,end\nFri 15:00,Mon 07:00\n",
        "days,start,end\nSat-Sun,,\nFri,15:00,24:00\nMon,0:00,7:00\n",
        "start,end\nSaturday,Sunday\n15:00,07:00\n",
        "date,start,end\n2027-03-06,,\n2027-03-07,,\n,15:00,07:00\n",
    ],
)
def test_each_way_to_write_a_weekend(breaks):
    assert cost(TWELVE, breaks=breaks, start=FRIDAY) == 76


@pytest.mark.parametrize(
    "days", ["2027-03-05\n", "Closed\n05.03.2027\n", "2027-03-05,Fair\n", "Day\nFriday\n"]
)
def test_each_way_to_list_holidays(days):
    assert cost(TWELVE, breaks=days, start=FRIDAY) == 17 + 12


def test_shifts_hold_for_ever():
    shop = read(TWELVE, shifts=write("s.csv", "days,start,end\nMon-Fri,7:00,15:00\n"), start=FRIDAY)
    assert shop.cost([[168 * 5000]]) == 168 * 5000 + 76
    with pytest.raises(bbbc.InvalidSolution, match="starts in a break"):
        shop.cost([[168 * 5000 + 48]])
    read(TWELVE, shifts="s.csv", says="begins on a Monday")


def test_a_work_centre_means_any_of_its_machines_or_all():
    orders = "job,machine,work centre,time\nA,,Saws,4\nB,,Saws,4\nC,Saws 2,Saws,1\n"
    counts = write("m.csv", "work centre,count\nSaws,2\n")
    assert read(orders, machines=counts).jobs[0] == [{"Saws 1": 4, "Saws 2": 4}]
    assert cost(orders, machines=counts, breaks="machine,start,end\nSaws,0,10\n") == 15
    read(orders, machines=write("m.csv", "machine,group\nS1,Sawz\n"), says="no work centre 'Sawz'")


def test_python_takes_the_same_as_the_files():
    friday, jobs = dt.datetime(2027, 3, 5, 7), {"A": [("Saws", 12 * HOUR)], "B": [("Saws", HOUR)]}
    shop = bbbc.JobShop(
        jobs,
        start=friday,
        machines={"Saws": ["S1", "S2"]},
        shifts={"Saws": [("Mon-Fri", dt.time(7), "15:00")]},
        breaks=[dt.date(2027, 3, 8)],
        parents={"B": "A"},
        waits={"B": HOUR},
    )
    assert bbbc.solve(shop).cost == 102 * 3600
    weekend = bbbc.JobShop(jobs, start=friday, breaks={None: [("Fri 15:00", "Mon 07:00")]})
    assert bbbc.solve(weekend).cost == 77 * 3600


def test_what_is_done_is_waited_for_no_longer_and_still_says_when_its_job_is_due():
    text = (
        "job,step,machine,time,status,after,due\nP,1,M,5,done,,\nA,1,M,5,done,,1\n"
        "A,2,M,2,,P,\nB,1,N,3,,A:1|{},\n"
    )
    assert cost(text.format("P:1"), objective="tardiness") == 1
    assert cost(text.format("A:2")) == 5
    assert cost(text.format("Q"), says="'Q' is not in this table") == 3
    assert cost("job,op,machine,time,predecessor\n1,1,M,2,\n1,2,N,2,1\n2,1,O,1,\n2,2,O,1,1\n") == 4


def test_running_work_has_no_setup_left_and_doubts_are_spoken():
    text = "job,machine,time,setup,status,remaining\nA,M,9,4,running,{}\nB,M,1,1,{},\n"
    assert (cost(text.format("", "")), cost(text.format(3, ""))) == (11, 5)
    assert (
        cost(text.format(3, "running"), says="its machine has .* job A; it is planned as open") == 4
    )
    assert cost("job,machine,time,status\nA,M|N,2,running\n", says="taken to be on M") == 2


def solved(bbbc, day, *flags):
    status, out, errors = bbbc(
        "solve",
        METAL / f"{day}.xlsx",
        "--objective",
        "tardiness",
        "--generations",
        3,
        "--seed",
        1,
        "--json",
        *flags,
    )
    assert (status, errors) == (0, "")
    return json.loads(out)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_a_replan_from_each_kind_of_file(bbbc, suffix):
    plan, monday = f"plan.{suffix}", ["--start", "2027-03-01 07:00"]
    old = solved(bbbc, "monday", *monday, "--output", plan)
    again = solved(bbbc, "monday", *monday, "--previous", plan, "--seed", 2)
    assert (again["moved"], again["solution"]) == (0, old["solution"])
    flags = [
        "--start",
        "2027-03-02 07:00",
        "--previous",
        plan,
        "--freeze-until",
        "2027-03-02 09:00",
    ]
    new = solved(bbbc, "tuesday", *flags, "--output", "new.csv")
    assert new["moved"] < 20
    assert bbbc("verify", METAL / "tuesday.xlsx", "new.csv", *flags)[0] == 0
    status, _, errors = bbbc("solve", METAL / "monday.xlsx", *flags)
    assert (status, "is it done, or running?" in errors) == (2, True)


def test_the_sheets_add_up_and_carry_the_users_columns():
    shop = bbbc.read(METAL / "monday.xlsx", objective="tardiness", start="2027-03-01 07:00")
    result = bbbc.solve(shop, generations=1, seed=1)
    bbbc.save(shop, result, "plan.xlsx")
    sheets = pd.read_excel("plan.xlsx", sheet_name=None, engine="openpyxl")
    tables = bbbc.tables(shop, result)
    assert list(sheets) == list(tables) == ["solution", "dispatch", "orders", "loads"]
    assert all(sheets[name].shape == pd.DataFrame(tables[name]).shape for name in tables)
    orders, loads = pd.DataFrame(tables["orders"]).set_index("order"), sheets["loads"]
    gate = orders.loc["1041"]
    assert (gate["due"], gate["Customer"], gate["work (h)"]) == (
        dt.date(2027, 3, 4),
        "Farm shop",
        6,
    )
    parts = (
        orders["work (h)"] + orders["waiting (h)"] + orders["closed (h)"] - orders["allowed (h)"]
    )
    assert parts.dropna().tolist() == pytest.approx(orders["late (h)"].dropna().tolist())
    assert loads["work (h)"].sum() == orders["work (h)"].sum()
    assert (loads["idle (h)"] >= 0).all()
    dispatch = openpyxl.load_workbook("plan.xlsx")["dispatch"]
    assert len(dispatch.row_breaks.brk) == len(loads) - 1


def test_the_closed_hours_of_an_order_are_those_of_its_machines():
    text = "job,machine,time (h),due\nA,Saw,12,2027-03-05\n"
    shop = read(text, shifts=write("s.csv", "days,start,end\nMon-Fri,7:00,15:00\n"), start=FRIDAY)
    orders = bbbc.tables(shop, bbbc.solve(shop))["orders"]
    assert [orders[f"{name} (h)"] for name in ("late", "work", "waiting", "closed")] == [
        [59],
        [12],
        [0],
        [64],
    ]


def test_a_generated_plant_reads_back(bbbc):
    from bbbc_gpu import JobShop, read
    from bbbc_gpu.generators.plant import plant

    from .test_shops import same

    assert bbbc("generate", "plant", "--jobs", 40, "--machines", 10, "--output", "p")[0] == 0
    sides = {name: f"p/{name}.csv" for name in ("setups", "shifts")}
    shop = read("p/operations.csv", objective="tardiness", start="2027-03-01", **sides)
    assert same(shop, JobShop(plant(1, 40, 10)))


@pytest.mark.skipif(not shutil.which("chromium"), reason="it needs Chromium")
def test_the_page_in_a_browser(bbbc):
    from playwright.sync_api import sync_playwright

    rows = [["job", "machine", "time (h)", "parent", "note"], ["part", MARKUP, 3, MARKUP, MARKUP]]
    rows += [[MARKUP, "Mill", 20, "", ""], ["other", MARKUP, 9, "", ""]]
    with open("in.csv", "w", newline="") as file:
        csv.writer(file).writerows(rows)
    flags = ["--start", FRIDAY, "--shifts", write("s.csv", "days,start,end\nMon-Fri,7:00,15:00\n")]
    assert bbbc("solve", "in.csv", *flags, "--plot", "plan.html")[0] == 0
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page, faults, fetched = browser.new_page(offline=True), [], []
        page.on("pageerror", faults.append)
        page.on("request", lambda request: fetched.append(request.url))
        page.goto(Path("plan.html").absolute().as_uri())
        bars = page.locator(".barlayer .trace").first.locator(".point path")
        assert bars.count() == 3
        assert MARKUP in page.locator(".ytick text").all_text_contents()
        assert MARKUP in page.locator(".bartext").all_text_contents()
        box = bars.nth(1).bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        page.mouse.move(x, y)
        assert f"order: {MARKUP}" in page.locator(".hovertext").text_content()
        page.mouse.click(x, y)
        page.wait_for_function("chart.data[0].selectedpoints?.length === 2")
        assert f"order: {MARKUP}" in page.locator("#followed").text_content()
        page.wait_for_timeout(400)  # a quicker press would be a double click
        page.mouse.down()
        page.mouse.move(x + 100, y, steps=5)
        page.mouse.up()
        page.wait_for_function("chart.layout.xaxis.range[0] > 0.4")
        browser.close()
    assert (faults, len(fetched)) == ([], 1)


def test_a_work_centre_in_two_spellings_keeps_all_its_machines(read, tmp_path):
    (tmp_path / "centres.csv").write_text("Machine,Work centre\nSaw 1,SAWS\nSaw 2,Saws.\n")
    shop = read("Job,Work centre,Time\nA,Saws,4\nB,Saws,4\n", machines=tmp_path / "centres.csv")
    assert sorted(shop.operations.machine_names) == ["Saw 1", "Saw 2"]
