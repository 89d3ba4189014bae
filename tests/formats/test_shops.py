"""Shops with alternatives, dates, setups and breaks, from their files to their plans and back."""

import csv
import json
import re
import warnings
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import bbbc_gpu as bbbc
from bbbc_gpu.generators.factory import factory
from bbbc_gpu.runs.checkpoint.checkpointer import fingerprint
from bbbc_gpu.search.registry import model_of

from ..support import ROOT

CABINETS = ROOT / "instances/cabinets"
PAIR = "job,machine,duration,family\nA,M,3,x\nB,M,4,y\n"
DATED = "job,machine,duration (h),release,due\nA,M,3,2027-03-01 08:00,{}\n"
QUICK = {"generations": 3, "seed": 1, "parameters": {"effort": 200_000}}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(text, name="shop.csv", says=None, **arguments):
    Path(name).write_text(text)
    for side in {"setups", "breaks"} & arguments.keys():
        Path(f"{side}.csv").write_text(arguments[side])
        arguments[side] = f"{side}.csv"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        shop = bbbc.read(name, **arguments)
    said = " ".join(str(warning.message) for warning in caught)
    assert re.search(says, said) if says else not said
    return shop


def cost(*arguments, **keywords):
    return bbbc.solve(read(*arguments, **keywords), **QUICK).cost


@pytest.mark.parametrize(
    "text",
    [
        "job,step,machine,duration\nA,1,M1,4\nA,2,M1,2\nA,1,M2,5\n",
        "job,machine,duration\nA,M1|M2,4|5\nA,M1,2\n",
        'job,machine,duration\nA,"M1, M2",4 | 5\nA,M1,2\n',
        "job,machine,duration\nA,M1 or M2,4|5\nA,M1,2\n",
        "job,machine,alt machine,duration\nA,M1,M2,4|5\nA,M1,,2\n",
        "job,op,alternative,machine,time\nA,10,1,M1,4\nA,10,2,M2,5\nA,20,1,M1,2\n",
        "Job,Machine 1,Time 1,Machine 2,Time 2\nA,M1|M2,4|5,M1,2\n",
        "job,step,M1,M2\nA,1,4,5\nA,2,2,-\n",
        '{"machines_matrix": [[["M1", "M2"], ["M1"]]], "duration_matrix": [[[4, 5], 2]]}',
        '{"jobs": [[{"M1": 4, "M2": 5}, ["M1", 2]]]}',
    ],
)
def test_each_way_to_write_alternatives(text):
    assert read(text).jobs == [[{"M1": 4, "M2": 5}, ("M1", 2)]]


def test_names_of_operations_are_steps_only_where_the_user_says_so():
    text = "job,operation,machine,time\nA,cut,M1,4\nA,cut,M2,5\n"
    assert read(text, says="--column step=operation makes it one").jobs == [[("M1", 4), ("M2", 5)]]
    assert read(text, column={"step": "operation"}).jobs == [[{"M1": 4, "M2": 5}]]


def test_a_slash_in_one_machines_name_is_no_choice():
    assert read("job,machine,time\nA,Cut/Weld,4\n").jobs == [[("Cut/Weld", 4)]]
    assert read("job,machine,time\nA,Cut/Weld,4\nA,Cut,1\n", says="would offer a choice").jobs[0][
        0
    ] == ("Cut/Weld", 4)


@pytest.mark.parametrize("name", ["shop.fjs", "shop.txt"])
def test_brandimartes_layout_keeps_its_machines_numbers_and_reads_its_setups(name):
    jobs = "2 3 1.5\n1 2 1 4 3 50\n2 1 1 3 1 3 2\n"
    shop = read(jobs, name)
    assert shop.jobs == [[{1: 4, 3: 50}], [(1, 3), (3, 2)]]
    assert bbbc.solve(shop).solution.machines == [[1], [1, 3]]
    assert cost(jobs + "\n0 1\n30 0\n\n0 0\n0 0\n\n0 9\n9 0\n", name) == 4 + 1 + 3 + 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2\n1 1 3 5\n", "line 2: machine 3 is not one of 1 to 2"),
        ("1 2\n1 2 1 5 1 6\n", "line 2: the operation has machine 1 twice"),
        ("2 2\n2 1 1 5\n1 1 2 5\n", "line 2: the job has other numbers than its counts promise"),
        ("2 2\n1 1 1 5\n", "the file ends within job 2 of 2"),
        ("1 2\n1 1 1 -5\n", "line 2: the duration -5 is negative"),
        ("1 2\n1 1 1 5\n0 0 0\n", "line 3: 3 numbers follow the 1 jobs"),
        ("9999999 2\n9999999 1 1 5\n", "the file ends within job 1"),
    ],
)
def test_a_fault_in_brandimartes_layout_is_named(text, message):
    with pytest.raises(bbbc.InputError, match=message):
        read(text, "shop.fjs", layout="brandimarte")


