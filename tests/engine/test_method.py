"""Each step of the method, on its own."""

import numpy as np
import pytest

from bbbc_gpu.backends.random import Random
from bbbc_gpu.engine import bang, crunch
from bbbc_gpu.engine.improve import descend
from bbbc_gpu.engine.loop import Loop
from bbbc_gpu.engine.population import Population
from bbbc_gpu.engine.state import State

from ..support import context_for, sample
from .support import QAP, member, pool_after


def test_the_first_population_is_the_best_of_the_constructions():
    context = context_for(QAP, population=5, starts=30)
    kept = bang.construct(context, Random(1))
    everything = context.operators.construct(range(30), Random(1).kernel_key(0), True)
    assert kept.costs.tolist() == sorted(everything.costs)[:5]


def test_the_best_neighbour_replaces_a_member_even_if_it_is_worse():
    operators = context_for(QAP).operators
    elites = operators.upload(pool_after())
    few, many = (operators.best_neighbours(elites, count, 1, False) for count in (1, 20))
    assert max(elites.costs.mean(), many.costs.mean()) < few.costs.mean()
    assert (operators.best_neighbours(elites, 2, 1, True).costs <= elites.costs).all()


def test_both_distances_are_measured_among_members_and_to_the_pool():
    operators = context_for(QAP).operators
    members = operators.upload(
        [member(10), member(14, (0, 1)), member(30, (0, 1), (2, 3), (4, 5), (6, 7))]
    )
    by_cost, by_structure = (
        crunch.measure(context_for(QAP, distance=d), members, (member(0),))
        for d in ("cost", "structure")
    )
    assert (by_cost.to_members.tolist(), by_cost.to_pool.tolist()) == ([24, 20, 36], [10, 14, 30])
    # The assignment matrices differ in 4, 16 and 12 entries.
    assert (by_structure.to_members.tolist(), by_structure.to_pool.tolist()) == (
        [6, 5, 7],
        [0, 2, 4],
    )


def test_the_centre_is_the_best_member_nearest_to_the_others():
    members = Population(None, np.array([[5, 0], [4, 0], [4, 0], [4, 0]]))
    spread = crunch.Spread(np.array([1, 9, 7, 8]), np.array([0, 1, 0, 2]))
    assert crunch.centre_of_mass(members, spread) == 2
    assert crunch.standings(members, spread, 2).tolist() == [2, 3, 1, 0]


def test_descent_improves_the_centre_alone_until_its_patience_ends():
    context = context_for(QAP, patience=30)
    before = context.operators.construct(range(3), 1, True)
    after = descend(context, before, 1, Random(1))
    assert (after.costs < before.costs).tolist() == [False, True, False]
    _, tries, idle = context.operators.descend(context.operators.take(before, [1]), 0, 0, 30, 1)
    assert tries > idle == 30


def test_a_generation_fills_the_pool_and_shrinks_to_one_member():
    loop, sizes = Loop(context_for(QAP, population=10, pool_size=4, spacing=0.0), State(1)), []
    while not loop.state.generations:
        loop.step()
        sizes.append(len(loop.state.population or []))
        assert len(loop.state.pool) == 4
    assert sizes == [8, 6, 5, 4, 3, 2, 0]


def test_the_poor_members_are_the_ones_dropped():
    context = context_for(QAP, population=10, neighbours=0, patience=0)
    loop = Loop(context, State(1))
    loop.step()
    built = bang.construct(context, Random(1).branch(0).branch(0))
    assert loop.state.population.costs.tolist() == sorted(built.costs)[:8]


@pytest.mark.parametrize(
    "off", [{"neighbours": 0, "patience": 0}, {"pool_size": 0}, {"patience": 0}]
)
def test_the_loop_is_worse_without_any_of_its_steps(off):
    def mean_best(**changes):
        costs = []
        for seed in range(4):
            loop = Loop(context_for(QAP, population=10, **changes), State(seed))
            while loop.state.generations < 8:
                loop.step()
            costs.append(loop.state.best.cost)
        return np.mean(costs)

    assert mean_best() < mean_best(**off)


def test_a_stale_pool_is_started_anew_and_the_best_is_kept():
    loop = Loop(context_for(sample("qap", 5), population=4, horizon=2, restart_after=2), State(1))
    bests, bangs = [], []
    while loop.state.generations < 12:
        loop.step()
        bests.append(loop.state.best.cost)
        bangs.append(loop.state.bangs)
    assert bests == sorted(bests, reverse=True)
    assert 0 in bangs[bangs.index(3) :]


def test_a_step_of_the_paper_preset_does_the_papers_work():
    loop = Loop(context_for(sample("qap", 30)), State(1))
    loop.step()
    loop.context.count_evaluations()
    constructions, neighbours, fruitless_tries = 100, 500, 30
    least = constructions + neighbours + fruitless_tries
    assert least <= loop.context.watch.evaluations < 2 * least  # a strong search would do millions
    assert (len(loop.state.population), len(loop.state.pool)) == (80, 10)
