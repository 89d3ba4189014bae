"""The job shop's sweep, and the list from which it opens."""

import itertools
import signal
from contextlib import closing

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import bbbc_gpu as bbbc
from bbbc_gpu.backends.cpu import CpuBackend
from bbbc_gpu.backends.random import Random
from bbbc_gpu.engine.improve import LocalSearch
from bbbc_gpu.runs.planning import Pace, Request, plan
from bbbc_gpu.search.jssp.plain import paced, two_stages
from bbbc_gpu.search.jssp.plain.instance import member_of
from bbbc_gpu.search.jssp.plain.searches import Sweep
from bbbc_gpu.search.registry import model_of

from ...structured import two_stage_shop
from ...support import context_for, least_makespan, makespan, sample, shops

ALONE = {"population": 1, "pool_size": 1, "breadth": 1, "starts": 1, "attempts": 1}


@given(
    shops(jobs=8, length=7),
    st.integers(1, 5),
    st.integers(1, 3),
    st.sampled_from([0, 200, 10**5]),
    st.sampled_from([1, 2**50]),
)
def test_a_swept_member_is_feasible(jobs, parts, stages, warmth, scale):
    assume(any(jobs))
    jobs = [[(machine, scale * duration) for machine, duration in job] for job in jobs]
    context = context_for(bbbc.JobShop(jobs), parts=parts, stages=stages, warmth=warmth, leeway=16)
    before = context.operators.construct(range(2), 1, True)
    after = LocalSearch(context, "sweep").search(before, 100_000, Random(2))
    for row, cost in zip(after.rows, after.costs, strict=True):
        assert makespan(jobs, context.operators.model.decode(row).start_times) == cost


@given(shops(jobs=12, length=9), st.integers(1, 6), st.integers(2, 5), st.integers(1, 9))
def test_threads_change_no_swept_member_nor_stages_a_lone_one(jobs, parts, threads, stages):
    assume(any(jobs))

    def swept(backend, stages, members):
        context = context_for(bbbc.JobShop(jobs), backend, parts=parts, stages=stages, warmth=400)
        before = context.operators.construct(range(members), 1, True)
        return LocalSearch(context, "sweep").search(before, 10**6, Random(2)).rows.tolist()

    with closing(CpuBackend(threads)) as many:
        assert swept(many, stages, 1) == swept(CpuBackend(1), 1, 1)
        assert swept(many, stages, 3) == swept(CpuBackend(1), stages, 3)


def test_the_worse_members_go_on_from_the_better_ones():
    context = context_for(sample("jssp", 400), parts=2, warmth=1)
    operators, sweep = context.operators, LocalSearch(context, "sweep")
    good = sweep.search(operators.construct(range(1), 1, False), 10**7, Random(1))
    by_job = operators.scored(member_of(np.arange(400))[None])
    starts = operators.join(operators.take(by_job, [0, 0]), operators.take(good, [0, 0]))

    def costs(stages):
        return sweep.search(starts, 10**5, Random(2), Sweep(warmth=1, stages=stages)).costs

    assert costs(2).max() < 1.1 * good.costs[0] < costs(1).max()


def test_a_closing_mends_what_many_slabs_leave(monkeypatch):
    def cost():
        settings = ALONE | {"parts": 16, "effort": 1, "opening_effort": 4 * 10**7}
        return bbbc.solve(sample("jssp", 10_000), generations=1, seed=1, parameters=settings).cost

    closed = cost()
    monkeypatch.setattr(Sweep, "closing_work", lambda *_: 0)
    assert closed < 0.997 * cost()


