"""The strong start of a tight shop."""

import itertools
import signal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bbbc_gpu as bbbc
from bbbc_gpu.search.jssp.plain.loose_jobs import FITTING_WORK, least_overlap, loose_jobs
from bbbc_gpu.search.jssp.plain.recipes import SWEEP_WORK
from bbbc_gpu.search.registry import model_of

from ...structured import END, cut_up
from ...support import makespan, sample


@given(st.integers(0, 10**6), st.integers(1, 4))
def test_a_job_gets_the_least_overlap_of_all_its_timetables(seed, steps):
    draws, ticks = np.random.default_rng(seed), 14
    taken = draws.integers(0, 3, (3, ticks))
    machines, lengths = draws.integers(0, 3, steps), draws.integers(0, 4, steps)
    earliest = lengths.cumsum() - lengths

    def overlap(starts):
        return sum(
            taken[m, s : s + n].sum() for m, s, n in zip(machines, starts, lengths, strict=True)
        )

    delays = itertools.combinations_with_replacement(range(ticks - lengths.sum() + 1), steps)
    timetables = [tuple(earliest + delay) for delay in delays]
    found = least_overlap(
        np.pad(taken.cumsum(axis=1), [(0, 0), (1, 0)]), machines, earliest, lengths
    )
    assert tuple(found) in timetables
    assert overlap(found) == min(map(overlap, timetables))


def test_the_loose_jobs_are_the_shortest_of_a_tight_shop():
    jobs = cut_up(40, 3000, seed=1)
    shortest_first = np.argsort([sum(duration for _, duration in job) for job in jobs]).tolist()
    model = model_of(bbbc.JobShop(jobs))
    found = loose_jobs(model, work=1e12).tolist()
    assert found[::-1] == shortest_first[: len(jobs) // 2]
    assert loose_jobs(model, FITTING_WORK * len(jobs[found[-1]])).tolist() == found[-1:]
    assert not loose_jobs(model_of(sample("jssp", 3000)), work=1e12).size


@pytest.mark.parametrize(("parts", "population", "scale"), [(1, 2, 1), (2, 1, 1), (1, 1, 2**32)])
def test_the_start_finds_what_a_sweep_of_all_jobs_does_not(parts, population, scale):
    jobs = cut_up(40, 3000, seed=1, scale=scale)

    def gap(**settings):
        settings |= {"parts": parts, "population": population, "stages": 6, "effort": 10**6}
        result = bbbc.solve(bbbc.JobShop(jobs), generations=1, seed=1, parameters=settings)
        assert makespan(jobs, result.solution.start_times) == result.cost
        return result.cost / (scale * END) - 1

    assert gap(build_effort=4 * 10**8, opening_effort=10**8) < 0.06
    assert gap(builds=0, opening_effort=5 * 10**8, opening_warmth=150) > 0.12


def test_a_start_that_is_cut_off_has_given_an_answer():
    shop, seen = bbbc.JobShop(cut_up(40, 3000, seed=1)), []

    def stop_at_a_gain(progress):
        seen.append(progress.cost)
        if progress.cost < seen[0]:
            signal.raise_signal(signal.SIGINT)

    settings = {"build_effort": 6 * 10**9, "opening_effort": 1, "population": 1, "stages": 6}
    result = bbbc.solve(shop, generations=1, seed=1, parameters=settings, progress=stop_at_a_gain)
    assert result.stop_reason == "interrupted"
    assert result.evaluations < settings["build_effort"] / SWEEP_WORK
