"""People's own tables: what is clear is read, and what is not is pointed out."""

import pytest

import bbbc_gpu as bbbc

from .samples import A, B, content

pytestmark = pytest.mark.filterwarnings("error")
CUTS = [24, 24, 18]
ROUTES = [[("saw", 3), ("drill", 4)], [("drill", 5)]]
DISTANCES = ",N,E,S\nN,0,8,15\nE,8,0,13\nS,15,13,0\n"
FLOWS = ",a,b,c\na,0,5,2\nb,5,0,3\nc,2,3,0\n"


@pytest.mark.parametrize(
    "text",
    [
        "PartLength,NoOfPieces\n24,2\n18,1\n",
        "Qty required;Length of cut\n2;24\n1;18\n",
        "No,Length,Pcs\n1,24,2\n2,18,1\n",
        "length,qty,total length,price\n24,2,48,3\n18,1,18,5\n",
        "length (cm),qty\n0.24 m,2 pcs\n180mm,1x\n",
        'length,qty\n"2\'",2\n"1\' 6""",1\n',
        "name,length,qty\na,24,2\nb,18,1\n,66,3\n",
        "name,length,qty\na,24,2\nSubtotal,48,2\nb,18,1\nTotal oak,66,3\n",
        "name,length,qty\na,24,2\nb,18,1\nTOTAL:,,3\n",
        "name,length,qty\na,24,2\nname,length,qty\nb,18,1\n",
        "length,qty,include\n24,2,yes\n99,1,no\n18,1,yes\n",
        "length,qty\n24,2\n30,0\n18,\n",
        "Cut list for Monday\n\n,length,qty\n,24,2\n,18,1\n",
        "length,material,width\n24,oak,4\n24,oak,4\n18,oak,4\n",
        "name,length,qty\n-,[cm],pcs\na,240 mm,2\nb,18,1\n",
        "Länge;Anzahl\n24;2\n18;1\n",
        "24\n24\n18\n",
        "24, 24, 18\n",
        "my pieces\n24\n24\n18\n",
        "rail,24\npost,24\nslat,18\n",
        "24 cm\n24 cm\n18 cm\n",
    ],
)
def test_a_clear_table_of_items_is_read_without_a_word(read, text):
    assert content(read(text, capacity=100)) == (CUTS, 100)


@pytest.mark.parametrize(
    ("cell", "size"),
    [("35 1/2", 35.5), ("35-1/2", 35.5), ("35½", 35.5), ("3/8", 0.375), ("1 200,5", 1200.5)],
)
def test_sizes_as_people_type_them(read, cell, size):
    assert read(f"name;size\na;{cell}\n", capacity=2000).sizes.tolist() == [size]


def test_a_product_that_is_called_total_is_packed(read):
    assert len(read("name,size\na,1\nb,2\nTotal station,7\n", capacity=9).sizes) == 3


def test_a_column_may_give_the_capacity(read):
    assert content(read("length,qty,stock length\n24,2,60\n18,1,60\n")) == (CUTS, 60)


@pytest.mark.parametrize(
    ("text", "warning", "settled", "sizes"),
    [
        ("length,ilość\n24,2\n18,1\n", "--column quantity='ilość'", {"quantity": "ilość"}, CUTS),
        ("length,qty,count\n24,2,5\n18,1,5\n", "not 'count'", {"quantity": "qty"}, CUTS),
        ("weight,length\n1,24\n2,18\n", "not 'weight'", {"size": "weight"}, [1, 2]),
        ("length,length\n24,30\n18,20\n", "--column size=2", {"size": 1}, [24, 18]),
        ("length,type\n24,A\n18,B\n", "another 'type'", {"group": None}, [24, 18]),
        ("length,bar length\n24,50\n18,60\n", "all bins hold 100", {"capacity": ""}, [24, 18]),
        ("length,kerf\n24,3\n18,3\n", "--kerf", {"kerf": ""}, [24, 18]),
        ("2 24\n1 18\n0 30\n", "column 2", {"size": 2, "quantity": 1}, CUTS),
    ],
)
def test_a_doubt_about_items_is_named_and_a_flag_settles_it(read, text, warning, settled, sizes):
    with pytest.warns(UserWarning, match="sample.txt") as warned:
        read(text, capacity=100)
    assert warning in "".join(str(one.message) for one in warned)
    assert read(text, capacity=100, column=settled).sizes.tolist() == sizes


@pytest.mark.parametrize(
    ("sizes", "kerf", "bins"), [("20,3", 0, 1), ("20,3", 1, 2), ("19,3", 1.5, 1), ("60,1", 9, 1)]
)
def test_a_kerf_lies_between_pieces_and_not_at_a_bars_end(read, sizes, kerf, bins):
    assert bbbc.solve(read(f"length,qty\n{sizes}\n", capacity=60, kerf=kerf)).cost == bins


