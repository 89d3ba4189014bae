"""Lattices get their coordinates back, and other graphs get none."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bbbc_gpu as bbbc
from bbbc_gpu.search.qap.sparse.starts.cells import cells_of
from bbbc_gpu.search.registry import model_of

from ...graphs import L, mesh, network, shuffled, thinned
from ...structured import hidden_lattice

BRIEF = {"builds": 1, "build_effort": 300_000_000, "effort": 1_000_000}


def matrix(graph):
    return shuffled(nx.to_scipy_sparse_array(graph, dtype=int))[0]


def lattice_cells(graph):
    return cells_of(model_of(bbbc.QAP(graph, L.line()), "swap").instance.flows)


def solve(graph, places):
    return bbbc.solve(bbbc.QAP(graph, places), generations=1, seed=1, parameters=BRIEF)


def plate_with_a_hole():
    graph = nx.grid_2d_graph(40, 30)
    return matrix(graph.subgraph((x, y) for x, y in graph if np.hypot(x - 15, y - 15) > 6))


@given(st.lists(st.integers(3, 9), min_size=2, max_size=3))
def test_a_box_is_latticeed_exactly(sizes):
    graph = matrix(nx.grid_graph(sizes))
    cells, (ends, others) = lattice_cells(graph), graph.nonzero()
    assert sorted(cells.max(axis=0) + 1) == sorted(sizes)
    assert len(np.unique(cells, axis=0)) == len(cells)
    assert (np.abs(cells[ends] - cells[others]).sum(axis=1) == 1).all()


@pytest.mark.parametrize(
    "graph",
    [
        network(300),
        matrix(nx.triangular_lattice_graph(20, 30)),
        matrix(nx.random_regular_graph(4, 300, seed=1)),
        matrix(nx.balanced_tree(3, 5)),
        matrix(nx.disjoint_union(nx.grid_2d_graph(9, 9), nx.grid_2d_graph(9, 9))),
    ],
    ids=["hubs", "triangles", "regular", "tree", "two pieces"],
)
def test_other_graphs_have_no_lattice_cells(graph):
    assert lattice_cells(graph) is None


@pytest.mark.parametrize(
    ("graph", "places"),
    [
        (mesh(15, 22), L.grid(22, 15)),
        (plate_with_a_hole(), L.grid(33, 45)),
        (matrix(nx.grid_graph([5, 6, 7])), L.torus(7, 5, 6)),
        (matrix(nx.grid_graph([14, 17], periodic=True)), L.torus(14, 17)),
    ],
    ids=["turned", "hole", "box", "torus"],
)
def test_a_lattice_that_fits_has_only_edges_of_length_one(graph, places):
    result = solve(graph, places)
    assert (result.cost, result.optimal) == (graph.sum(), True)


def test_a_few_missing_edges_do_little_harm():
    graph = thinned(mesh(50, 50), 0.01)
    assert solve(graph, L.grid(50, 50)).cost < 1.15 * graph.sum()


def test_a_lattice_goes_onto_a_tree_in_square_blocks():
    graph, cut = mesh(32, 32), 2 * 2 * 32 * 7
    assert solve(graph, L.tree([16, 64], [1, 10])).cost == graph.sum() + 9 * cut


def test_a_lattice_on_a_line_is_far_better_than_row_by_row():
    assert solve(mesh(128, 128), L.line()).cost < 0.92 * 2 * 128 * 127 * 129


@pytest.mark.parametrize(
    ("graph", "other"),
    [
        (plate_with_a_hole(), shuffled(plate_with_a_hole(), seed=7)[0]),
        (mesh(20, 31), mesh(40, 25, seed=5)),
        (matrix(nx.grid_graph([5, 6, 7])), matrix(nx.grid_graph([7, 5, 6]))),
    ],
    ids=["hole", "within a larger one", "box"],
)
def test_a_lattice_is_matched_to_one_that_holds_it(graph, other):
    problem = bbbc.QAP(graph, other, maximize=True)
    assert bbbc.solve(problem, generations=1, seed=1, parameters=BRIEF).cost == graph.sum()


@pytest.mark.parametrize(
    ("sizes", "room", "is_turned"),
    [
        ((7, 9), (7, 9), False),
        ((7, 9), (7, 9), True),
        ((6, 8), (9, 7), False),
        ((4, 5, 4), (4, 5, 4), False),
        ((14, 17), (14, 17), False),
        ((14, 17), (14, 17), True),
    ],
)
def test_a_lattice_finds_the_one_among_a_tables_nearest_pairs(sizes, room, is_turned):
    flows, distances = hidden_lattice(sizes, room)
    problem = bbbc.QAP(*((distances, flows) if is_turned else (flows, distances)))
    assert bbbc.solve(problem, generations=1, target=flows.sum(), seed=1).cost == flows.sum()
