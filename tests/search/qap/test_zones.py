"""Zones and capacities, against brute force and a plain checker."""

import itertools

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import linear_sum_assignment

import bbbc_gpu as bbbc
from bbbc_gpu.backends.cpu import CpuBackend
from bbbc_gpu.engine.parameters import Parameters
from bbbc_gpu.runs.device.agreement import PAPER, Report, compare
from bbbc_gpu.search.qap.sparse.starts.builds import Builds
from bbbc_gpu.search.registry import model_of

from ...graphs import L, mesh, network, shuffled, thinned
from ...support import answer, context_for
from ...zoned import zoned_qaps

pytestmark = pytest.mark.filterwarnings("ignore:a pair of locations", "ignore:the parameter")
QUICK = {"effort": 300_000, "builds": 2, "build_effort": 100_000}


@settings(max_examples=250)
@given(zoned_qaps())
def test_every_mix_reaches_the_optimum_in_each_form(zoned):
    best = (max if zoned.maximize else min)(zoned.costs())
    for parameters in (QUICK | {"search": zoned.search}, QUICK, QUICK | {"search": "anneal"}):
        result = bbbc.solve(zoned.problem(), generations=8, seed=1, parameters=parameters)
        assert zoned.holds(result.solution.permutation)
        assert result.cost == zoned.cost(result.solution.permutation) == best
        assert result.upper_bound >= best if zoned.maximize else result.lower_bound <= best


@settings(max_examples=200)
@given(zoned_qaps(), st.booleans())
def test_the_bound_is_true(zoned, is_sparse):
    model = model_of(zoned.problem(), zoned.search if is_sparse else "dense")
    assume(model.width)
    assert model.lower_bound(1) + model.offset <= min(model.sign * cost for cost in zoned.costs())


@settings(max_examples=150)
@given(zoned_qaps(locations=4, facilities=4, is_feasible=False))
def test_zones_are_refused_just_where_no_solution_exists(zoned):
    if not zoned.costs():
        with pytest.raises(bbbc.InputError, match=r"zones? .* room for \d+, but"):
            zoned.problem()
        return
    problem = zoned.problem()
    for p in itertools.product(range(len(zoned.table)), repeat=problem.shape[0]):
        if zoned.holds(p):
            assert problem.cost(bbbc.Assignment(list(p))) == zoned.cost(p)
        else:
            with pytest.raises(bbbc.InvalidSolution):
                problem.cost(bbbc.Assignment(list(p)))


@settings(max_examples=80)
@given(zoned_qaps(locations=14, facilities=30), st.integers(0, 99), st.booleans())
def test_no_construction_or_move_breaks_a_zone(zoned, key, is_sparse):
    problem, form = zoned.problem(), zoned.search if is_sparse else None
    assume(model_of(problem, form).width)
    operators = context_for(problem, form=form).operators
    members, model = operators.construct(range(3), key, paper=bool(key % 2)), operators.model
    orders = np.array([[0, 1, 5], [1, 2, 1], [2, 0, 9]])
    children = [operators.shake(members, orders, key, recombine) for recombine in (False, True)]
    for found in (members, *children, operators.best_neighbours(members, 4, key, False)):
        for row, cost in zip(found.rows, found.costs, strict=True):
            solution = model.decode(row)
            assert zoned.holds(solution.permutation)
            assert model.user_cost(int(cost)) == zoned.cost(solution.permutation)
            assert model.decode(model.encode(solution)) == solution


@settings(max_examples=80)
@given(zoned_qaps(locations=14, facilities=30), st.sampled_from(["paper", "best"]), st.booleans())
def test_each_launch_of_the_operators_and_starts_equals_its_twin(zoned, construction, is_sparse):
    model, report = model_of(zoned.problem(), zoned.search if is_sparse else "dense"), Report()
    assume(model.width)
    changes = PAPER | {"construction": construction, "builds": 4, "relaxed": 20}
    compare(CpuBackend(2), model, Parameters().updated(changes), report)
    assert len(report.checked) >= 10
    assert not report.mismatched


@given(zoned_qaps(locations=14, facilities=30), st.integers(2, 4), st.booleans())
def test_parts_keep_the_zones_too(zoned, parts, is_sparse):
    parameters = QUICK | {"search": zoned.search if is_sparse else "anneal", "parts": parts}
    result = bbbc.solve(zoned.problem(), generations=2, seed=1, parameters=parameters)
    assert zoned.holds(result.solution.permutation)