@pytest.mark.parametrize(
    "setups",
    [
        "from,to,duration\nx,y,2\ny,x,9\n",
        "Machine;From family;To family;Changeover time\nall;x;y;7\nM;X;Y;2\n;y;x;9\n",
        "Machine, From, To, Time (min)\n, x, y, 2\n, y, x, 9\n",
        ",x,y\nx,0,2\ny,9,0\n",
        "From/To,y,x\nx,2,-\ny,-,9\n",
    ],
)
def test_each_way_to_write_setups(setups):
    assert cost(PAIR, setups=setups, time_unit="min") == 9


def test_setups_may_be_between_jobs_and_in_another_unit():
    text = "job,machine,hours\nA,M,3\nB,M,4\n"
    assert cost(text, setups="from,to,minutes\nA,B,20\nB,A,40\n") == pytest.approx(
        7 + 1 / 3, abs=1e-14
    )


def test_families_without_setups_get_a_warning():
    assert cost(PAIR, says="no difference without --setups") == 7


def test_work_and_setups_pause_over_a_break_and_a_setup_may_pass_before_its_job_arrives():
    text = "job,machine,duration,family,release\nA,M,3,x,0\nB,M,4,y,{}\n"
    sides = {
        "setups": "from,to,duration\nx,y,2\ny,x,50\n",
        "breaks": "machine,start,end\nM,4,6\nM,8,9\n",
    }
    assert bbbc.solve(read(text.format(0), **sides)).solution.start_times == [[0], [7]]
    assert cost(text.format(8), **sides) == 13


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            {"setups": "from,to,duration\nx,y,1\nx,y,2\n"},
            "line 3: an earlier row gives the same setup another",
        ),
        ({"setups": "from,to,duration\nx,y,-1\n"}, "line 2: the duration '-1' is negative"),
        ({"setups": "from,duration\nx,1\n"}, "none of the columns 'from', 'duration' names the to"),
        (
            {"breaks": "machine,start,end\nM,5,2\n"},
            "breaks.csv: line 2: the break ends at '2', before it starts",
        ),
        (
            {"breaks": "start,end\n13:00,12:00\n"},
            "line 2: the break ends at '12:00', before it starts",
        ),
        ({"breaks": "start,end\n1,\n"}, "line 2: the end is missing"),
        (
            {"breaks": "start,end\n2027-03-01,4\n"},
            "line 2: '4' and the start of its break must both be dates",
        ),
        ({"breaks": "day,start,end\nPayday,8:00,9:00\n"}, "line 2: 'Payday' is no date"),
        (
            {"breaks": "start,end\n0:00,13:00\n12:00,24:00\n", "time_unit": "h"},
            "leave machine M no time to work",
        ),
        ({"objective": "tardiness"}, "needs due dates; give --column due=HEADER"),
        ({"objective": "tardiness", "capacity": 5}, "are for a job shop"),
        ({"start": "2027-03-01"}, "--start: the durations need a unit"),
        ({"start": "soon", "time_unit": "h"}, "--start: 'soon' is not a date"),
        ({"time_unit": "kg"}, "must be s, min, h or d"),
    ],
)
def test_a_fault_beside_the_shop_is_refused_by_cell(arguments, message):
    with pytest.raises(bbbc.InputError, match=message):
        read(PAIR, **arguments)


@pytest.mark.parametrize(
    ("role", "what"), [("due", "due date"), ("release", "release"), ("weight", "weight")]
)
def test_a_job_with_two_values_is_refused_by_cell(role, what):
    heading, cell = ("", "") if role == "due" else (",due", ",1")
    text = f"job,machine,time,{role}{heading}\nA,M,1,5{cell}\nA,N,1,6\n"
    with pytest.raises(
        bbbc.InputError, match=f"line 3: job 'A' has the {what} '6' here, but '5' at line 2"
    ):
        read(text, objective="tardiness")