@pytest.mark.parametrize(
    "text",
    [
        "Work Order,Op No,Work Centre,Run Time (min)\nA,20,drill,4\nA,10,saw,3\nB,10,drill,5\n",
        "JobID,OperationID,MachineID,ProcTime\nA,A-O10,drill,4\nA,A-O9,saw,3\nB,B-O1,drill,5\n",
        "job,operation,machine,time\nA,drill 8,saw,3\nA,coat 2,drill,4\nB,cut,drill,5\n",
        "job,operation,seq,machine,time\nA,bore,2,drill,4\nA,cut,1,saw,3\nB,bore,1,drill,5\n",
        "job,machine,run time (min),setup (h)\nA,saw,3,\nA,drill,1,0.05\nB,drill,5,-\n",
        "job,machine,duration\nA,saw,3 min\nA,drill,4min\nB,drill,5 m\nTotal,,12\n",
        "job,machine,hours,minutes\nA,saw,0.05,3\nA,drill,0.067,4\nB,drill,0.083,5\n",
        "job,machine,time,start time,release\nA,saw,3,8:00,0\n,drill,4,8:00,0\nB,drill,5,8:00,0\n",
        "Job,Machine 1,Time 1,Machine 2,Time 2\nA,saw,3,drill,4\nB,drill,5,,\n",
        "Time 2,Machine 2,Time 1,Machine 1,Job\n4,drill,3,saw,A\n,,5,drill,B\n",
        "Job,M1,T1,M2,T2\nA,saw,3,drill,4\nB,drill,5\n",
        "job,step,machine,time\nA,b,drill,4\nA,a,saw,3\nB,a,drill,5\n",
        "job,op,machine,time\nA,second,drill,4\nA,First,saw,3\nB,first,drill,5\n",
        "Machine,Time,Machine,Time\nsaw,3,drill,4\ndrill,5,-,-\n",
        "Times\nJob,O1,O2\nA,3,4\nB,5,\n\nMachines\nJob,O1,O2\nB,drill,\nA,saw,drill\n",
        '{"jobs": [[["saw", 3], ["drill", 4]], [["drill", 5]]]}',
    ],
)
def test_a_clear_shop_is_read_without_a_word(read, text):
    assert read(text).jobs == ROUTES


@pytest.mark.parametrize(
    "text", ["Job,M1,M2\nA,3,4\nB,,5\n", "Machine;J1;J2\nM1;3;-\nM2;4;5\nTotal;7;5\n"]
)
def test_a_flow_shop_is_read_either_way_round(read, text):
    assert read(text).jobs == [[("M1", 3), ("M2", 4)], [("M2", 5)]]


def test_clock_times_are_exact(read):
    result = bbbc.solve(read("job,machine,duration\nA,m,0:20\nB,m,0:20\nC,m,1:20\n"))
    assert (result.cost, result.optimal) == (2, True)


@pytest.mark.parametrize(
    ("text", "warning", "settled", "jobs"),
    [
        (
            "job,nr,machine,time\nA,2,drill,4\nA,1,saw,3\nB,1,drill,5\n",
            "'nr' looks like its steps",
            {"step": "nr"},
            ROUTES,
        ),
        (
            "job,machine,time,qty\nA,saw,1,3\nA,drill,2,2\nB,drill,5,1\n",
            "--column quantity=qty multiplies",
            {"quantity": "qty"},
            ROUTES,
        ),
        (
            "part,order,machine,time\nx,A,saw,3\nz,A,drill,4\ny,B,drill,5\n",
            "not 'part'",
            {"job": "order"},
            ROUTES,
        ),
        (
            "job,machine,planned time,actual time\nA,saw,1,3\nA,drill,1,4\nB,drill,1,5\n",
            "not 'actual time'",
            {"duration": "actual time"},
            ROUTES,
        ),
        (
            "job,machine,alt machine,time,alt time\nA,saw,drill,3,4\nA,drill,,4,\nB,drill,,5,\n",
            "alternatives are rows of the same job and step",
            {"alternative": None},
            ROUTES,
        ),
        (
            "job,machine,time,successors\nA,saw,3,\nA,drill,4,\nB,drill,5,A\n",
            "successors",
            {"predecessor": None},
            ROUTES,
        ),
    ],
)
def test_a_doubt_about_a_shop_is_named_and_a_flag_settles_it(read, text, warning, settled, jobs):
    with pytest.warns(UserWarning, match=warning):
        read(text)
    assert read(text, column=settled).jobs == jobs


def test_a_grid_with_any_names_is_a_flow_shop_only_with_a_warning(read):
    text = "Job,Saw,Drill\nA,3,4\nB,,5\n"
    with pytest.warns(UserWarning, match="--layout flowshop"):
        assert read(text).jobs == read(text, layout="flowshop").jobs


