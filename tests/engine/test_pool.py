"""The elite pool: who enters it, and that the paper's keeps its size."""

import numpy as np
import pytest

import bbbc_gpu as bbbc
from bbbc_gpu.engine.parameters import Parameters
from bbbc_gpu.engine.pool import admit, squared_radius
from bbbc_gpu.problems.base import KINDS

from ..support import context_for
from .support import QAP, SOURCES, member, states

POOL = (member(10), member(20, (0, 1), (2, 3)), member(30, (4, 5), (6, 7)))


def costs_after(newcomer, pool=POOL, diversity=2, **changes):
    """With a diversity of 2, two members are close if one swap is all that is between them."""
    context = context_for(QAP, **{"pool_size": 3, "distance": "structure", "spacing": 1} | changes)
    return [entry.cost for entry in admit(context, pool, [newcomer], diversity, bangs=0)]


@pytest.mark.parametrize(
    ("newcomer", "greedy", "expected"),
    [
        (member(15, (8, 9), (10, 11)), False, [10, 15, 20]),  # replaces the worst
        (member(99, (8, 9), (10, 11)), False, [10, 20, 99]),  # even when it is worse
        (member(99, (8, 9), (10, 11)), True, [10, 20, 30]),
        (member(10), False, [10, 20, 30]),  # a duplicate
        (member(5, (8, 9)), False, [5, 20, 30]),  # close to the best, and better
        (member(12, (8, 9)), False, [10, 20, 30]),  # close to the best, and worse
    ],
)
def test_who_enters_the_pool(newcomer, greedy, expected):
    assert costs_after(newcomer, greedy=greedy) == expected


def test_a_newcomer_close_to_all_replaces_only_the_nearest_unless_the_pool_is_greedy():
    newcomer = member(5, (4, 5), (6, 7), (8, 9))
    assert costs_after(newcomer, diversity=100) == [5, 10, 20]
    assert costs_after(newcomer, diversity=100, greedy=True) == [5]


def test_a_pool_with_room_takes_all_but_duplicates():
    assert costs_after(member(12, (8, 9)), POOL[:2]) == [10, 12, 20]
    assert costs_after(member(10), POOL[:2]) == [10, 20]


def test_an_equal_cost_does_not_make_two_members_close():
    unlike = member(10, (8, 9), (10, 11), (12, 13))
    assert costs_after(unlike, diversity=1000, distance="cost", spacing=0.05) == [10, 10, 20]


def test_the_spacing_shrinks():
    assert [squared_radius(Parameters(spacing=0.5), 4, k) for k in (0, 1, 3)] == [8, 4, 2]
    with_horizon = Parameters(spacing=0.5, horizon=4)
    assert [squared_radius(with_horizon, 4, k) for k in (0, 1, 9)] == [8, 6, 0]


@pytest.mark.parametrize("distance", ["cost", "structure"])
@pytest.mark.parametrize("source", SOURCES, ids=KINDS)
def test_the_papers_pool_fills_at_once_and_stays_full_of_distinct_members(source, distance):
    context = context_for(bbbc.read(source), distance=distance)
    for state in states(context, generations=4):
        features = context.operators.embed(context.operators.upload(state.pool))
        assert len(np.unique(features, axis=0)) == len(state.pool) == 10