def test_due_dates_that_a_makespan_does_not_need_refuse_no_file():
    assert cost("job,machine,time,due\nA,M,1,5\nA,N,1,6\n", says="no lateness is shown") == 2
    assert cost("job,machine,time,due,weight\nA,M,1,soon,high\n") == 1
    assert cost("job,machine,time,release,due\nA,M,1,2027-03-01,2027-03-04\n") == 1


def test_files_that_only_resemble_a_real_shop_read_as_before():
    assert read("1 2\n0 3 1 4\n", "plain.fjs", says="--layout standard").jobs == [[(0, 3), (1, 4)]]
    assert cost('{"jobs": [[[0, 3]]], "weights": [1, 2], "due": ["soon"]}') == 3
    assert cost('{"jobs": [[[0, 3]]], "releases": [2]}') == 5
    assert cost('{"jobs": [[[0, 3]]], "release": 2}', says="no list of a release for each job") == 3
    assert cost("job,machine,time,available\nA,M,1,M1\nB,M,1,M2\n", says="holds no times") == 2
    cuts = read(
        "part,pos,length,thickness,stock length\nrail,1,900,18,2400\n", column={"size": "length"}
    )
    assert cuts.kind == "bpp"


def test_decimals_stay_exact():
    text = "job,machine,time,release,due,weight\nA,M,0.1,0.05,0.1,0.5\nA,N,0.2,,,\nB,M,9,,,\n"
    assert cost(text, objective="tardiness") == 0.125
    assert cost(text, objective="flow-time") == 9.3


def test_a_priority_is_not_taken_for_a_weight():
    text = "job,machine,time,priority\nA,M,2,3\n"
    assert cost(text, objective="flow-time", says="--column weight=priority") == 2
    assert cost(text, objective="flow-time", column={"weight": "priority"}) == 6


@pytest.mark.parametrize(
    ("due", "late"),
    [
        ("2027-03-01 10:30", 0.5),
        ("2027-03-01T10:30:00", 0.5),
        ("01.03.2027 10:30", 0.5),
        ("1 Mar 2027 10:30 AM", 0.5),
        ('"March 1, 2027 10am"', 1),
        ("28/02/2027 23:00", 12),
        ("2/28/27 11:00 PM", 12),
        ("2027-02-28", 11),
        ("2027-03-01", 0),
        ("10:30", 0.5),
        ("2.5", 0.5),
    ],
)
def test_each_way_to_write_a_due_date(due, late):
    assert cost(DATED.format(due), objective="tardiness") == late


def test_what_dates_leave_open_gets_a_warning():
    assert cost(DATED.format("03/01/2027 10:00"), objective="tardiness", says="month first") == 1
    breaks = "start,end\n12:00,13:00\n1:00,2:00\n03/01/2027 09:00,03/02/2027 09:00\n"
    assert cost(DATED.format(""), breaks=breaks, says="month first") == 27
    undated = "job,machine,time,due\nA,M,1500,2027-03-01\n"
    assert cost(undated, objective="tardiness", says="in min; --time-unit.*--start DATE") == 60
    assert cost(undated, objective="tardiness", time_unit="min", start="2027-03-01 01:00") == 120
    with pytest.raises(
        bbbc.InputError, match="line 2, due: '2027-02-30' is no date of the calendar"
    ):
        read(DATED.format("2027-02-30"), objective="tardiness")


@pytest.mark.parametrize(
    ("breaks", "end"),
    [
        ("start,end\n2027-03-01 09:00,2027-03-01 09:20\n", "2027-03-01 11:20"),
        ("date,start,end\n2027-03-01,9:00,9:20 AM\n", "2027-03-01 11:20"),
        (
            "start date,start time,end date,end time\n2027-03-01,9:00,2027-03-02,9:00\n",
            "2027-03-02 11:00",
        ),
        ("start,end\n2027-03-01,2027-03-02\n", "2027-03-03 03:00"),
        ("start,end\n9:00,24:00\n0:00,8:00\n", "2027-03-03 09:00"),
        ("start,end\n16:00,09:30\n2027-03-01,2027-03-01\n", "2027-03-02 12:30"),
    ],
)
def test_a_plan_comes_back_in_dates(bbbc, breaks, end):
    Path("shop.csv").write_text(DATED.format(""))
    Path("breaks.csv").write_text(breaks)
    status, out, errors = bbbc(
        "solve", "shop.csv", "--breaks", "breaks.csv", "--output", "plan.csv", "--json"
    )
    [row] = csv.DictReader(Path("plan.csv").read_text().splitlines())
    assert (status, errors, row["end_date"]) == (0, "", f"{end}:00")
    assert json.loads(out)["solution"]["start_dates"] == [[row["start_date"].replace(" ", "T")]]


