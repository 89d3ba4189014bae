"""Graphs as Python's libraries hold them, and the names in the results."""

import json
import pickle
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import bbbc_gpu as bbbc

from ..graphs import L, lattice_table, mesh, tree_table


@pytest.mark.parametrize("form", ["coo", "csr", "csc", "lil", "dok", "dia", "bsr"])
@pytest.mark.parametrize("kind", [sparse.coo_array, sparse.coo_matrix])
def test_scipys_formats(kind, form):
    matrix = kind(([1, 2, 0, -4], ([0, 0, 1, 2], [1, 1, 2, 2])), (3, 3)).asformat(form)
    assert bbbc.QAP(matrix, L.line()).a.tolist() == [[0, 3, 0], [0, 0, 0], [0, 0, -4]]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_networkx_graphs_are_what_networkx_says(kind):
    graph = kind()
    graph.add_nodes_from(["lone", (1, 2)])
    graph.add_edges_from([("a", "b", {"weight": 2.5}), ("b", "a"), ("a", "a"), ("b", (1, 2))])
    assert bbbc.QAP(graph, L.line()).a.tolist() == nx.to_numpy_array(graph).tolist()


def test_results_and_fixed_pairs_use_the_nodes_names():
    path = nx.path_graph([30, 10, 20])
    other = nx.Graph([("x", (1, 1)), ((1, 1), "z"), ("lone", "lone")])
    result = bbbc.solve(bbbc.QAP(path, other, fixed={20: "x"}, maximize=True), generations=1)
    assert result.solution.mapping == {30: "z", 10: (1, 1), 20: "x"}
    assert result.solution == bbbc.Assignment([2, 1, 0])
    written = json.loads(json.dumps(result.to_dict()))
    assert written["solution"]["mapping"] == {"30": "z", "10": "(1, 1)", "20": "x"}
    assert [written[k] for k in ("maximize", "cost", "upper_bound", "lower_bound")] == [
        True,
        4,
        4,
        None,
    ]


def test_a_minimised_result_without_names_has_the_released_fields():
    written = bbbc.solve(bbbc.QAP(mesh(2, 2), L.line()), generations=1).to_dict()
    assert not {"maximize", "upper_bound"} & written.keys()
    assert list(written["solution"]) == ["permutation"]


def test_a_frame_of_edges_is_directed():
    frame = pd.DataFrame({"id": [7, 8], "Source": ["b", "a"], "Target": ["a", "c"], "kg": [2, 3]})
    problem = bbbc.QAP(frame, L.line())
    assert problem.facility_names == ["b", "a", "c"]
    assert problem.a.tolist() == [[0, 2, 0], [0, 0, 3], [0, 0, 0]]


def test_a_labelled_frame_is_matched_by_label_and_fixed_by_either():
    frame = pd.DataFrame([[1, 0], [0, 2]], index=["a", "b"], columns=["b", "a"])
    assert bbbc.QAP(frame, frame).a.tolist() == [[0, 1], [2, 0]]
    assert (
        bbbc.QAP(frame, frame, fixed={"a": "b"}).fixed == bbbc.QAP(frame, frame, fixed={0: 1}).fixed
    )


@pytest.mark.parametrize(
    ("places", "table"),
    [
        (L.line(4), lattice_table([4])),
        (L.grid(2, 1, 3), lattice_table([2, 1, 3])),
        (L.grid((3, 2)), lattice_table([3, 2])),
        (L.torus(5, 4), lattice_table([5, 4], wraps=True)),
        (L.tree([3, 1, 2], [1, 7, 2.5]), tree_table([3, 1, 2], [1, 7, 2.5])),
        (L.points([[0, 0], [3, 4]]), np.array([[0, 5], [5, 0]])),
    ],
)
def test_the_distances_of_each_shape(places, table):
    assert pickle.loads(pickle.dumps(bbbc.QAP([[0]], places))).b.tolist() == table.tolist()


def test_a_target_of_a_maximised_cost_is_one_to_reach_or_pass():
    a, b = np.random.default_rng(1).integers(-128, 128, (2, 12, 12)).astype(np.int8)
    best = bbbc.solve(bbbc.QAP(a, b, maximize=True), generations=3, seed=1)
    assert best.cost == -bbbc.solve(bbbc.QAP(-a.astype(int), b), generations=3, seed=1).cost
    seen = []
    problem, target = bbbc.QAP(a, b, maximize=True), best.cost - 0.5
    result = bbbc.solve(problem, generations=30, target=target, seed=1, progress=seen.append)
    assert (result.stop_reason, result.cost >= target) == ("target", True)
    assert (seen[0].lower_bound, seen[0].upper_bound) == (None, result.upper_bound)
    assert bbbc.solve(problem, time_limit=1e-6, initial=best.solution).cost == best.cost


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: bbbc.QAP(mesh(3, 3), L.grid(2, 4)), "9 facilities .* 8 locations of grid:2x4"),
        (lambda: bbbc.QAP(sparse.eye_array(2, 3), L.line()), "must be square"),
        (lambda: bbbc.QAP(nx.Graph([("a", "b", {"weight": "x"})]), L.line()), "edge from a to b"),
        (lambda: bbbc.QAP(sparse.eye_array(3, k=1) * np.nan, L.line()), "from 0 to 1 holds NaN"),
        (lambda: bbbc.QAP(nx.path_graph("ab"), L.line(), fixed={"c": 0}), "facility 'c'"),
        (lambda: bbbc.QAP(mesh(2, 2), L.line(), linear=sparse.eye_array(3)), "shape"),
        (lambda: bbbc.QAP(mesh(2, 2) * 2**58, L.line()), "overflow 64 bits"),
        (lambda: bbbc.QAP(pd.DataFrame({"from": [1], "to": [None]}), L.line()), "row 0 lacks"),
        (
            lambda: bbbc.QAP(
                pd.DataFrame([[1, 2, 3, 4]], columns=["from", "to", "m", "s"]), L.line()
            ),
            "name one",
        ),
        (lambda: bbbc.QAP(sparse.coo_array((10**8, 10**8)), L.line()), "over the limit"),
        (lambda: bbbc.QAP(mesh(150, 150), L.line()).a, "dense matrix of 22,500 rows"),
        (lambda: L.grid(3, 0), "whole numbers from 1"),
        (lambda: L.torus(10**4, 10**4), "over the limit"),
        (lambda: L.tree([2, 2], [1]), "needs 2 distances"),
        (lambda: L.tree([2], [-1]), "negative"),
        (lambda: L.points([1, 2]), "a row for each location"),
        (lambda: L.points([[1], [2]], names="aa"), "different names"),
    ],
)
def test_bad_input_is_refused_by_cause(make, cause):
    with pytest.raises(bbbc.InputError, match=cause):
        make()


def test_no_graph_library_is_loaded():
    program = """
import sys, numpy as np, bbbc_gpu as bbbc
bbbc.solve(bbbc.QAP(np.eye(200, k=1), bbbc.Locations.grid(20, 20)), time_limit=0.2)
print(*{"scipy", "networkx", "pandas"} & sys.modules.keys())
"""
    assert subprocess.check_output([sys.executable, "-c", program]).strip() == b""
