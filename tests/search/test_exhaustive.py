"""Where all solutions can be tried in a moment, a run proves its optimum."""

from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bbbc_gpu as bbbc

from ..factories import factories
from ..zoned import zoned_qaps


@given(factories())
def test_a_shop(plain):
    result = bbbc.solve(plain.shop())
    assert (result.cost, result.optimal) == (plain.optimum(), True)
    assert plain.cost(result.solution) == result.cost == result.lower_bound


@given(zoned_qaps())
def test_an_assignment_with_every_mix_of_terms(zoned):
    result = bbbc.solve(zoned.problem())
    assert (result.cost, result.optimal) == ((max if zoned.maximize else min)(zoned.costs()), True)


@pytest.mark.parametrize("maximize", [False, True])
def test_an_assignment_of_floats(maximize):
    a, b = np.random.default_rng(1).normal(size=(2, 6, 6))
    costs = [(a * b[np.ix_(p, p)]).sum() for p in permutations(range(6))]
    result = bbbc.solve(bbbc.QAP(a, b, maximize=maximize), time_limit=60)
    assert result.cost == pytest.approx(max(costs) if maximize else min(costs))
    assert (result.optimal, result.stop_reason) == (True, "optimal")


@given(st.lists(st.integers(0, 10), min_size=1, max_size=5))
def test_a_packing(sizes):
    choices = product(range(len(sizes)), repeat=len(sizes))
    fewest = min(max(bins) + 1 for bins in choices if np.bincount(bins, sizes).max() <= 10)
    result = bbbc.solve(bbbc.BinPacking(sizes, 10))
    assert (result.cost, result.optimal) == (fewest, True)
