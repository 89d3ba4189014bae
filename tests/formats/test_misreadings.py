"""Cells that look like something else: days, units, errors, and graphs' directions."""

import datetime as dt
import gc
import io
import json
import subprocess
import sys
import warnings
from pathlib import Path
from zoneinfo import ZoneInfo

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xlsxwriter
import xlwt
from odf import opendocument, table, text

import bbbc_gpu as bbbc

from .test_shops import DATED, PAIR, cost, in_a_folder, read  # noqa: F401
from .test_workbooks import SHOP, xlsx

pytestmark = pytest.mark.filterwarnings("error")
HOUR = dt.timedelta(hours=1)
LONG = "job,machine,time (h)\nA,M,30\n"


def from_bytes(data, **arguments):
    Path("file").write_bytes(data)
    return bbbc.read("file", **arguments)


def ods(*rows):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="S")
    for cells in rows:
        sheet.addElement(row := table.TableRow())
        for cell in cells:
            about = {"valuetype": "string", "shown": cell} if isinstance(cell, str) else dict(cell)
            shown = about.pop("shown", None)
            row.addElement(made := table.TableCell(**about) if about else table.CoveredTableCell())
            if shown:
                made.addElement(text.P(text=shown))
    book.spreadsheet.addElement(sheet)
    book.write(out := io.BytesIO())
    return out.getvalue()


def test_an_ods_keeps_merged_cells_and_long_durations_and_shows_its_errors():
    saw = {"valuetype": "string", "shown": "saw", "numberrowsspanned": 2}
    times = [{"valuetype": "time", "timevalue": x} for x in ("PT30H00M00S", "P1DT0H0M1.8S")]
    book = ods(SHOP[0], ["A", saw, times[0]], ["B", {}, times[1]])
    assert from_bytes(book).jobs == [[("saw", 30)], [("saw", 24.0005)]]
    failed = {"valuetype": "string", "stringvalue": "", "formula": "of:=NA()", "shown": "#N/A"}
    for cell, message in (
        (failed, "'#N/A' is a"),
        ({"formula": "of:=1"}, "a formula has no saved"),
    ):
        with pytest.raises(bbbc.InputError, match=f"cell A3, job: {message}"):
            from_bytes(ods(SHOP[0], ["A", "saw", "2"], [cell, "saw", "3"]))


def test_an_error_in_an_xls_and_a_formula_that_was_never_worked_out_are_refused():
    book = xlwt.Workbook()
    sheet = book.add_sheet("S")
    for place, value in {(0, 0): "size", (0, 1): "qty", (1, 0): 5}.items():
        sheet.write(*place, value)
    sheet.row(1).set_cell_error(1, "#DIV/0!")
    book.save(out := io.BytesIO())
    with pytest.raises(bbbc.InputError, match="cell B2, qty: '#DIV/0!'"):
        from_bytes(out.getvalue(), capacity=9)
    for saved in (0, 2):
        with xlsxwriter.Workbook(out := io.BytesIO()) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["size", "qty"])
            sheet.write(1, 0, 5)
            sheet.write_formula(1, 1, "=1+1", value=saved)
        if saved:
            assert from_bytes(out.getvalue(), capacity=9).sizes.tolist() == [5, 5]
        else:
            with pytest.raises(bbbc.InputError, match="cell B2, qty: a formula has no saved value"):
                from_bytes(out.getvalue(), capacity=9)


def test_an_error_is_harmless_in_a_note_and_is_no_comment_among_numbers():
    assert len(read("size,note\n5,#N/A\n4,ok\n", capacity=9).sizes) == 2
    for listed in ("#N/A\n5\n4\n", "5\n#N/A\n4\n"):
        with pytest.raises(bbbc.InputError, match="'#N/A' is a spreadsheet's error"):
            read(listed, capacity=9)


def test_a_workbooks_durations_keep_their_fractions_of_a_second():
    book = xlsx(S=[["job", "machine", "time (s)"], ["A", "M", dt.timedelta(seconds=1.25)]])
    assert from_bytes(book).jobs == [[("M", 1.25)]]


@pytest.mark.parametrize("cells", ["2.350 740", "2.355 740", "2.000 40", "2.350mm 740mm"])
def test_a_point_that_may_group_thousands_is_spoken(cells):
    long, short = cells.split()
    listed, size = f"part,length\na,{long}\nb,{short}\n", float(long[:5])
    assert read(listed, capacity=6000, says=f"the point in '{long}'").sizes[0] == size
    assert read(listed, capacity=6000, decimal="point").sizes[0] == size
    assert read(listed, capacity=6000, decimal="comma").sizes[0] == round(1000 * size)


