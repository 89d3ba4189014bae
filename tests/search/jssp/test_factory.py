"""A factory's searches, bounds and operators, against brute force and a plain checker."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import bbbc_gpu as bbbc
from bbbc_gpu.backends.cpu import CpuBackend
from bbbc_gpu.backends.random import Random
from bbbc_gpu.engine.parameters import Parameters
from bbbc_gpu.engine.slices import Slices
from bbbc_gpu.engine.watch import UNREACHABLE
from bbbc_gpu.generators.factory import factory
from bbbc_gpu.runs.device import agreement
from bbbc_gpu.search.registry import model_of

from ...factories import Plain, factories
from ...support import answer, context_for

QUICK = {"effort": 100_000, "population": 8, "starts": 8}


def is_factory(plain):
    return any(plain.jobs) and not plain.shop().conditions.is_plain


@settings(max_examples=150)
@given(factories())
def test_small_shops_match_brute_force(plain):
    result = bbbc.solve(plain.shop(), generations=25, seed=1, parameters=QUICK, threads=1)
    assert plain.cost(result.solution) == result.cost
    assert result.lower_bound <= result.cost == plain.optimum()


@given(factories(), st.sampled_from(["numpy", "cpu"]))
def test_the_paper_gives_valid_schedules_and_never_beats_the_optimum(plain, backend):
    small = {"population": 6, "pool_size": 3}
    result = bbbc.solve(
        plain.shop(), generations=2, seed=1, preset="paper", parameters=small, backend=backend
    )
    assert result.lower_bound <= plain.optimum() <= plain.cost(result.solution) == result.cost


def searched(plain, search, **parameters):
    """The costs before, those that the search reports, and the members that it publishes."""
    context = context_for(plain.shop(), search=search, **parameters)
    operators = context.operators
    before = operators.construct(range(3), 1, True)
    slices = Slices(operators, context.parameters, search, before, Random(2))
    slices.advance(300_000, 300_000, UNREACHABLE)
    slices.publish_winners()
    after = operators.evaluate(slices.rows)
    for row, cost in zip(after.rows, after.costs.tolist(), strict=True):
        assert plain.cost(operators.model.decode(row)) == operators.model.user_cost(cost)
    return before.costs, slices.reports["best_cost"], after.costs


@settings(max_examples=100)
@given(factories(jobs=8, length=6, least_jobs=3), st.sampled_from([0, 500, 20_000]))
def test_an_anneal_knows_its_cost_exactly(plain, warmth):
    assume(is_factory(plain))
    before, claimed, after = searched(plain, "anneal", warmth=warmth)
    assert claimed.tolist() == after.tolist()
    assert (after <= before).all()


@settings(max_examples=100)
@given(factories(jobs=8, length=6, least_jobs=3, objectives=["makespan"], breaks=False))
def test_the_tabu_search_knows_its_cost_exactly(plain):
    assume(is_factory(plain))
    before, claimed, after = searched(plain, "flex", tenure=4, thrift=4)
    assert claimed.tolist() == after.tolist()
    assert (after <= before).all()


@given(factories(jobs=6, length=5), st.booleans())
def test_shaken_members_are_feasible(plain, recombine):
    assume(is_factory(plain))
    operators = context_for(plain.shop()).operators
    orders = np.array([[0, 1, 9], [1, 2, 4], [2, 0, 1]])
    shaken = operators.shake(operators.construct(range(3), 1, True), orders, 5, recombine)
    for row, cost in zip(shaken.rows, shaken.costs.tolist(), strict=True):
        assert plain.cost(operators.model.decode(row)) == operators.model.user_cost(cost)


@given(factories(jobs=6, length=5), st.sampled_from(["paper", "best"]))
def test_the_kernels_equal_their_twins(plain, construction):
    assume(is_factory(plain))
    report, changes = agreement.Report(), {"construction": construction, "starts": 8}
    agreement.compare(
        CpuBackend(1),
        model_of(plain.shop()),
        Parameters().updated(agreement.PAPER | changes),
        report,
    )
    assert "Factory_Construct" in report.checked
    assert not report.mismatched


def test_long_queues_are_dispatched_as_their_twin_does():
    shop, parameters = (
        bbbc.JobShop(factory(1, 150, 3, 4, load=10_000)),
        {"starts": 7, "population": 2, "patience": 1, "neighbours": 1, "construction": "best"},
    )
    runs = [
        bbbc.solve(shop, generations=1, seed=1, preset="paper", parameters=parameters, backend=b)
        for b in ("cpu", "numpy")
    ]
    assert answer(runs[0]) == answer(runs[1])


@given(factories(jobs=5, length=4))
def test_a_solution_becomes_a_member_that_costs_no_more(plain):
    assume(is_factory(plain))
    operators = context_for(plain.shop()).operators
    model, members = operators.model, operators.construct(range(4), 3, True)
    again = np.stack([model.encode(model.decode(row)) for row in members.rows])
    for row in again:
        plain.cost(model.decode(row))
    if all(min(step.values()) for job in plain.jobs for step in job):
        assert (operators.evaluate(again).costs <= members.costs).all()


def test_a_detour_through_a_third_family_is_found():
    setups = {(None, a, b): 50 for a in "xyz" for b in "xyz" if a != b} | {
        (None, "x", "y"): 1,
        (None, "y", "z"): 1,
    }
    plain = Plain([[{"A": 2}]] * 3, [0] * 3, [0] * 3, [1] * 3, [["z"], ["x"], ["y"]], setups)
    assert bbbc.solve(plain.shop()).solution.start_times == [[6], [0], [3]]


def test_the_bounds_count_the_work_that_machines_share():
    jobs = [[{"A": 3, "B": 3}] for _ in range(40)]
    makespan = bbbc.solve(bbbc.JobShop(jobs), time_limit=5)
    assert (makespan.cost, makespan.stop_reason) == (60, "optimal")
    with_breaks = model_of(bbbc.JobShop(jobs, breaks={"A": [(10, 20)], "B": [(15, 45)]}))
    assert with_breaks.lower_bound(1) == 80
    one_machine = bbbc.JobShop([[("A", d)] for d in range(1, 41)], objective="flow-time")
    assert model_of(one_machine).lower_bound(1) == sum(d * (d + 1) // 2 for d in range(1, 41))


def test_what_changes_nothing_leaves_a_shop_plain():
    jobs = [[("A", 2), ("B", 1)], [{"B": 3}]]
    rich = bbbc.JobShop(
        jobs,
        releases=[0, 0],
        due_dates=[1.5, None],
        weights=[2, 3],
        families=["x", "y"],
        breaks={"A": [(4, 4)]},
    )
    plain = model_of(bbbc.JobShop(jobs))
    assert model_of(rich).program == plain.program
    assert all(map(np.array_equal, model_of(rich).identity(), plain.identity()))
    assert "machines" not in bbbc.solve(rich).to_dict()["solution"]


def test_the_tabu_search_says_what_it_is_not_for():
    with pytest.raises(bbbc.InputError, match="flex is for a makespan without breaks"):
        bbbc.solve(bbbc.JobShop(factory(1, 5)), parameters={"search": "flex"})
