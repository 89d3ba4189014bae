"""The sparse search against brute force and against the dense one."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import sparse

import bbbc_gpu as bbbc
from bbbc_gpu.backends.cpu import CpuBackend
from bbbc_gpu.engine.parameters import Parameters
from bbbc_gpu.runs.device.agreement import PAPER, Report, compare
from bbbc_gpu.search.registry import model_of

from ...graphs import L, lattice_table, mesh, network, sparse_qaps, tree_table
from ...support import context_for, qap_cost, qap_costs

QUICK = {"effort": 300_000, "builds": 2, "build_effort": 100_000}


def solve(problem, search, **arguments):
    settings_ = QUICK | {"search": search}
    return bbbc.solve(problem, generations=8, seed=1, parameters=settings_, **arguments)


@settings(max_examples=200)
@given(sparse_qaps())
def test_small_instances_match_brute_force(instance):
    arguments, dense, search = instance
    problem = bbbc.QAP(**arguments)
    assert model_of(problem, search).form != "dense"
    costs = qap_costs(dense["a"], dense["b"], dense["linear"], dense["fixed"])
    result = solve(problem, search)
    p = result.solution.permutation
    assert result.cost == qap_cost(dense["a"], dense["b"], p, dense["linear"])
    if arguments["maximize"]:
        assert (result.lower_bound, result.cost) == (None, max(costs))
    else:
        assert (result.upper_bound, result.cost) == (None, min(costs))
    assert bbbc.solve(problem, generations=2, seed=1).cost == result.cost  # the dense form


@settings(max_examples=200)
@given(sparse_qaps())
def test_the_bound_is_true(instance):
    arguments, dense, search = instance
    model = model_of(bbbc.QAP(**arguments), search)
    assume(model.width)
    costs = model.sign * np.array(
        qap_costs(dense["a"], dense["b"], dense["linear"], dense["fixed"])
    )
    assert model.lower_bound(1) <= costs.min()


@given(sparse_qaps(largest=30), st.integers(0, 99))
def test_every_form_and_the_checker_give_one_cost(instance, key):
    arguments, dense, search = instance
    for problem, form in ((bbbc.QAP(**arguments), search), (bbbc.QAP(**dense), "dense")):
        assume(model_of(problem, form).width)
        operators = context_for(problem, form=form).operators
        members, model = operators.construct(range(3), key, paper=True), operators.model
        for row, cost in zip(members.rows, members.costs, strict=True):
            solution = model.decode(row)
            expected = qap_cost(dense["a"], dense["b"], solution.permutation, dense["linear"])
            assert model.user_cost(int(cost)) == problem.cost(solution) == expected
            assert model.decode(model.encode(solution)) == solution


@given(sparse_qaps(largest=30), st.sampled_from(["paper", "best"]))
def test_each_launch_of_the_operators_and_starts_equals_its_twin(instance, construction):
    arguments, _, search = instance
    model, report = model_of(bbbc.QAP(**arguments), search), Report()
    assume(model.width)
    changes = PAPER | {"construction": construction, "builds": 4, "relaxed": 20}
    compare(CpuBackend(2), model, Parameters().updated(changes), report)
    assert len(report.checked) >= 10
    assert not report.mismatched


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("scale", [1e-7, 0.25, 1e9])
@pytest.mark.parametrize("kind", ["points", "tree", "grid", "graph"])
def test_floats_are_reported_in_the_users_own_terms(kind, scale, maximize):
    random = np.random.default_rng(5)
    a, other = random.normal(size=(2, 6, 6)) * (random.random((2, 6, 6)) < 0.5)
    points, linear = 1000 + random.random((6, 3)), random.normal(size=(6, 6)) * scale
    b = {"points": L.points(points), "tree": L.tree([2, 3], [0.1, 1 / 3]), "grid": L.grid(2, 3)}
    problem = bbbc.QAP(a * scale, b.get(kind, other), linear=linear, maximize=maximize)
    table = np.linalg.norm(points[:, None] - points, axis=2) if kind == "points" else problem.b
    best = (max if maximize else min)(qap_costs(a * scale, table, linear))
    result = solve(problem, "match" if kind == "graph" else "swap")
    assert result.cost == pytest.approx(best, rel=1e-9)
    assert result.upper_bound >= best if maximize else result.lower_bound <= best


@pytest.mark.parametrize("backend", ["cpu", "numpy"])
@pytest.mark.parametrize("nodes", [0, 1, 300])
@pytest.mark.parametrize("onto", ["line", "tree", "points", "graph"])
def test_a_graph_without_edges_costs_nothing(onto, nodes, backend):
    empty = sparse.coo_array((nodes, nodes), dtype=int)
    places = {
        "line": L.line(),
        "tree": L.tree([20, 20], [1, 2]),
        "points": L.points(np.ones((300, 2))),
    }
    result = bbbc.solve(bbbc.QAP(empty, places.get(onto, empty)), backend=backend, generations=1)
    assert (result.cost, len(set(result.solution.permutation))) == (0, nodes)


def test_a_dense_matrix_of_mostly_zeros_takes_the_sparse_path():
    graph, table = mesh(15, 15).toarray(), lattice_table([15, 15])
    pairs = [(graph, table), (table, graph), (graph, graph), (table, table), (graph[:99, :99],) * 2]
    forms = [model_of(bbbc.QAP(a, b)).form for a, b in pairs]
    assert forms == ["placing", "turned", "matching", "dense", "dense"]
    for a, b in pairs[:2]:
        result = bbbc.solve(bbbc.QAP(a, b), generations=1, seed=1, target=1.2 * graph.sum())
        assert result.stop_reason in ("target", "optimal")


@pytest.mark.parametrize(
    ("table", "shape"),
    [
        (lattice_table([180]), "line:180"),
        (7 * lattice_table([12, 15]), "grid:12x15"),
        (lattice_table([5, 2, 18]) / 4, "grid:5x2x18"),
        (lattice_table([10, 18], wraps=True), "torus:10x18"),
        (tree_table([6, 3, 10], [2, 10, 50]), "tree:6x3x10@2,10,50"),
    ],
    ids=["line", "scaled", "decimals", "torus", "tree"],
)
def test_a_table_that_spells_out_a_shape_is_searched_as_that_shape(table, shape):
    graph, nearly = network(170).toarray(), table.copy()
    nearly[-1, 5] += 1
    for distances, expected in ((table, shape), (nearly, "None")):
        problem = bbbc.QAP(graph, distances)
        assert repr(model_of(problem).instance.space.shape) == expected
        result = bbbc.solve(problem, generations=1, seed=1, parameters=QUICK)
        assert result.lower_bound < result.cost
        assert result.cost == qap_cost(graph, distances, result.solution.permutation)


def test_a_turned_problem_keeps_its_linear_term_and_fixed_pairs():
    random = np.random.default_rng(1)
    a, b = random.integers(0, 9, (200, 200)), sparse.triu(network(200)).toarray()
    linear = random.integers(0, 9, (200, 200))
    problem = bbbc.QAP(a, b, linear=linear, fixed={3: 7, 7: 9}, maximize=True)
    result = bbbc.solve(problem, generations=1, seed=1, parameters=QUICK)
    p = result.solution.permutation
    assert (model_of(problem).form, p[3], p[7]) == ("turned", 7, 9)
    assert result.cost == qap_cost(a, b, p, linear)


def test_naming_a_dense_search_still_gets_it():
    problem = bbbc.QAP(mesh(15, 15), lattice_table([15, 15]))
    result = bbbc.solve(problem, generations=1, parameters={"search": "tabu", "effort": 10**6})
    assert result.parameters["search"] == "tabu"
    assert problem.a.shape == problem.b.shape == (225, 225)


def test_weights_too_large_for_the_sparse_kernels_go_the_dense_way():
    path = sparse.eye_array(200, k=1, dtype=np.int64) * 2**45
    problem = bbbc.QAP(path, L.line())
    result = bbbc.solve(problem, generations=1, parameters={"effort": 10**6})
    assert (model_of(problem).form, result.cost % 2**45) == ("dense", 0)