def test_a_plan_comes_back_in_clock_times(bbbc):
    Path("shop.csv").write_text("job,machine,minutes,release,due\nA,M,50,8:30,9:00\nB,N,5,8:00,\n")
    out = bbbc("solve", "shop.csv", "--objective", "tardiness")[1]
    assert "M: A 8:30-9:20" in out
    assert "late: A by 20 min" in out
    bbbc("solve", "shop.csv", "--output", "plan.csv")
    rows = list(csv.DictReader(Path("plan.csv").read_text().splitlines()))
    assert [(row["end_clock"], row["lateness"]) for row in rows] == [("9:20", "20"), ("8:05", "")]


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_a_plan_is_verified_and_started_from(bbbc, suffix):
    shop = [CABINETS / "orders.csv", "--objective", "tardiness"]
    shop += ["--setups", CABINETS / "setups.csv", "--breaks", CABINETS / "breaks.csv"]
    out = bbbc("solve", *shop, "--json", "--output", f"plan.{suffix}", "--plot", "plan.svg")[1]
    found = json.loads(out)["cost"]
    assert bbbc("verify", shop[0], f"plan.{suffix}", *shop[1:])[:2] == (
        0,
        f"valid: tardiness {found}\n",
    )
    again = bbbc("solve", *shop, "--initial", f"plan.{suffix}", "--time-limit", "1e-9", "--json")
    assert json.loads(again[1])["cost"] == found
    assert {"setup", "end of a late job"} <= set(
        re.findall("<!-- (.*) -->", Path("plan.svg").read_text())
    )


@pytest.mark.parametrize(
    ("starts", "machines", "message"),
    [
        ([[1], [6]], None, "a choice of machines, and the solution names none"),
        ([[1], [6]], [["M"], ["N"]], "operation 0 of job 1 cannot be done on machine N"),
        ([[0], [6]], [["M"], ["M"]], "starts before its job is released"),
        ([[1], [5.5]], [["M"], ["M"]], "too little time for the setup between them on machine M"),
        ([[1], [3]], [["M"], ["M"]], "overlap on machine M"),
        ([[1], [20]], [["M"], ["M"]], "starts in a break of machine M"),
        ([[18], [25]], [["M"], ["M"]], "overlap"),
    ],
)
def test_the_checker_names_the_first_fault(starts, machines, message):
    shop = bbbc.JobShop(
        [[{"M": 3, "N": 3}], [("M", 4)]],
        releases=[1, 0],
        families=["x", "y"],
        setups={("x", "y"): 2},
        breaks={"M": [(20, 25)]},
    )
    assert shop.cost(bbbc.Schedule([[1], [17.5]], [["M"], ["M"]])) == 26.5
    with pytest.raises(bbbc.InvalidSolution, match=message):
        shop.cost(bbbc.Schedule(starts, machines))


def same(one, other):
    return fingerprint(model_of(one)) == fingerprint(model_of(other))


def test_a_workbook_and_dataframes_hold_the_same_shop_as_the_files():
    paths = {name: CABINETS / f"{name}.csv" for name in ("orders", "setups", "breaks")}
    shop = bbbc.read(
        paths["orders"], setups=paths["setups"], breaks=paths["breaks"], objective="tardiness"
    )
    frames = {name: pd.read_csv(path) for name, path in paths.items()}
    frames["orders"][["Release", "Due"]] = frames["orders"][["Release", "Due"]].apply(
        pd.to_datetime
    )
    assert same(
        shop,
        bbbc.JobShop(
            frames["orders"],
            setups=frames["setups"],
            breaks=frames["breaks"],
            objective="tardiness",
        ),
    )
    with pd.ExcelWriter("all.xlsx") as book:
        for name, frame in frames.items():
            frame.to_excel(book, sheet_name=name.title(), index=False)
    assert same(shop, bbbc.read("all.xlsx", objective="tardiness"))
    assert same(shop, bbbc.read("all.xlsx", objective="tardiness", setups="all.xlsx"))
    book = openpyxl.load_workbook("all.xlsx")
    book["Breaks"]["A3"] = "Rooter"
    book.save("all.xlsx")
    with pytest.warns(UserWarning, match=r"A3 is left out.*no machine 'Rooter', but 'Router'"):
        bbbc.read("all.xlsx")