@pytest.mark.parametrize(
    "flows",
    [
        "From \\ To;a;b;c\na;-;5;2\nb;5;-;3\nc;2;3;-\n",
        ",c,A,b\na,2,0,5\nb,3,5,0\nc,0,2,3\n",
        "a,b,c\na,0,5,2\nb,5,0,3\nc,2,3,0\n",
        "a,b,c\n0,5,2\n5,0,3\n2,3,0\n",
        "a,0,5,2\nb,5,0,3\nc,2,3,0\n",
        "Trips, per day\n\n,,a,b,c,Total\n,a,x,5,2,7\n,b,5,x,3,8\n,c,2,3,x,5\n",
        "\ta\tb\tc\na\tn/a\t5\t2\nb\t5\tn/a\t3\nc\t2\t3\tn/a\n",
        "c,b,a,\n2,5,0,a\n3,0,5,b\n0,3,2,c\n",
        ",a,b,c,remarks\na,0,5,2,checked\nb,5,0,3,\nc,2,3,0,about right\n",
        "  a b c\na 0 5 2\nb 5 0 3\nc 2 3 0\n",
    ],
)
def test_a_chart_is_matched_by_its_labels(read, tmp_path, flows):
    (tmp_path / "rooms.csv").write_text(DISTANCES)
    problem = read(flows, onto=tmp_path / "rooms.csv")
    assert (content(problem), problem.facility_names) == ((A, B), ["a", "b", "c"])


@pytest.mark.parametrize(
    "distances",
    [
        ",N,E,S\nN,0,,\nE,8,0,\nS,15,13,0\n",
        ",N,E,S\nN,,8,15\nE,,,13\nS,,,\n",
        ",N,E\nE,8,\nS,15,13\n",
        ",E,S\nN,8,15\nE,,13\n",
        "from,to,distance\nN,E,8\nN,S,15\nE,S,13\n",
    ],
)
def test_a_triangle_of_distances_holds_both_ways(read, tmp_path, distances):
    (tmp_path / "rooms.csv").write_text(distances)
    problem = read(FLOWS, onto=tmp_path / "rooms.csv")
    assert (content(problem), problem.location_names) == ((A, B), ["N", "E", "S"])


def test_a_chart_with_numbered_rooms_may_follow_another_at_once(read):
    rooms = "Metres,7,8,9\n7,0,8,15\n8,8,0,13\n9,15,13,0\n"
    assert content(read("Trips" + FLOWS + rooms)) == (A, B)


def test_a_chart_may_leave_out_a_row_without_flows(read):
    problem = read(",a,b,c\na,,5,2\nb,,,3\n\n" + DISTANCES)
    assert (problem.a.tolist(), problem.facility_names) == (
        [[0, 5, 2], [0, 0, 3], [0] * 3],
        ["a", "b", "c"],
    )


def test_triangles_that_are_to_be_matched_stay_as_they_are(read):
    triangle = "0,1,1\n0,0,1\n0,0,0\n"
    assert read(triangle * 2, maximize=True).b.tolist() == [[0, 1, 1], [0, 0, 1], [0, 0, 0]]


def test_inf_in_a_chart_is_no_way(read):
    problem = read(FLOWS.replace("2", "0") + DISTANCES.replace("13", "inf"))
    assert bbbc.solve(problem).solution.mapping["b"] == "N"


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        (FLOWS.replace("b,5,0,3", "b,5,0,n/a") + DISTANCES, {}, "line 3, column 4: 'n/a' is not"),
        (",a,c,x\na,0,5,2\nb,5,0,3\nc,2,3,0\n" + DISTANCES, {}, "the row 'b' has no column"),
        ("word,count\na,7\n", {"capacity": 9}, "names the size; give --column size=HEADER"),
        ("size\n7\n", {"capacity": 9, "column": {"size": "len"}}, "no column 'len' among 'size'"),
        ("size\n7\n", {"capacity": 9, "column": {"colour": "size"}}, "no role 'colour'"),
        ("size,qty\n7 kg,2\n3 kg,1\n2 m,1\n", {"capacity": 9}, "line 4, size: '2 m' cannot be put"),
        ("job,machine,time\nA,m,45\nA,n,1:30\n", {}, "line 2, time: '45' has no unit"),
        ("Job,Machine,Time,Machine,Time\nA,m,1,,2\n", {}, "line 2: the machine is missing"),
        ("job,step,machine,time\nA,1,m,1\nA,,n,2\n", {}, "line 3: the step is missing"),
        ("2 1\n0 3\n0 4\n", {"column": {"job": "x"}}, "--column is for a table"),
        ("2 1\n0 3\n0 4\n", {"kerf": 1}, "--kerf is for bin packing"),
        ("2 1\n0 3\n0 4\n", {"sheet": "x"}, "--sheet is for a workbook"),
        ("24\n24\n18\n", {}, "needs --capacity"),
        ("3\n10\n7\n2\n4\n", {"capacity": 20}, "--layout sizes"),
    ],
)
def test_an_error_names_the_file_the_cell_and_the_cause(read, text, arguments, message):
    with pytest.raises(bbbc.InputError, match=f"sample.txt: .*{message}"):
        read(text, **arguments)


def test_a_huge_job_number_is_a_label(read):
    shop = read('{"data": [{"job": 9999999, "operation": 0, "machine": 0, "duration": 2}]}')
    assert (shop.jobs, bbbc.solve(shop).names["jobs"]) == ([[(0, 2)]], ["9999999"])


def test_a_file_of_carriage_returns_is_empty(read):
    with pytest.raises(bbbc.InputError, match="is empty"):
        read("\r" * 200_000)
