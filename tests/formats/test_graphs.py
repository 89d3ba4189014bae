"""Graph files, --onto, and what the commands make of them."""

import csv
import gzip
import json
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import bbbc_gpu
from bbbc_gpu import InputError

from ..graphs import entries, mesh

PATH = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
WEIGHTED = [[0, 2, 0], [2, 0, 3.5], [0, 3.5, 0]]
ONE_WAY = [[0, 2, 0], [0, 0, 3.5], [0, 0, 0]]
SQUARE = [[0, 1, 0, 1], [1, 0, 1, 0], [0, 1, 0, 1], [1, 0, 1, 0]]
MARKET = "%%MatrixMarket matrix coordinate "
ABC = ["a", "b", "c"]
SAMPLES = {
    "market": (MARKET + "pattern symmetric\n% note\n3 3 2\n2 1\n3 2\n", PATH, None),
    "market upper": (MARKET + "real symmetric\n3 3 2\n1 2 2\n2 3 3.5\n", WEIGHTED, None),
    "market repeats": (MARKET + "real general\n3 3 3\n1 2 1\n2 3 3.5\n1 2 1\n", ONE_WAY, None),
    "market empty": (MARKET + "pattern general\n1 1 0\n", [[0]], None),
    "metis": ("% note\n3 2\n2\n% note\n1 3\n2\n", PATH, None),
    "metis weights": ("3 2 001\n2 2\n1 2 3 3.5\n2 3.5\n", WEIGHTED, None),
    "metis lone nodes": ("4 1\n\n3\n2\n", [[0] * 4, [0, 0, 1, 0], [0, 1, 0, 0], [0] * 4], None),
    "metis ring": ("4 4\n2 4\n1 3\n2 4\n1 3\n", SQUARE, None),
    "names": ("a b\nb\tc\n", PATH, ABC),
    "one edge": ("a b", [[0, 1], [1, 0]], ["a", "b"]),
    "spaced names": ("New York\tb\nb\tc\n", PATH, ["New York", "b", "c"]),
    "quoted": ('"a, 1",b,2\nb,c,3.5\n', WEIGHTED, ["a, 1", "b", "c"]),
    "decimal commas": ("a;b;2\nb;c;3,5\n", WEIGHTED, ABC),
    "numbers": ("# SNAP\n# From\tTo\n10\t2\n2\t1\n1\t2\n2\t10\n", PATH, [1, 2, 10]),
    "numbers with commas": ("0,1,2\n1,2,3.5\n", WEIGHTED, [0, 1, 2]),
    "numbers with a title": ("my graph\n0 1\n1 2\n2 1\n", PATH, [0, 1, 2]),
    "numbers with counts": ("4 5\n0 1\n1 2\n2 3\n3 0\n1 0\n", SQUARE, [0, 1, 2, 3]),
    "leading zeros": ("7 07 2\n07 007 3.5\n", WEIGHTED, ["7", "07", "007"]),
    "hashtags": ("# note\n#a #b\nc #b\n", PATH, ["#a", "#b", "c"]),
    "networkx": ("a b {'weight': 2}\nb c {'colour': 'red', 'weight': 3.5}\n", WEIGHTED, ABC),
    "networkx plain": ("a b {}\nb c {}\n", PATH, ABC),
    "pair header": ("node1,node2\na,b\nb,c\n", PATH, ABC),
    "no header": ("node1,node2\nnode2,node3\n", PATH, ["node1", "node2", "node3"]),
    "other header": ("left,right,score\na,b,2\nb,c,3.5\n", WEIGHTED, ABC),
    "table": ("Flows\nTo,Note,From,Weight (kg)\nb,x,a,2\nc,y,b,3.5\n", ONE_WAY, ABC),
    "table of numbers": ("id,source,target,kg\n1,5,6,2\n2,6,7,3.5\n", ONE_WAY, [5, 6, 7]),
    "table with spaces": ("from to kg\na b 2\nb c 3.5\n", ONE_WAY, ABC),
    "pandas": (",from,to,flow\n0,a,b,2\n1,b,c,3.5\n", ONE_WAY, ABC),
    "matrix": ("0 1 0\n1 0 1\n0 1 0\n", PATH, None),
    "labelled matrix": (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n", PATH, ABC),
}


@pytest.fixture
def read(tmp_path):
    def run(data, onto="line", **arguments):
        path = tmp_path / "graph.txt"
        path.write_bytes(data if isinstance(data, bytes) else data.encode())
        return bbbc_gpu.read(path, onto=onto, **arguments)

    return run


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "saved",
    [str.encode, lambda text: gzip.compress(text.replace("\n", "\r\n").encode("utf-16"))],
    ids=["plain", "windows"],
)
@pytest.mark.parametrize("name", SAMPLES)
def test_each_layout_on_either_side(read, tmp_path, name, saved):
    text, matrix, names = SAMPLES[name]
    problem = read(saved(text), onto=tmp_path / "graph.txt")
    assert problem.a.tolist() == problem.b.tolist() == matrix
    assert problem.facility_names == problem.location_names == names


