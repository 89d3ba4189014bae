"""How zones, capacities, paths and metrics are stated in Python."""

import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import bbbc_gpu as bbbc

from ..graphs import L, mesh

FLOWS = nx.Graph([("milk", "ice"), ("ice", "salt")])
BAYS = L.points([[0, 0], [1, 0], [3, 4]], names=["A", "B", "C"], metric="manhattan")


@pytest.mark.parametrize(
    "zones",
    [
        (["cold", {"cold", "frozen"}, None], ["dry", "cold", "frozen"]),
        ({"ice": ["frozen", "cold"], "milk": "cold"}, {"C": "frozen", "B": "cold"}),
        (
            pd.Series({"salt": np.nan, "milk": "cold", "ice": ("cold", "frozen")}),
            pd.Series(["frozen", "cold", None], index=["C", "B", "A"]),
        ),
        [iter([1, {1, 2}, None]), np.arange(3)],
    ],
)
def test_zones_go_by_place_or_by_name(zones):
    result = bbbc.solve(bbbc.QAP(FLOWS, BAYS, zones=zones))
    assert (result.cost, result.solution.mapping) == (26, {"milk": "B", "ice": "C", "salt": "A"})


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"zones": ["a", "b", "c"]}, "must be a pair"),
        ({"zones": ("abc", ["a", "b", "c"])}, "needs a list with an entry for each facility"),
        ({"zones": ([1, 2, 3], [1, 2])}, "each location, which makes 3, and has 2"),
        ({"zones": ({"oil": 1}, [1, 2, 3])}, "names the facility 'oil'"),
        ({"zones": ([set(), 1, 2], [1, 2, 3])}, "facility milk has no label"),
        ({"zones": ([1, 2, 3], [{1, 2}, 2, 3])}, "is not one label"),
        ({"zones": (["x", "x", None], list("xyz"))}, "zone 'x' has room for 1, but 2 facilities"),
        ({"zones": (["X", None, None], list("xyz"))}, "zone 'X' has room for 0, but 1 facility"),
        ({"zones": ([{"x", "y"}] * 3, list("xyz"))}, "zones 'x', 'y' have room for 2, but 3"),
        ({"zones": (list("xyz"),) * 2, "fixed": {"ice": "A"}}, "ice may not be at location A"),
        ({"zones": (["x", None, None], list("xyz")), "fixed": {"ice": "A"}}, "room for 0"),
        ({"capacity": 1.5}, "capacity of location A must be a whole number"),
        ({"capacity": [1, -1, 5]}, "capacity of location B must be a whole number"),
        ({"capacity": [1, 0, 1]}, "exceed 3 locations.*which hold 2"),
        ({"capacity": [1, 2, 1], "fixed": {"ice": "A", "milk": "A"}}, "A is given 2"),
    ],
)
def test_a_fault_is_named(arguments, cause):
    with pytest.raises(bbbc.InputError, match=cause):
        bbbc.QAP(FLOWS, BAYS, **arguments)


@pytest.mark.parametrize(("capacity", "length"), [(4, 3), ([5, 0, 5, 1], 4), (10**30 / 1, 1)])
def test_an_open_line_is_as_long_as_the_capacities_need(capacity, length):
    assert bbbc.QAP(mesh(2, 5), L.line(), capacity=capacity).shape == (10, length)


def test_a_large_instance_with_every_feature_builds_no_table_of_pairs():
    points = np.random.default_rng(1).integers(0, 10**9, (30_000, 2))
    zones = np.arange(60_000) % 10_000, np.arange(30_000) % 10_000
    problem = bbbc.QAP(
        mesh(200, 300), L.points(points, metric="manhattan"), zones=zones, capacity=2
    )
    quick = {"effort": 10**7, "builds": 0}
    p = np.array(bbbc.solve(problem, generations=1, seed=1, parameters=quick).solution.permutation)
    assert (np.bincount(p).max(), (zones[1][p] == zones[0]).all()) == (2, True)


@pytest.mark.parametrize("unit", [1, 0.1, 1 / 3, 2**33])
@pytest.mark.parametrize("directed", [False, True])
def test_paths_are_networkxs_shortest(unit, directed):
    graph = nx.gnm_random_graph(30, 150, seed=1, directed=directed)
    nx.set_edge_attributes(graph, {e: unit * (1 + sum(e) % 7) for e in graph.edges}, "weight")
    expected = nx.floyd_warshall_numpy(graph)
    for given in (graph, nx.to_scipy_sparse_array(graph), nx.to_numpy_array(graph, nonedge=np.inf)):
        assert bbbc.QAP(mesh(2, 2), L.paths(given)).b == pytest.approx(expected)


@pytest.mark.parametrize(
    ("graph", "cause"),
    [
        (nx.Graph([("a", "b"), ("c", "d")]), "no path from node a to node c$"),
        (nx.DiGraph([("a", "b")]), "no path from node b to node a; .* one way"),
        ({("a", "b"): -1}, "from node a to node b has a negative length"),
        ([[0, 1, 2]], "must be square"),
    ],
)
def test_a_graph_without_shortest_paths_is_refused(graph, cause):
    with pytest.raises(bbbc.InputError, match=cause):
        L.paths(graph)


@pytest.mark.parametrize("unit", [1, 0.25, 0.001, 1 / 3, 1e9, 1e15])
def test_manhattan_distances_are_searched_in_the_users_unit(unit):
    points = unit * np.array([[0, 0], [3, 4], [5, 1], [9, 9]])
    problem = bbbc.QAP(nx.path_graph(3), L.points(points, metric="manhattan"))
    for search in ("swap", "tabu"):
        result = bbbc.solve(problem, generations=3, parameters={"search": search, "effort": 10**5})
        assert result.cost == pytest.approx(22 * unit)
        assert result.lower_bound <= result.cost


def test_minimising_onto_a_graph_is_warned_of():
    chip = mesh(4, 4)
    for b in (chip, chip.toarray()):
        with pytest.warns(UserWarning, match="Locations.paths"):
            assert bbbc.solve(bbbc.QAP(mesh(3, 4), b), generations=1).cost == 0
    table = bbbc.QAP(chip, L.paths(chip)).b
    with warnings.catch_warnings(action="error"):
        for a, b, maximize in ((chip, chip, True), (table, chip, False), (chip, table, False)):
            bbbc.solve(bbbc.QAP(a, b, maximize=maximize), generations=1, target=10**6)
