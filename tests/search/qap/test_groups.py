"""QAPs whose facilities and locations fall into small groups."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bbbc_gpu as bbbc
from bbbc_gpu.search.qap.dense.groups import groups_of, of_equal_sizes
from bbbc_gpu.search.registry import model_of

from ...structured import planted
from ...support import qap_cost, sample


@pytest.mark.parametrize("scale", [1, 2**40])
def test_the_groups_are_found(scale):
    a, _, _, group = planted()
    found = sorted(sorted(members.tolist()) for members in groups_of(scale * a))
    assert found == sorted(np.flatnonzero(group == k).tolist() for k in range(24))


@pytest.mark.parametrize(
    "matrix",
    [sample("qap", 80).a, np.zeros((80, 80), int), abs(np.subtract.outer(*[np.arange(80)] * 2))],
    ids=["uniform", "zeros", "line"],
)
def test_other_matrices_make_no_coarse_qap(matrix):
    assert model_of(bbbc.QAP(planted(groups=22)[0], matrix)).coarse is None


@given(st.lists(st.integers(1, 8), min_size=1, max_size=12), st.randoms())
def test_groups_are_split_until_both_sides_have_the_same_sizes(sizes, random):
    items = np.arange(sum(sizes))
    cuts = sorted(random.sample(range(1, len(items)), random.randrange(len(items))))
    given_sides = np.split(items, np.cumsum(sizes)[:-1]), np.split(items, cuts)
    sides = of_equal_sizes(*given_sides)
    assert list(map(len, sides[0])) == list(map(len, sides[1]))
    for side, given_side in zip(sides, given_sides, strict=True):
        assert sorted(np.concatenate(side)) == items.tolist()
        assert all(any(set(piece) <= set(group) for group in given_side) for piece in side)


def test_the_coarse_cost_follows_the_true_one():
    a, b, _, _ = planted()
    coarse, draws = model_of(bbbc.QAP(a, b)).coarse, np.random.default_rng(2)
    rows = [np.append(draws.permutation(12), 12 + draws.permutation(12)) for _ in range(30)]
    rough = [qap_cost(coarse.whole.a, coarse.whole.b, row, coarse.whole.linear) for row in rows]
    true = [qap_cost(a, b, coarse.expanded(row)) for row in rows]
    assert np.corrcoef(rough, true)[0, 1] > 0.9999


def test_groups_on_locations_of_another_size_still_expand_to_an_assignment():
    coarse = model_of(bbbc.QAP(*planted()[:2])).coarse
    assert sorted(coarse.expanded(np.roll(np.arange(24), 5))) == list(range(84))


@pytest.mark.parametrize("extra", ["plain", "fixed", "linear", "floats"])
def test_the_start_reaches_the_planted_assignment(extra):
    a, b, p, _ = planted()
    options = {
        "fixed": {"fixed": {0: int(p[0]), 9: int(p[9])}},
        "linear": {"linear": np.random.default_rng(3).integers(0, 9, a.shape)},
    }.get(extra, {})
    problem = bbbc.QAP(a / 7 if extra == "floats" else a, b, **options)
    settings = {"build_effort": 10**8, "population": 2, "effort": 10**6}
    result = bbbc.solve(problem, generations=1, seed=1, parameters=settings)
    assert result.parameters["relaxed"] == 0
    assert result.cost <= problem.cost(problem.assignment(p))
