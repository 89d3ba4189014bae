"""Shortest paths without a table of all pairs, against NetworkX."""

import tracemalloc

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bbbc_gpu as bbbc
from bbbc_gpu.problems.qap.locations import Paths


def through_gates(graph):
    return Paths(bbbc.Locations.paths(graph).graph, most_tabled=0)


@st.composite
def connected_graphs(draw):
    count, is_directed = draw(st.integers(1, 24)), draw(st.booleans())
    graph = nx.cycle_graph(count, nx.DiGraph) if is_directed else nx.empty_graph(count)
    if not is_directed:
        graph.add_edges_from((k, draw(st.integers(0, k - 1))) for k in range(1, count))
    graph.add_edges_from(draw(st.lists(st.tuples(*[st.integers(0, count - 1)] * 2), max_size=30)))
    unit = draw(st.sampled_from([1, 0.1, 1 / 3, 5000, 2**33]))
    lengths = {edge: unit * draw(st.integers(1, 9)) for edge in graph.edges}
    nx.set_edge_attributes(graph, lengths, "weight")
    return graph


@settings(max_examples=60)
@given(connected_graphs())
def test_every_distance_is_the_shortest(graph):
    every = np.arange(len(graph))
    found = through_gates(graph).between(every[:, None], every)
    assert found == pytest.approx(nx.floyd_warshall_numpy(graph), rel=1e-12)


@pytest.mark.parametrize("unit", [1, 0.1, 1 / 3, 2**20])
def test_a_search_through_gates_gives_the_true_cost(unit):
    aisles, trips = nx.grid_2d_graph(15, 14), nx.random_regular_graph(3, 200, seed=1)
    aisles.remove_edges_from(((x, y), (x + 1, y)) for x in range(14) for y in range(1, 13))
    nx.set_edge_attributes(aisles, unit, "weight")
    brief = {"builds": 1, "build_effort": 10**7, "effort": 10**8}
    result = bbbc.solve(
        bbbc.QAP(trips, through_gates(aisles)), generations=1, seed=1, parameters=brief
    )
    table, p = nx.floyd_warshall_numpy(aisles), result.solution.permutation
    assert result.cost == pytest.approx(2 * sum(table[p[i], p[j]] for i, j in trips.edges))
    assert result.lower_bound <= result.cost < 0.4 * table.mean() * 2 * len(trips.edges)


def test_a_large_floor_takes_far_less_than_a_table():
    side = 80
    floor = nx.to_scipy_sparse_array(nx.grid_2d_graph(side, side))
    tracemalloc.start()
    corners = bbbc.Locations.paths(floor).between(np.array([0, side - 1]), np.array([side**2 - 1]))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert corners.tolist() == [2 * side - 2, side - 1]
    assert peak < side**4 / 2  # bytes


def test_a_graph_with_too_many_gates_is_refused(monkeypatch):
    monkeypatch.setattr("bbbc_gpu.problems.qap.gates.MOST_LENGTHS", 1000)
    with pytest.raises(bbbc.InputError, match=r"these 60 nodes take .* the limit is 1,000"):
        through_gates(nx.complete_graph(60)).between(np.array([0]), np.array([1]))