def test_eight_slabs_with_three_times_the_work_end_as_low_as_one():
    def cost(slabs, work):
        context = context_for(sample("jssp", 4000), parts=slabs, warmth=300, last_warmth=50)
        row = context.operators.model.opening_row(context, Random(1), 0)
        start = context.operators.scored(row[None])
        sweep = LocalSearch(context, "sweep")
        return sum(sweep.search(start, work // slabs, Random(k)).costs[0] for k in range(4))

    assert cost(8, 6 * 10**8) < 1.005 * cost(1, 2 * 10**8) < cost(1, 10**7)


@pytest.mark.parametrize("seed", range(5))
def test_the_best_of_a_few_sweeps_is_a_tiny_shops_optimum(seed):
    shop = sample("jssp", 9, seed)
    context = context_for(shop, warmth=600)
    before = context.operators.construct(range(16), 1, True)
    after = LocalSearch(context, "sweep").search(before, 1_000_000, Random(2))
    assert after.costs.min() == least_makespan(shop.jobs)


def test_one_huge_operation_leaves_the_order_right():
    """All the others then crowd into a few of the sort's buckets."""
    jobs = [list(job) for job in sample("jssp", 3000).jobs] + [[(0, 10**12)]]
    context = context_for(bbbc.JobShop(jobs), warmth=1)
    before = context.operators.construct(range(1), 1, True)
    after = LocalSearch(context, "sweep").search(before, 2_000_000, Random(2))
    assert makespan(jobs, context.operators.model.decode(after.rows[0]).start_times) == after.costs


@pytest.mark.parametrize("parts", [1, 3])
def test_an_opening_beats_the_tabu_search_at_the_same_work(parts):
    def cost(**settings):
        settings |= ALONE | {"parts": parts, "effort": 10**8}
        return bbbc.solve(sample("jssp", 8000), generations=1, seed=1, parameters=settings).cost

    assert cost(opening_effort=10**8, stages=8) < 0.99 * cost(opening_effort=0)


def test_a_lone_member_that_the_user_gave_is_not_melted():
    shop = sample("jssp", 3000)
    settings = ALONE | {"parts": 1, "effort": 10**5, "opening_effort": 10**7}
    first = bbbc.solve(shop, generations=1, seed=1, parameters=settings)
    again = bbbc.solve(shop, generations=1, seed=1, parameters=settings, initial=first.solution)
    assert again.cost <= first.cost
    assert again.evaluations < first.evaluations / 10


@pytest.mark.parametrize(
    "settings", [{"search": "tabu"}, {"effort": 10**6}, {"opening": "none"}, {"opening_effort": 0}]
)
def test_a_run_without_its_opening_tries_several_rules_instead(settings):
    def planned(overrides):
        request = Request("default", overrides, seconds=10, timed=True)
        return plan(model_of(sample("jssp", 3000)), CpuBackend(2), request, Pace(2, 1))

    assert planned({}).opens
    assert not planned(settings).opens
    assert planned(settings).starts > planned({}).starts
    assert planned(settings).population == 1


def test_an_opening_that_is_cut_off_keeps_what_it_has_reached():
    shop, seen = sample("jssp", 600), []

    def stop_later(progress):
        seen.append(progress.cost)
        if progress.evaluations > 10**6:
            signal.raise_signal(signal.SIGINT)

    settings = {"opening_effort": 10**12, "opening_warmth": 100}
    result = bbbc.solve(shop, generations=1, seed=1, parameters=settings, progress=stop_later)
    assert result.stop_reason == "interrupted"
    assert result.cost < seen[0]


def test_an_unknown_opening_is_refused():
    with pytest.raises(bbbc.InputError, match="opening must be none or tabu or sweep"):
        bbbc.solve(sample("jssp", 600), parameters={"opening": "anneal"})


def test_only_a_shop_whose_work_flows_has_early_machines():
    assert paced.early_machines(model_of(sample("jssp", 600))) is None
    model = model_of(shop := two_stage_shop(20, 8))
    names = np.array(shop.operations.machine_names)[paced.early_machines(model)]
    assert sorted(map(int, names)) == [0, 1, 2, 3]


@given(shops(jobs=6, length=6))
def test_the_paced_list_is_a_member(jobs):
    assume(any(jobs))
    model = model_of(bbbc.JobShop(jobs))
    context = context_for(bbbc.JobShop(jobs), builds=1, build_effort=10**6)
    row = model.opening_row(context, Random(1), 10**8)
    assert sorted(row[: model.operations]) == list(range(model.operations))
    scored = context.operators.scored(row[None])
    assert makespan(jobs, model.decode(row).start_times) == scored.costs[0]


def test_a_sweep_ends_lower_from_the_paced_list_than_from_a_dispatched_one():
    context = context_for(two_stage_shop(60, 12), warmth=160, last_warmth=40)
    operators = context.operators
    dispatched = operators.construct(range(3), key=1, paper=False)
    even = operators.scored(np.tile(operators.model.opening_row(context, Random(1), 10**8), (3, 1)))
    sweep = LocalSearch(context, "sweep")
    costs = [sweep.search(start, 10**8, Random(1)).costs.mean() for start in (even, dispatched)]
    assert 1.01 * costs[0] < costs[1] < dispatched.costs.min()


def test_with_no_time_to_mend_it_the_order_is_johnsons():
    """Which is optimal on two machines."""
    jobs = [list(job) for job in two_stage_shop(7, 2).jobs]
    model = model_of(bbbc.JobShop(jobs))

    def end(order):
        first = second = 0
        for job in order:
            first += jobs[job][0][1]
            second = max(first, second) + jobs[job][1][1]
        return second

    order = two_stages.job_order(model, paced.early_machines(model), Random(1), work=0)
    assert end(order) == min(map(end, itertools.permutations(range(7))))


def test_all_places_of_a_job_are_judged_as_one_at_a_time_would_be():
    early, late, own = 1 + np.random.default_rng(1).random((3, 6, 4))
    own, others = own[:, 0], [4, 0, 5, 1, 3]

    def bound(order):
        return sum(
            early[order[: k + 1]].prod(axis=0).sum() * own[job] * late[order[k:]].prod(axis=0).sum()
            for k, job in enumerate(order)
        )

    found = two_stages._bounds_by_place(early, late, own, np.array(others), 2)
    assert found == pytest.approx([bound([*others[:k], 2, *others[k:]]) for k in range(6)])
