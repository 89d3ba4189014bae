"""Pacing, against all ways to place a job, plain counts of the load, and planted schedules."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bbbc_gpu as bbbc
from bbbc_gpu.backends.cpu import CpuBackend
from bbbc_gpu.backends.random import Random
from bbbc_gpu.search.jssp import pacing
from bbbc_gpu.search.jssp.pacing import UNITS, Jobs, Pacer, paced_middles
from bbbc_gpu.search.jssp.plain.recipes import SWEEP_WORK
from bbbc_gpu.search.jssp.plain.searches import Sweep
from bbbc_gpu.search.registry import model_of

from ...structured import END, cut_up, random_routes, rounds_of_a_line
from ...support import context_for, makespan, sample

BRIEF = {"opening_effort": 10**8, "effort": 10**6, "population": 1, "parts": 1, "attempts": 1}
STEPS = st.tuples(st.integers(-1, 2), st.sampled_from([0, 1, 2, 7, 50, 3000, 2**40]))
TIMES = st.sampled_from([0, 1, 30, 500, 10**5, 2**60])


def jobs_of(routes, releases, ends):
    machine, duration = np.array([step for route in routes for step in route]).T
    job_start = np.cumsum([0, *map(len, routes)])
    return Jobs(job_start, machine, duration, np.array(releases), np.array(ends))


def paced(jobs, effort):
    context = context_for(sample("jssp"), builds=1, build_effort=effort)
    return paced_middles(context, jobs, Random(1))


def solved(shop, **changes):
    return bbbc.solve(shop, generations=1, seed=1, parameters=BRIEF | changes)


@settings(max_examples=60)
@given(st.lists(st.tuples(st.lists(STEPS, min_size=1, max_size=6), TIMES, TIMES), min_size=1))
def test_each_job_keeps_its_order_and_its_times(drawn):
    routes, releases, spans = zip(*drawn, strict=True)
    jobs = jobs_of(routes, releases, np.add(releases, spans))
    middles, unhindered = paced(jobs, 10**6), paced(jobs_of(routes, releases, releases), 0)
    for first, stop in itertools.pairwise(jobs.job_start):
        assert (np.diff(middles[first:stop]) >= 0).all()
    if max(spans) == 0:
        assert (middles == unhindered).all()


@pytest.mark.parametrize("seed", range(12))
def test_a_round_puts_a_job_where_it_costs_least(seed):
    """The other jobs have no slack. All durations are a cell, and the free job has 11 to spare."""
    draws, strain = np.random.default_rng(seed), 4000
    machines, fixed = draws.integers(0, 3, 3), draws.integers(0, (3, 14), (14, 2))
    routes = [[(m, 1) for m in machines], *([(m, 1)] for m in fixed[:, 0])]
    pacer = Pacer(jobs_of(routes, [0, *fixed[:, 1]], [14, *fixed[:, 1]]))
    pacer.round(CpuBackend(1), UNITS, strain, reach=11, key=1)

    def cost(lags):
        waits, mean = np.diff([0, *lags, 11]), 11 / 4
        prices = np.where(waits > 5, 16, (waits - mean) ** 2 / (mean * (mean + 1) + 0.1))
        loads = (
            math.exp(-abs(k + lag - start) / 6) / 12
            for k, lag in enumerate(lags)
            for machine, start in fixed
            if machine == machines[k]
        )
        return prices.sum() + strain / 16 * sum(loads)

    costs = [cost(lags) for lags in itertools.combinations_with_replacement(range(12), 3)]
    assert cost(pacer.lags[:3] // UNITS) < min(costs) + 0.005 * (max(costs) - min(costs))


def test_it_does_not_matter_when_time_begins():
    routes = random_routes(6, 5, 40, seed=1)
    early, late = (jobs_of(routes, [first] * 6, [first + 3000] * 6) for first in (-500, 10**12))
    assert (paced(early, 10**7) == paced(late, 10**7)).all()
    assert (paced(late, 10**7) != paced(late, 0)).any()


def test_it_evens_out_the_load_of_the_machines():
    routes = random_routes(30, 20, 300, seed=1)
    jobs = jobs_of(routes, [0] * 30, [25_000] * 30)

    def unevenness(effort):
        middles = paced(jobs, effort)
        stretch = (middles / middles.max() * 39.999).astype(int)
        loads = np.bincount(jobs.machine * 40 + stretch, jobs.duration).reshape(20, 40)
        return loads.std(axis=1).mean()

    assert unevenness(10**8) < 0.5 * unevenness(0)


@pytest.mark.parametrize(("machines", "scale"), [(40, 1), (12, 1), (40, 2**32)])
def test_a_shop_that_needs_no_idle_time_gets_hardly_any(machines, scale):
    jobs = cut_up(machines, 6000, seed=1, scale=scale)
    result = solved(bbbc.JobShop(jobs))
    assert makespan(jobs, result.solution.start_times) == result.cost < 1.03 * scale * END
    assert solved(bbbc.JobShop(jobs), builds=0).cost > 1.1 * scale * END


def test_a_long_run_that_can_meet_the_bound_does_so_early():
    shop, long = bbbc.JobShop(cut_up(40, 3000, seed=1)), 5 * 10**9
    result = solved(shop, opening_effort=long)
    assert (result.cost, result.optimal) == (END, True)
    assert result.evaluations < 0.05 * long / SWEEP_WORK


def test_a_shop_that_needs_a_little_idle_time_gets_little():
    draws = np.random.default_rng(1)
    jobs = [
        [(machine, round(duration * draws.uniform(0.9, 1))) for machine, duration in job]
        for job in cut_up(20, 6000, seed=3)
    ]
    # The planted order of the operations still ends by then.
    assert solved(bbbc.JobShop(jobs)).cost < END


@pytest.mark.parametrize("jobs", [random_routes(36, 30, 250, 1), rounds_of_a_line(36, 30, 9, 1)])
def test_a_sweep_of_long_jobs_ends_lower_after_it(jobs):
    shop = bbbc.JobShop(jobs)
    assert solved(shop).cost < 0.99 * solved(shop, builds=0).cost


def test_so_does_a_factorys():
    jobs = random_routes(36, 30, 250, 1)
    shop = bbbc.JobShop(jobs, releases=list(range(len(jobs))))
    result = solved(shop)
    assert result.recipe == "factory-long-jobs"
    assert result.cost < 0.99 * solved(shop, builds=0).cost


def test_only_a_start_with_little_idle_time_is_swept_colder():
    model, sweep = model_of(sample("jssp", 900)), Sweep(opening_warmth=300, last_warmth=50)
    load = model.total // model.machines
    assert sweep.suited_to(model, 2 * load) == sweep
    assert sweep.suited_to(model, round(1.1 * load)) == Sweep(opening_warmth=60, last_warmth=10)


def test_it_ends_where_the_cells_would_take_too_much_memory(monkeypatch):
    sizes, zeros = [], CpuBackend.zeros
    monkeypatch.setattr(pacing, "MOST_CELLS", 20_000)
    monkeypatch.setattr(
        CpuBackend, "zeros", lambda self, *given: sizes.append(given[0][0]) or zeros(self, *given)
    )
    paced(jobs_of(random_routes(12, 10, 200, 1), [0] * 12, [14_000] * 12), 10**10)
    assert 19_000 < max(sizes) <= 20_000


def test_a_run_can_be_stopped_between_its_rounds(monkeypatch):
    rounds, real = [], Pacer.round
    monkeypatch.setattr(Pacer, "round", lambda *given: rounds.append(1) or real(*given))
    shop = bbbc.JobShop(random_routes(36, 30, 250, 1))
    result = bbbc.solve(shop, generations=1, seed=1, stop_when=lambda _: len(rounds) >= 3)
    assert 3 <= len(rounds) < pacing.STAGES
    assert shop.cost(result.solution) == result.cost
