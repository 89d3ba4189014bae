"""Dispatching that looks ahead, against all non-delay schedules and planted ones."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bbbc_gpu as bbbc
from bbbc_gpu.backends.cpu import CpuBackend
from bbbc_gpu.search.jssp.plain.instance import member_of
from bbbc_gpu.search.jssp.plain.look_ahead import ANY_MAKESPAN, Dispatcher
from bbbc_gpu.search.registry import model_of

from ...structured import END, cut_up
from ...support import makespan

STEPS = st.tuples(st.integers(0, 2), st.integers(0, 9))


def order_within(model, host, most, goes_on):
    return Dispatcher(model, host, goes_on).order(most, reach=6)


def best_non_delay(jobs, ready, free):
    starts = {j: max(ready[j], free.get(job[0][0], 0)) for j, job in enumerate(jobs) if job}
    now, ends = min(starts.values(), default=None), []
    machine = min((jobs[j][0][0] for j in starts if starts[j] == now), default=None)
    for j in (j for j in starts if (starts[j], jobs[j][0][0]) == (now, machine)):
        end, rest = now + jobs[j][0][1], [*jobs[:j], jobs[j][1:], *jobs[j + 1 :]]
        ends.append(best_non_delay(rest, ready | {j: end}, free | {machine: end}))
    return min(ends, default=max(ready.values()))


@settings(max_examples=200)
@given(st.lists(st.lists(STEPS, min_size=1, max_size=5), min_size=1, max_size=4))
def test_it_finds_the_best_non_delay_schedule_and_no_better(jobs):
    model, host = model_of(bbbc.JobShop(jobs)), CpuBackend(1)
    numbers = iter(model.machine.tolist())  # they decide between machines that start together
    numbered = [[(next(numbers), duration) for _, duration in job] for job in jobs]
    best = best_non_delay(numbered, dict.fromkeys(range(len(jobs)), 0), {})
    order = order_within(model, host, best, lambda _: True)
    assert makespan(jobs, model.decode(member_of(order)).start_times) == best
    assert best == 0 or order_within(model, host, best - 1, lambda _: True) is None


@pytest.mark.parametrize(("machines", "scale"), [(40, 1), (12, 1), (40, 2**32)])
def test_a_shop_that_needs_no_idle_time_gets_none(machines, scale):
    jobs = cut_up(machines, 3000, seed=1, scale=scale)
    result = bbbc.solve(bbbc.JobShop(jobs), generations=1, seed=1)
    assert makespan(jobs, result.solution.start_times) == result.cost == scale * END
    assert result.optimal


@settings(max_examples=200)
@given(st.lists(st.lists(STEPS, min_size=1, max_size=5), min_size=1, max_size=4))
def test_the_best_forecasts_give_a_schedule_or_nothing(jobs):
    model = model_of(bbbc.JobShop(jobs))
    if (order := order_within(model, CpuBackend(1), ANY_MAKESPAN, lambda _: True)) is not None:
        assert sorted(order) == list(range(model.operations))
        assert (np.diff(order[model.job[order].argsort(kind="stable")]) == 1).all()


@pytest.mark.parametrize("scale", [1, 2**32])
def test_a_shop_that_needs_a_little_idle_time_gets_little(scale):
    draws = np.random.default_rng(1)
    jobs = [
        [(machine, scale * round(duration * draws.uniform(0.9, 1))) for machine, duration in job]
        for job in cut_up(40, 3000, seed=3)
    ]
    model = model_of(bbbc.JobShop(jobs))
    assert order_within(model, CpuBackend(1), model.least_makespan, lambda _: True) is None
    result = bbbc.solve(bbbc.JobShop(jobs), generations=1, seed=1, parameters={"search": "none"})
    # The planted order of the operations still ends by then.
    assert makespan(jobs, result.solution.start_times) == result.cost < scale * END


def test_it_soon_gives_up_where_machines_must_stand_idle():
    draws, seen = np.random.default_rng(1), []
    jobs = draws.integers(1, [40, 100], (40, 2000, 2)).tolist()
    dispatcher = Dispatcher(
        model_of(bbbc.JobShop(jobs)), CpuBackend(1), lambda w: not seen.append(w)
    )
    assert dispatcher.order(ANY_MAKESPAN, reach=10) is None
    assert len(seen) == 1


def test_a_search_that_has_no_end_in_sight_can_be_stopped(monkeypatch):
    model, seen = model_of(bbbc.JobShop(cut_up(40, 3000, seed=1))), []
    monkeypatch.setattr("bbbc_gpu.search.jssp.plain.look_ahead.LAUNCH_WORK", 1000)
    assert (
        order_within(model, CpuBackend(1), END, lambda work: seen.append(work) or work < 9000)
        is None
    )
    assert len(seen) > 1
    assert order_within(model, CpuBackend(1), END, lambda _: True) is not None