@pytest.mark.parametrize(
    "cells", ["2.350 1.200", "2.125 4", "2.350 740 1.5", "2.350 740 1200", "2.350m 740mm"]
)
def test_a_point_that_its_column_explains_needs_no_warning(cells):
    listed = "part,length (m)\n" + "".join(f"p{k},{x}\n" for k, x in enumerate(cells.split()))
    assert read(listed, capacity=1200 if "740 " in cells else 6).sizes[0] == float(cells[:5])


def test_a_point_that_may_group_thousands_is_spoken_in_shops_and_matrices():
    says = "the point in '2.350'"
    read("job,machine,time\nA,M,2.350\nB,M,740\n", says=says)
    read("job,saw,drill\nA,2.350,740\nB,20,30\n", says=says)
    Path("onto.csv").write_text(",x,y\nx,0,1\ny,1,0\n")
    read(",a,b\na,0,2.350\nb,740,0\n", onto="onto.csv", says=says)


def peak_of(*arguments):
    """The command's errors, and its memory in MB."""
    program = (
        "import sys, re; from bbbc_gpu.cli.main import main; main(sys.argv[1:]);"
        r"print(re.search(r'VmHWM:\s*(\d+)', open('/proc/self/status').read())[1])"
    )
    run = subprocess.run(
        [sys.executable, "-c", program, *arguments], capture_output=True, text=True
    )
    return run.stderr, int(run.stdout.split()[-1]) / 1024


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_the_oversize_cases_stay_small():
    Path("stray.xlsx").write_bytes(xlsx(lambda book: book["S"].cell(5000, 2**14, 1), S=SHOP))
    blanks = {"numbercolumnsrepeated": 16_383}
    Path("stray.ods").write_bytes(ods(SHOP[0], *[[]] * 4998, [blanks, "x"]))
    for name in ("stray.xlsx", "stray.ods"):
        errors, peak = peak_of("solve", name)
        assert "cell XFD5000" in errors
        assert peak < 200
    Path("shop.csv").write_text("job,machine,time\n" + "".join(f"j{k},M,5\n" for k in range(5000)))
    Path("setups.csv").write_text(
        "from,to,time\n" + "".join(f"j{k},j{k + 1},2\n" for k in range(4999))
    )
    errors, peak = peak_of("solve", "shop.csv", "--setups", "setups.csv", "--time-limit", "0.5")
    assert not errors
    assert peak < 600


@pytest.mark.parametrize(
    ("cells", "minutes"),
    [
        ("time (min),qty\nA,M,6,1", 6),
        ("Cycle time (s/pc),Setup (min),Qty\nA,M,6,2,10", 3),
        ("Run minutes per 100 pcs,Lot size\nA,M,6,250", 15),
        ("Run time,UoM,Setup,UoM\nA,M,2,h,30,min", 150),
        ("Setup,Duration,Time unit\nA,M,1,2,Hours", 180),
        ("Durée (heures)\nA,M,2", 120),
    ],
)
def test_a_duration_has_its_unit_wherever_that_stands(cells, minutes):
    shop = read(f"job,machine,{cells}\n")
    assert shop.jobs[0][0][1] * shop.operations.time_unit.size == minutes * 60_000


def test_a_title_or_a_flag_gives_the_unit_that_a_heading_lacks():
    shop = "job,machine,time,setup (min)\nA,M,2,30\n"
    assert read("All times in hours\n" + shop).jobs == [[("M", 2.5)]]
    assert read(shop, time_unit="h").jobs == [[("M", 2.5)]]
    read(shop.replace("time,", "time (shifts),"), says="names no unit that is known")
    read("job,machine,time (s/pc)\nA,M,2\n", says="no column has a quantity")
    read("Kerf: 3 mm\nlength\n500\n", capacity=900, says="'Kerf: 3 mm' is left out; --kerf")
    read("length,unit\n2.4,m\n1.2,m\n", capacity=6000, says="6000 is taken to be in m")
    with pytest.raises(bbbc.InputError, match="holds rates"):
        read("job,machine,run time (pcs/h)\nA,M,2\n")


@pytest.mark.parametrize("library", [pd, pl])
def test_a_due_day_of_a_data_frame_lasts_until_its_end(library):
    day = dt.datetime(2027, 3, 1)
    columns = {"job": ["A"], "machine": ["M"], "time": [30 * HOUR], "due": [day]}
    shop = bbbc.JobShop(library.DataFrame(columns), start=day, objective="tardiness")
    assert bbbc.solve(shop).cost == 6 * 3600


@pytest.mark.parametrize(
    ("due", "late"),
    [
        (pd.Series(pd.to_datetime(["2027-03-01"])), 6),
        (np.array(["2027-03-01"], "M8[D]"), 6),
        ([dt.date(2027, 3, 1)], 6),
        ([dt.datetime(2027, 3, 1)], 30),
    ],
)
def test_so_does_one_that_is_given_as_an_argument(due, late):
    terms = {"start": dt.date(2027, 3, 1), "due_dates": due, "objective": "tardiness"}
    assert bbbc.solve(bbbc.JobShop([[("M", 30 * HOUR)]], **terms)).cost == late * 3600