@given(st.data(), st.integers(1, 7), st.booleans(), st.sampled_from([1, -1, None]))
def test_what_scipy_writes(read, tmp_path, data, size, as_array, mirror):
    matrix = data.draw(entries((size, size), -1))
    matrix = matrix if mirror is None else matrix + mirror * matrix.T
    scipy.io.mmwrite(
        tmp_path / "x.mtx", matrix.toarray() if as_array else sparse.coo_array(matrix.toarray())
    )
    assert read((tmp_path / "x.mtx").read_bytes()).a.tolist() == matrix.toarray().tolist()


@pytest.mark.parametrize("write", [nx.write_edgelist, nx.write_weighted_edgelist])
def test_what_networkx_writes(read, tmp_path, write):
    graph = nx.les_miserables_graph()
    write(graph, tmp_path / "x.txt")
    problem = read((tmp_path / "x.txt").read_bytes())
    assert problem.a.tolist() == nx.to_numpy_array(graph, problem.facility_names).tolist()


def test_directed_keeps_a_bare_lists_directions(read):
    assert read("a b 2\nb c 3.5\n", directed=True).a.tolist() == ONE_WAY


@pytest.mark.parametrize(
    ("text", "warning", "matrix"),
    [
        ("a b\nb a\na b\nb a\n", "line 3: 2 edges are listed again", [[0, 2], [2, 0]]),
        ("a b 1\nb a 2\n", "line 1: .* give --directed", [[0, 3], [3, 0]]),
        ("2 1 10\n7 2\n7 1\n", "nodes' weights are left out", [[0, 1], [1, 0]]),
        ("1 2 5 1999\n", "column 4 .* is left out", [[0, 5], [5, 0]]),
        ("1 2\n3 4\n", "read as a matrix.* --layout edges", [[1, 2], [3, 4]]),
        ("3 2\n1 2\n2 3\n", "line 1 is read as the numbers of nodes and edges", PATH),
        ("a b\nb A\n", "line 2: node 'A' is not taken to be 'a'", PATH),
    ],
)
def test_a_doubtful_reading_is_warned_of(read, text, warning, matrix):
    with pytest.warns(UserWarning, match=warning):
        assert read(text).a.tolist() == matrix


