import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.optimize import linear_sum_assignment

import bbbc_gpu as bbbc
from bbbc_gpu.search.qap.dense import bound
from bbbc_gpu.search.registry import model_of

from ...support import context_for, qap_cost, qap_costs, qaps, sample


@given(qaps())
def test_small_instances_match_brute_force(arguments):
    result = bbbc.solve(bbbc.QAP(**arguments), generations=2, seed=1)
    assert result.lower_bound <= result.cost == min(qap_costs(**arguments))
    assert result.cost == qap_cost(
        arguments["a"], arguments["b"], result.solution.permutation, arguments["linear"]
    )


@given(qaps())
def test_the_cheap_bound_is_true_too(arguments):
    model = model_of(bbbc.QAP(**arguments))
    n, fields = model.width, model.fields()
    doubling = 2 if model.terms == 1 else 1
    total = bound._sorted_product(fields["flow"][0, :, :n], fields["distance"][0, :, :n])
    placing = 0 if model.linear is None else int(model.linear.min(axis=1).sum())
    assert total / doubling + placing + model.offset <= min(qap_costs(**arguments))


@given(st.integers(1, 9).flatmap(lambda n: arrays(np.int64, (n, n), elements=st.integers(-20, 20))))
def test_the_assignment_solver_matches_scipy(costs):
    assert bound.least_assignment(costs) == costs[linear_sum_assignment(costs)].sum()


def test_tai100a_has_its_published_gilmore_lawler_bound():
    assert model_of(bbbc.read("tai100a")).lower_bound(10) == 15824355


@pytest.mark.parametrize(
    ("name", "optimum"), [("tai12a", 224416), ("tai17a", 491812), ("tai20a", 703482)]
)
def test_built_in_instances_reach_their_published_optima(name, optimum):
    result = bbbc.solve(bbbc.read(name), generations=200, target=optimum, seed=1)
    assert (result.cost, result.stop_reason) == (optimum, "target")


@pytest.mark.parametrize("scale", [1e-9, 0.37, 1e12])
def test_floats_are_reported_in_the_users_own_terms(scale):
    a, b, linear = np.random.default_rng(3).normal(size=(3, 6, 6))
    result = bbbc.solve(bbbc.QAP(a * scale, b, linear=linear * scale), generations=2, seed=1)
    optimum = min(qap_costs(a * scale, b, linear * scale))
    assert result.cost == pytest.approx(optimum, rel=1e-12)
    assert result.lower_bound <= optimum
    assert not result.optimal


def test_a_tight_bound_on_rounded_floats_is_still_true():
    for a, b in np.random.default_rng(4).random((30, 2, 2, 2)):
        assert bbbc.solve(bbbc.QAP(a, b), generations=1).lower_bound <= min(qap_costs(a, b))


def test_short_decimals_are_exact_and_can_be_proven_optimal():
    result = bbbc.solve(bbbc.QAP([[0, 0.1], [0.2, 0]], [[0, 1.5], [3, 0]]), generations=1)
    assert (result.cost, result.optimal) == (pytest.approx(0.6), True)


def test_narrow_input_types_do_not_overflow():
    a = np.full((5, 5), 127, np.int8)
    assert bbbc.solve(bbbc.QAP(a, a.astype(np.uint8)), generations=1).cost == 25 * 127 * 127


def test_the_32_bit_kernels_are_right_up_to_their_limit():
    a, b = np.random.default_rng(5).integers(0, 2, (2, 7, 7))
    factor = max(
        k for k in 2 ** np.arange(31) if model_of(bbbc.QAP(a * k, b * 3)).value == np.int32
    )
    assert bbbc.solve(bbbc.QAP(a * factor, b * 3), generations=3, seed=1).cost == min(
        qap_costs(a * factor, b * 3)
    )


def test_construction_goes_on_to_one_of_the_three_nearest_locations():
    problem = sample("qap", 30)
    ranks = []
    for tour in context_for(problem).operators.construct(range(20), 1, True).rows:
        for k in range(20):
            nearest = sorted(tour[k + 1 :], key=lambda place: (problem.b[tour[k], place], place))
            ranks.append(nearest.index(tour[k + 1]))
    assert np.bincount(ranks) / len(ranks) == pytest.approx([1 / 3] * 3, abs=0.07)


@pytest.mark.parametrize("parts", [1, 3])
def test_annealing_by_windows_improves_a_large_member(parts):
    problem = sample("qap", 150)
    settings = {"search": "anneal", "window": 20, "parts": parts, "population": 1}
    result = bbbc.solve(problem, generations=6, seed=1, parameters=settings | {"effort": 10**6})
    assert result.cost < 0.97 * result.history[0].cost


def test_swapping_twins_is_not_a_move():
    # All but three facilities are alike, and a search that swapped those would go nowhere.
    a, b = np.zeros((30, 30), int), sample("qap", 30).b.astype(int)
    a[:3, :3] = 1
    optimum = min(b[np.ix_(c, c)].sum() for c in itertools.combinations(range(30), 3))
    settings = {"population": 1, "pool_size": 1, "effort": 3 * 10**6, "tenure": 20}
    for problem in (bbbc.QAP(a, b), bbbc.QAP(b, a)):
        assert bbbc.solve(problem, generations=1, seed=1, parameters=settings).cost == optimum


@pytest.mark.parametrize(
    ("a", "b", "extra", "cause"),
    [
        ([[1, 2]], [[1]], {}, "must be square"),
        ([[1, 2], [3]], [[1]], {}, "different lengths"),
        ([["a"]], [[1]], {}, "real numbers"),
        ([[np.nan]], [[1]], {}, "NaN or infinity"),
        ([[1]], [[-np.inf]], {}, "NaN or infinity"),
        ([[-1]], [[np.inf]], {}, "no negative flow"),
        ([[2**40]], [[2**40]], {}, "overflow 64 bits"),
        ([[2**70]], [[1]], {}, "64 bits"),
        (np.eye(2), [[1]], {}, "2 facilities .* exceed 1"),
        (np.eye(2), np.eye(2), {"linear": [1, 2]}, "shape"),
        (np.eye(2), np.eye(2), {"fixed": {0: 1, 1: 1}}, "location more than once"),
        (np.eye(2), np.eye(2), {"fixed": [(2, 0)]}, "facility outside"),
    ],
)
def test_bad_matrices_are_refused_by_cause(a, b, extra, cause):
    with pytest.raises(bbbc.InputError, match=cause):
        bbbc.QAP(a, b, **extra)


@pytest.mark.parametrize(
    ("permutation", "fault"),
    [
        ([0, 1], "2 entries"),
        ([0, 1, 3], "outside"),
        ([0, 1, 1], "more than once"),
        ([1, 0, 2], "fixed"),
        ([0, 1.5, 2], "whole"),
    ],
)
def test_the_checker_names_the_fault(permutation, fault):
    with pytest.raises(bbbc.InvalidSolution, match=fault):
        bbbc.QAP(np.eye(3), np.eye(3), fixed={0: 0}).cost(bbbc.Assignment(permutation))