def test_a_midnight_that_a_program_wrote_is_a_day():
    assert cost(DATED.format("2027-02-28 00:00:00"), objective="tardiness") == 11
    assert cost(DATED.format("2027-02-28 00:00"), objective="tardiness", says="end of that") == 11
    holiday = "start,end\n2027-03-02 00:00:00,2027-03-02 00:00:00\n"
    assert cost(LONG, breaks=holiday, start="2027-03-01") == 54
    assert (
        cost(LONG, breaks=holiday.replace("2 00:00:00\n", "3 00:00:00\n"), start="2027-03-01") == 54
    )


def test_a_date_that_means_never_costs_no_memory():
    breaks = "machine,start,end\nall,16:00,8:00\nN,2027-03-01,9999-12-31\n"
    text = "job,machine,time (h),due\nA,M|N,10,9999-12-31\nB,M,1,2027-02-28\n"
    shop = read(text, breaks=breaks, start="2027-03-01", objective="tardiness")
    assert len(shop.conditions.breaks) < 1000
    assert bbbc.solve(shop).cost == 9


def test_the_checker_knows_a_daily_break_however_far_ahead():
    shop = read(LONG.replace("30", "10"), breaks="start,end\n16:00,8:00\n")
    for day in (0, 50, 10**4, 10**7):
        assert shop.cost([[24 * day + 8]]) == 24 * day + 34
        with pytest.raises(bbbc.InvalidSolution, match="starts in a break"):
            shop.cost([[24 * day + 20]])


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_verify_notices_an_edited_date(bbbc, suffix):
    Path("shop.csv").write_text(DATED.format(""))
    plan = Path(f"plan.{suffix}")
    bbbc("solve", "shop.csv", "--output", plan)
    good = plan.read_text()
    assert bbbc("verify", "shop.csv", plan)[0] == 0
    for old, new in [("08:00", "09:00"), ("11:00", "10:00"), (",M,", ",N,")][
        : 1 + 2 * (suffix == "csv")
    ]:
        plan.write_text(good.replace(old, new))
        assert bbbc("verify", "shop.csv", plan)[0] == 1


def test_a_plan_follows_daylight_saving():
    berlin, nights = ZoneInfo("Europe/Berlin"), "start,end\n16:00,8:00\n"
    text = (
        "job,machine,time (h),release,due\nA,M,8,2027-03-27 08:00{},\nA,M,1,,2027-03-29 08:00{}\n"
    )
    frame = pd.read_csv(io.StringIO(text.format("", "")), parse_dates=["release", "due"])
    for name in ("release", "due"):
        frame[name] = frame[name].dt.tz_localize(berlin)
    for shop in (
        read(text.format("+01:00", "+02:00"), breaks=nights),
        read(text.format("", ""), breaks=nights, time_zone="Europe/Berlin"),
        bbbc.JobShop(frame, breaks=pd.read_csv(io.StringIO(nights))),
    ):
        result = bbbc.solve(shop)
        assert result.solution.start_dates[0][1].isoformat() == "2027-03-28T08:00:00+02:00"
        assert result.cost == 24


@pytest.mark.parametrize("weight", [1 / 3, 0.123456789, 1e-8])
def test_a_weight_keeps_its_digits(weight):
    shop = bbbc.JobShop([[("M", 3000)], [("N", 1)]], weights=[weight, 1], objective="flow-time")
    assert bbbc.solve(shop).cost == pytest.approx(3000 * weight + 1, rel=1e-12)


def test_side_tables_add_up_and_may_name_what_the_shop_lacks():
    Path("more.csv").write_text("from,to,duration\ny,x,9\n")
    Path("shop.csv").write_text(PAIR)
    Path("some.csv").write_text("from,to,duration\nx,y,2\nx,teak,4\n")
    assert bbbc.solve(bbbc.read("shop.csv", setups=["some.csv", "more.csv"])).cost == 9
    saws = "job,machine,time\nA,Saw 1,4\n"
    assert cost(saws, breaks="machine,start,end\nSaw 1,1,2\nSaw 2,2,9\n") == 5
    assert cost(saws, breaks="machine,start,end\nSaw1,1,2\n", says="no machine 'Saw1', but") == 4


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize(
    "write", [nx.write_graphml, nx.write_gml, nx.write_gexf, nx.write_pajek, None]
)
def test_what_networkx_writes_is_read_with_its_weights_and_directions(kind, write):
    graph = kind()
    graph.add_weighted_edges_from([("Zoë", "b c", 2.5), ("b c", "d", 4), ("d", "Zoë", 1)])
    graph.add_node("alone")
    if write:
        write(graph, "graph")
    else:
        Path("graph").write_text(json.dumps(nx.node_link_data(graph)))
    problem = bbbc.read("graph", onto="line")
    assert sorted(problem.facility_names) == sorted(graph)
    assert problem.a.tolist() == nx.to_numpy_array(graph, problem.facility_names).tolist()
    with pytest.raises(bbbc.InputError, match="needs --onto"):
        bbbc.read("graph")