def test_layout_settles_a_square_list_of_edges(read):
    assert read("1 2\n3 4\n", layout="edges").facility_names == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MARKET + "pattern general\n3 3 2\n1 2\n1 4\n", "line 4: node 4 is not one of 1 to 3"),
        (MARKET + "pattern general\n3 3 1\n0 2\n", "line 3: node 0"),
        (MARKET + "real general\n3 3 2\n1 2 1\n1 3\n", "line 4: an entry has 3 numbers, not 2"),
        (MARKET + "real general\n3 3 1\n1 2 nan\n", "line 3: 'nan' is not a number"),
        (MARKET + "pattern general\n3 3 9999999\n1 2\n", "line 3: the data ends after 2"),
        (MARKET + "pattern general\n3 4 0\n", "line 2: the matrix must be square"),
        (MARKET + "pattern symmetric\n3 3 2\n2 1\n1 2\n", "line 4: .* listed both ways"),
        (MARKET + "complex general\n1 1 0\n", "line 1: 'complex' is not one of"),
        (MARKET + "pattern general\n99999999 99999999 0\n", "over the limit"),
        ("4 3\n2\n1 3 4\n2\n5\n", "line 5: node 5 is not one of 1 to 4"),
        ("4 3\n2\n1 3 4\n2\n1\n", "line 3: node 2 lists node 4, which does not list it"),
        ("4 9\n2\n1 3 4\n2\n2\n", "line 1: 9 edges are promised, but there are 3"),
        ("a b\nb c\nc\n", "line 3: an edge needs two nodes"),
        ("1 2\n2 3\n3 4\n4\n5 6\n6 7\n", "line 4: an edge needs two nodes"),
        ("a b 1\nb c 1\nc d\n", "line 3: the weight is missing"),
        ("a b\nb c\nc d 5\n", "line 3: there are 3 cells where most lines have 2"),
        ("from,to,weight\na,b,heavy\n", "line 2, weight: 'heavy' is not a number"),
        ("from,to,kg,km\na,b,1,2\n", "line 1: any of the columns"),
        ("1 2 3 4 5\n1 2 3 4 5\n", "2 rows of 5 numbers, and must be square"),
        ("", "is empty"),
    ],
)
def test_a_bad_file_is_refused_by_line_and_cause(read, tmp_path, text, message):
    with pytest.raises(InputError, match=f"graph.txt: .*{message}"):
        read(text)
    (tmp_path / "second.txt").write_text(text)
    with pytest.raises(InputError, match=f"second.txt: .*{message}"):
        read("a b", onto=tmp_path / "second.txt")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"onto": "grid:1x2"}, "3 facilities .* exceed 2 locations of grid:1x2"),
        ({"onto": "grid:3"} | {"kerf": 3}, "no --kerf"),
        ({"onto": "grid:3y4"}, "not a shape such as"),
        ({"onto": "grid"}, "not a shape such as"),
        ({"onto": "tree:2x2"}, "not a shape such as"),
        ({"onto": "tree:2x2@1"}, "needs 2 distances"),
        ({"onto": "tree:2x2@1,far"}, "'far' is not a number"),
        ({"onto": "ring"}, "no file ring"),
        ({"onto": None}, "holds a graph, so it needs --onto"),
        ({"distances": "line"}, "the same argument"),
        ({"layout": "bpplib"}, "must be one of matrices"),
    ],
)
def test_bad_locations_are_refused_by_cause(read, arguments, message):
    with pytest.raises(InputError, match=message):
        read(SAMPLES["market"][0], **arguments)


def test_flags_of_a_qap_are_refused_elsewhere():
    for arguments in ({"maximize": True}, {"directed": True}, {"onto": "line"}):
        with pytest.raises(InputError, match=f"--{next(iter(arguments))}"):
            bbbc_gpu.read("ta01", **arguments)
    assert bbbc_gpu.read("tai10a", maximize=True).maximize


def test_a_table_of_points(read, tmp_path):
    (tmp_path / "sites.csv").write_text("Site;Y (m);X (m)\nA;0;0\nB;1,5;2\n")
    problem = read("a b", onto=tmp_path / "sites.csv")
    assert (problem.location_names, problem.b.tolist()) == (["A", "B"], [[0, 2.5], [2.5, 0]])
    (tmp_path / "sites.csv").write_text(",x,y\nx,0,7\ny,7,0\n")
    assert read("a b", onto=tmp_path / "sites.csv").b.tolist() == [[0, 7], [7, 0]]
    (tmp_path / "sites.csv").write_text("name,x,y\nA,0,0\nA,1,1\n")
    with pytest.raises(InputError, match=r"sites\.csv: line 3: a second location is named 'A'"):
        read("a b", onto=tmp_path / "sites.csv")


PIECES = [
    "",
    "0",
    "-1",
    "9" * 19,
    "1e18",
    "0.5",
    "x",
    "\n",
    " ",
    ",",
    ";",
    '"',
    "%",
    "#",
    "\t",
    "é",
]


@given(
    st.sampled_from([text for text, *_ in SAMPLES.values()]),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 4), st.sampled_from(PIECES)), max_size=4),
    st.sampled_from(["line", None]),
)
def test_a_mangled_file_is_read_or_refused_and_nothing_else(read, text, edits, onto):
    for where, length, piece in edits:
        at = int(where * len(text))
        text = text[:at] + piece + text[at + length :]
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("ignore", UserWarning)
        try:
            outcome = read(text, onto=onto).name
        except InputError as error:
            outcome = str(error).partition(":")[0]
    assert Path(outcome).stem == "graph"