def test_a_solution_that_no_swap_leads_to_is_found():
    """Its three facilities can only move round together."""
    zones = [{0, 1}, {1, 2}, {2, 0}], [0, 1, 2]
    for cheap in ([0, 1, 2], [1, 2, 0]):
        problem = bbbc.QAP(np.zeros((3, 3)), L.line(), linear=1 - np.eye(3)[cheap], zones=zones)
        assert bbbc.solve(problem, seed=1).solution.permutation == cheap


def store(capacity=3, shift=0):
    zones = np.arange(300) % 4 == 0, (np.arange(120) + shift) % 3 == 0
    return bbbc.QAP(mesh(12, 25), L.grid(10, 12), capacity=capacity, zones=zones)


def test_a_checkpoint_goes_on_as_an_unbroken_run_and_only_with_the_same_zones(tmp_path):
    run, path = {"seed": 7, "parameters": QUICK}, tmp_path / "run.bbbc"
    bbbc.solve(store(), generations=2, checkpoint=path, **run)
    for other in (store(capacity=4), store(shift=1)):
        with pytest.raises(bbbc.InputError, match="another instance"):
            bbbc.solve(other, generations=4, checkpoint=path)
    resumed = bbbc.solve(store(), generations=4, checkpoint=path)
    assert answer(resumed) == answer(bbbc.solve(store(), generations=4, **run))


@pytest.mark.parametrize("capacity", [None, 3])
def test_a_linear_term_that_outweighs_the_flows_ends_under_its_own_optimum(capacity):
    rent = np.random.default_rng(1).integers(0, 10**5, (600, 25 * 25 // (capacity or 1) + 2))
    problem = bbbc.QAP(mesh(20, 30), L.line(rent.shape[1]), linear=rent, capacity=capacity)
    alone = linear_sum_assignment(rent.repeat(capacity or 1, axis=1))[1] // (capacity or 1)
    result = bbbc.solve(problem, generations=1, seed=1, parameters=QUICK)
    assert result.cost < 0.98 * problem.cost(bbbc.Assignment(alone.tolist()))


def test_a_given_solution_is_searched_before_any_strong_start(monkeypatch):
    problem, tried, real = bbbc.QAP(network(400), L.grid(20, 20)), [], Builds._tried
    monkeypatch.setattr(
        Builds, "_tried", lambda own, p, *rest: tried.append(p) or real(own, p, *rest)
    )
    initial = bbbc.Assignment(list(range(400)))
    bbbc.solve(problem, generations=1, seed=1, parameters=QUICK, initial=initial)
    assert [p.tolist() == initial.permutation for p in tried] == [True, False]


def test_types_let_a_noisy_copy_of_a_graph_be_matched():
    graph, kind = network(2000), np.random.default_rng(1).integers(0, 60, 2000)
    copy, number = shuffled(thinned(graph, 0.3))
    ours = thinned(graph, 0.3, seed=4)
    problem = bbbc.QAP(ours, copy, zones=(kind, kind[number.argsort()]), maximize=True)
    parameters = {"builds": 1, "build_effort": 2 * 10**8, "effort": 10**8, "relaxed": 0}
    result = bbbc.solve(problem, generations=1, seed=1, parameters=parameters)
    assert result.cost >= problem.cost(bbbc.Assignment(number.tolist()))


def test_a_large_graph_is_spared_a_linear_assignment_that_could_not_be_stopped(monkeypatch):
    monkeypatch.setattr("bbbc_gpu.search.qap.sparse.starts.assignment._cheapest", None)
    problem = bbbc.QAP(mesh(120, 120), L.grid(120, 120), linear=-sparse.eye_array(14_400))
    result = bbbc.solve(problem, generations=1, seed=1, parameters=QUICK)
    assert result.cost < result.history[0].cost


@given(zoned_qaps(locations=14, facilities=30), st.booleans())
def test_every_mix_goes_on_from_a_checkpoint_as_an_unbroken_run(tmp_path_factory, zoned, is_sparse):
    parameters = QUICK | {"search": zoned.search if is_sparse else "tabu"}
    run, path = {"seed": 7, "parameters": parameters}, tmp_path_factory.mktemp("run") / "run.bbbc"
    bbbc.solve(zoned.problem(), generations=1, checkpoint=path, **run)
    resumed = bbbc.solve(zoned.problem(), generations=3, checkpoint=path, **run)
    assert answer(resumed) == answer(bbbc.solve(zoned.problem(), generations=3, **run))