def test_python_takes_dates_timedeltas_and_dicts():
    hour, monday = timedelta(hours=1), datetime(2027, 3, 1, 8, tzinfo=UTC)
    jobs = {"A": [{"M": 2 * hour, "N": 9 * hour}], "B": [("M", hour)]}
    shop = bbbc.JobShop(
        jobs,
        releases={"B": monday + hour},
        due_dates={"A": monday},
        weights={"A": 2},
        setups={"A": {"B": hour / 2}},
        breaks={None: [(monday + hour, monday + 2 * hour)]},
        start=monday,
        objective="tardiness",
    )
    result = bbbc.solve(shop)
    assert result.cost == 2 * 3 * 3600
    assert result.solution.start_dates == [[monday], [monday + 3.5 * hour]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"releases": [1]}, "there are 1 releases for 2 jobs"),
        ({"due_dates": {7: 1}}, "names the job 7"),
        ({"releases": [date(2027, 3, 1)] * 2}, "the durations must be timedeltas too"),
        ({"weights": [1, -1]}, "job 1 has a negative weight"),
        ({"families": [["x", "y"], "x"]}, "job 0 has 2 families for 1 operations"),
        ({"families": "xy"}, "must have an entry for each job"),
        ({"families": ["x", "y"], "setups": {("x", "z"): 1}}, "names the family 'z'"),
        ({"setups": {(0, 1): -1}}, "must take 0 or more"),
        ({"setups": 5}, "setups must be a dict"),
        ({"breaks": {"N": [(0, 1)]}}, "names the machine 'N'"),
        ({"breaks": {"M": [(2, 1)]}}, "not before its start"),
        ({"objective": "tardiness"}, "needs due dates"),
        ({"objective": "speed"}, "must be one of makespan, tardiness, flow-time"),
        ({"releases": [2**58, 0]}, "too large for a cost to fit 64 bits"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(bbbc.InputError, match=message):
        bbbc.JobShop([[("M", 1)], [("M", 2)]], **arguments)


def test_a_generated_factory_reads_back(bbbc):
    assert bbbc("generate", "factory", "--jobs", 40, "--machines", 10, "--output", "plant")[0] == 0
    import bbbc_gpu

    sides = {name: f"plant/{name}.csv" for name in ("setups", "breaks")}
    shop = bbbc_gpu.read("plant/operations.csv", objective="tardiness", **sides)
    assert same(shop, bbbc_gpu.JobShop(factory(1, 40, 10)))


@pytest.mark.parametrize("gap", [" ,", ", ", " , ", " ;"])
def test_spaces_beside_the_delimiter_of_a_header_do_not_become_the_delimiter(tmp_path, gap):
    header, rows = "Order,Step,Machine,Time (min)", "A,1,Saw 1|Saw 2,5|7\nA,2,Drill,3\n"
    path = tmp_path / "orders.csv"
    path.write_text(f"{header.replace(',', gap)} \n{rows.replace(',', gap.strip())}")
    assert bbbc.read(path).jobs == [[{"Saw 1": 5, "Saw 2": 7}, ("Drill", 3)]]


def test_dates_that_became_day_numbers_are_not_read_as_minutes_in_silence(tmp_path):
    path = tmp_path / "orders.csv"
    path.write_text("job,machine,duration,due\nA,Saw,5,46448.4166666667\nB,Saw,3,46450\n")
    with pytest.warns(UserWarning, match="'due' .* numbers for dates.*--column due=due"):
        bbbc.read(path, objective="tardiness")
    with warnings.catch_warnings(action="error"):
        bbbc.read(path, objective="tardiness", column={"due": "due"})