def test_a_graphs_other_numbers_and_mixed_directions_are_accounted_for():
    nx.write_graphml(nx.Graph([(1, 2, {"km": 3, "cost": 4}), (2, 3, {"km": 5, "cost": 6})]), "g")
    with pytest.warns(UserWarning, match="is left out; --column weight="):
        bbbc.read("g", onto="line")
    assert bbbc.read("g", onto="line", column={"weight": "km"}).a.sum() == 16
    mixed = read("*Vertices 3\n*Arcs\n1 2 5\n*Edges\n2 3 1\n", onto="line")
    assert mixed.a.tolist() == [[0, 5, 0], [0, 0, 1], [0, 1, 0]]
    assert read("from,to\na,b\n", onto="line", undirected=True).a.sum() == 2
    assert read("Pre mix,Post mix\nPost mix,Oven\n", onto="line").a.sum() == 4


@pytest.mark.parametrize("library", [pd, pl])
def test_a_data_frame_of_three_edges_is_no_matrix(library):
    edges = {"pre_id": [7, 8, 9], "post_id": [8, 9, 7], "synapses": [1, 2, 3]}
    problem = bbbc.QAP(library.DataFrame(edges), bbbc.Locations.line())
    assert problem.a.tolist() == [[0, 1, 0], [0, 0, 2], [3, 0, 0]]
    with pytest.warns(UserWarning, match="is read as a matrix"):
        bbbc.QAP(library.DataFrame(dict(zip("pqr", edges.values(), strict=True))), np.eye(3))


def test_polars_holds_items_and_charts_too():
    items = pl.DataFrame({"Part": ["a", "b"], "Length": [2.5, 4.0], "Qty": [2, None]})
    assert bbbc.BinPacking(items.lazy(), 9).sizes.tolist() == [2.5, 2.5, 4]
    chart = pl.DataFrame({"": ["a", "b"], "b": [5, 0], "a": [0, 3]})
    assert bbbc.QAP(chart, bbbc.Locations.line()).a.tolist() == [[0, 5], [3, 0]]


def test_places_on_the_earth_are_at_their_distance_in_km():
    Path("towns.csv").write_text("City,Lat,Lon\nParis,48.8566,2.3522\nLondon,51.5074,-0.1278\n")
    assert read("a b\n", onto="towns.csv").b[0, 1] == pytest.approx(343.5, abs=0.2)


def test_json_objects_are_a_table():
    tasks = [{"machine": "saw", "minutes": 3}, {"machine": "mill", "minutes": 4}]
    shop = read(json.dumps({"jobs": [{"name": "A", "release": 2, "tasks": tasks}]}))
    assert (shop.jobs, bbbc.solve(shop).cost) == ([[("saw", 3), ("mill", 4)]], 9)
    assert read(json.dumps([task | {"job": "A"} for task in tasks])).jobs == shop.jobs
    read('{"jobs": [[[0, 3]], [[0, 4]]], "setups": [1, 2]}', says='"setups" is left out')


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (b"digraph G {\n a -> b;\n}\n", "DOT"),
        (b"NAME: x\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n1 0 0\n", "TSPLIB"),
        (b"PAR1\0\0", "Parquet"),
        (b"%PDF-1.7\n1 0 obj\n", "PDF"),
        (b'<?xml version="1.0"?>\n<Project></Project>', "XML"),
        (b"<html><table><tr><td>1</td></tr></table></html>", "web page"),
    ],
)
@pytest.mark.parametrize("arguments", [{}, {"onto": "line"}, {"capacity": 9}])
def test_a_format_that_is_not_read_is_named(data, name, arguments):
    with pytest.raises(bbbc.InputError, match=f"is .*{name}.*, which bbbc does not read"):
        from_bytes(data, **arguments)


def test_a_workbook_that_cannot_be_put_together_is_no_traceback(bbbc, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(xlsxwriter.Workbook, "_store_workbook", full)
    with warnings.catch_warnings(action="ignore"):  # the library leaves its files open
        status, out, errors = bbbc("solve", "ta01", "--generations", 1, "--output", "plan.xlsx")
        gc.collect()
    assert (status, "No space left" in errors) == (1, True)
    assert json.loads(out)["cost"] > 0