def test_a_matching_from_the_command_line(bbbc):
    Path("a.txt").write_text("=ann bo\nbo cy\ncy di\nbo ed\ned cy\ndi fay\n")
    Path("b.txt").write_text("B A\nC B\nD C\nE B\nC E\nF D\nG H\n")
    instance = ["a.txt", "--onto", "b.txt", "--maximize"]
    status, out, _ = bbbc("solve", *instance, "--json", "--target", 12, "--output", "p.csv")
    result = json.loads(out)
    assert (status, result["cost"], result["maximize"], result["lower_bound"]) == (
        0,
        12,
        True,
        None,
    )
    assert result["solution"]["mapping"]["=ann"] == "A"
    rows = list(csv.reader(Path("p.csv").read_text().splitlines()))
    assert rows[:2] == [
        ["facility", "location", "facility_name", "location_name"],
        ["0", "1", "'=ann", "A"],
    ]
    Path("p.json").write_text(out)
    for solution in ("p.csv", "p.json"):
        assert bbbc("verify", "a.txt", solution, *instance[1:])[1] == "valid: cost 12\n"
    assert "bo -> B" in bbbc("solve", *instance, "--initial", "p.csv", "--target", 12)[1]


@pytest.mark.parametrize("side", [1, 3, 30])
@pytest.mark.parametrize(
    "onto", ["line", "grid:30x31", "torus:10x10x10", "tree:30x30@1,9", "sites.csv", "mesh.mtx"]
)
def test_each_kind_of_locations_is_solved_written_and_drawn(bbbc, onto, side):
    scipy.io.mmwrite("mesh.mtx", mesh(side, side))
    points = np.random.default_rng(1).random((900, 2))
    np.savetxt("sites.csv", points, "%.4f", ",", header="x,y", comments="")
    instance = ["--onto", onto, *["--maximize"] * (onto == "mesh.mtx")]
    outputs = ["--output", "p.csv", "--plot", "p.svg"]
    status, out, errors = bbbc("solve", "mesh.mtx", *instance, "--time-limit", 0.1, *outputs)
    assert (status, "warning" in errors) == (0, False)
    cost = bbbc("verify", "mesh.mtx", "p.csv", *instance)[1].split()[-1]
    assert float(out.split("\ncost")[1].split()[0].replace(",", "")) == pytest.approx(float(cost))
    assert Path("p.csv").read_text().startswith("facility,location,row,column") == ("grid" in onto)
    picture = Path("p.svg").read_text()
    assert ("edges" in picture, "mathdefault" in picture) == (True, False)


def test_a_short_logarithmic_scale_shows_no_formula(bbbc):
    Path("triangle.csv").write_text("from,to\na,b\nb,c\nc,a\n")
    Path("sites.csv").write_text("x,y\n0,0\n2,0\n0,80\n")
    assert bbbc("solve", "triangle.csv", "--onto", "sites.csv", "--plot", "p.svg")[0] == 0
    picture = Path("p.svg").read_text()
    assert ("length of the edge" in picture, "mathdefault" in picture) == (True, False)


def test_a_header_in_unknown_words_is_pointed_out(tmp_path):
    (path := tmp_path / "calls.csv").write_text("caller,callee\na,b\nb,c\nc,a\n")
    with pytest.warns(UserWarning, match="line 1 is read as an edge"):
        assert bbbc_gpu.read(path, onto="line").facility_names[:2] == ["caller", "callee"]


def test_a_total_under_the_points_is_pointed_out(tmp_path):
    (graph := tmp_path / "edges.txt").write_text("a b\nb c\n")
    (points := tmp_path / "sites.csv").write_text("name,x,y\nA,1,2\nB,3,1\nC,2,2\nTotal,6,5\n")
    assert bbbc_gpu.read(graph, onto=points).location_names == ["A", "B", "C"]
    points.write_text(points.read_text().replace("Total", "All"))
    with pytest.warns(UserWarning, match="line 5 .* looks like a total"):
        bbbc_gpu.read(graph, onto=points)
