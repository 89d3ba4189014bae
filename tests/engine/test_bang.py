"""The bang from the pool, and its bound of equations 4 and 5."""

import numpy as np
import pytest

import bbbc_gpu as bbbc
from bbbc_gpu.backends.random import Random
from bbbc_gpu.engine import bang
from bbbc_gpu.engine.improve import LocalSearch
from bbbc_gpu.generators.registry import SAMPLES
from bbbc_gpu.problems.base import KINDS

from ..support import SIZES, context_for
from .support import QAP, SOURCES, member, pool_after, states

NO_LIMIT = 2**62


def distinct(context, population):
    return len(np.unique(context.operators.embed(population), axis=0))


def test_the_cost_limit_lies_above_the_centre():
    pool = (member(100), member(150), member(200))
    assert [bang.cost_limit(pool, 130, 0.8, k) for k in (1, 2, 100)] == [210, 170, 130]


def test_the_centre_is_the_member_that_a_generation_ends_with():
    context = context_for(QAP, population=10, patience=0)
    *_, before, last = states(context, generations=1)
    key = Random(1).branch(before.steps).kernel_key(1)
    ended_with = context.operators.best_neighbours(before.population, 5, key, False).costs.min()
    assert last.centre_cost == ended_with > last.pool[0].cost


@pytest.mark.parametrize("source", SOURCES, ids=KINDS)
def test_each_bang_of_a_run_has_the_elites_and_newcomers_within_the_bound(source, monkeypatch):
    context, real, bangs = context_for(bbbc.read(source)), bang.shake_pool, []

    def noting(*arguments):
        bangs.append(real(*arguments))
        return bangs[-1]

    monkeypatch.setattr(bang, "shake_pool", noting)
    ends = [state for state in states(context, generations=6) if state.population is None]
    assert len(bangs) == 5
    for k, (state, population) in enumerate(zip(ends, bangs, strict=False), 1):
        sigma = 0.8 * (state.pool[-1].cost - state.pool[0].cost) / k
        assert np.array_equal(population.rows[:10], [entry.row for entry in state.pool])
        assert population.costs[10:].max() <= state.centre_cost + sigma
        assert len(population) == 100
        assert distinct(context, population) > 40


def test_newcomers_over_the_limit_are_shaken_again_more_gently():
    pool = pool_after()

    def moved_facilities(limit):
        context = context_for(QAP, elites_join=False)
        rows = bang.shake_pool(context, pool, limit, Random(1)).rows
        return np.min([(rows != entry.row).sum(axis=1) for entry in pool], axis=0).mean()

    assert 0 < moved_facilities(pool[-1].cost) < moved_facilities(NO_LIMIT) / 2


def test_a_newcomer_within_the_limit_is_left_as_it_is():
    unbounded, bounded = (
        bang.shake_pool(context_for(QAP, shake_retries=retries), pool_after(), NO_LIMIT, Random(1))
        for retries in (0, 3)
    )
    assert (unbounded.rows == bounded.rows).all(axis=1).mean() > 0.95


@pytest.mark.parametrize(
    ("kind", "search"), [("qap", "tabu"), ("jssp", "tabu"), ("bpp", "exchange")]
)
def test_the_population_does_not_collapse_around_a_deep_optimum_when_sigma_is_0(kind, search):
    problem = SAMPLES[kind](SIZES[kind], 1)
    context = context_for(problem, population=40, tenure=5)
    start = context.operators.construct(range(1), 1, True)
    found = LocalSearch(context, search).search(start, 20_000_000, Random(1))
    only = context.operators.download(found, 0)
    population = bang.shake_pool(context, (only,), only.cost, Random(1))
    assert len(population) == 40
    assert distinct(context, population) >= 10
    assert not (population.rows == only.row).all(axis=1).any()


def test_the_elites_join_once_the_pool_is_full():
    pool = pool_after()

    def joined(entries):
        rows = bang.shake_pool(context_for(QAP), entries, NO_LIMIT, Random(1)).rows
        assert len(rows) == 100
        return sum((rows == entry.row).all(axis=1).any() for entry in entries)

    assert (joined(pool), joined(pool[:-1])) == (10, 0)
