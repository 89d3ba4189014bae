import inspect

import numpy as np
import pytest
from scipy import optimize

from bbbc_gpu.scipy import quadratic_assignment

from .support import qap_costs

A, B = np.random.default_rng(1).normal(size=(2, 7, 7))


def test_the_signature_and_the_result_are_scipys():
    def shape(function):
        return [(p.name, p.default) for p in inspect.signature(function).parameters.values()]

    assert shape(quadratic_assignment) == shape(optimize.quadratic_assignment)
    ours, theirs = quadratic_assignment(A, B), optimize.quadratic_assignment(A, B)
    assert (type(ours), ours.keys(), type(ours.fun)) == (
        type(theirs),
        theirs.keys(),
        type(theirs.fun),
    )
    assert ours.col_ind.dtype == theirs.col_ind.dtype


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("match", [[], [[5, 0], [1, 6]], [[i, 6 - i] for i in range(7)]])
def test_it_matches_brute_force(maximize, match):
    result = quadratic_assignment(
        A, B, options={"maximize": maximize, "partial_match": match, "generations": 3}
    )
    assert result.fun == pytest.approx((max if maximize else min)(qap_costs(A, B, fixed=match)))
    assert all(result.col_ind[i] == j for i, j in match)


@pytest.mark.parametrize("method", ["faq", "2opt"])
def test_it_is_at_least_as_good_as_scipy_by_scipys_own_measure(method):
    a, b = np.random.default_rng(2).integers(0, 50, (2, 25, 25))
    ours = quadratic_assignment(a, b, method, {"generations": 3, "rng": 1})
    placement = np.eye(25)[ours.col_ind]
    assert ours.fun == np.trace(a.T @ placement @ b @ placement.T)
    assert (
        ours.fun
        <= optimize.quadratic_assignment(a, b, method, {"rng": np.random.default_rng(1)}).fun
    )


@pytest.mark.parametrize("make", [int, np.random.default_rng, np.random.RandomState])
def test_rng_makes_it_repeatable(make):
    a, b = np.random.default_rng(2).random((2, 60, 60))
    first, second = (
        quadratic_assignment(a, b, options={"rng": make(4), "generations": 1}) for _ in range(2)
    )
    assert first.col_ind.tolist() == second.col_ind.tolist()


def test_a_guess_is_a_start():
    best = quadratic_assignment(A, B, options={"generations": 3})
    options = {"partial_guess": list(enumerate(best.col_ind))[:-1], "time_limit": 1e-6}
    assert quadratic_assignment(A, B, "2opt", options).fun == best.fun


def test_unsigned_and_empty_matrices():
    a = np.array([[0, 200], [1, 0]], np.uint8)
    assert quadratic_assignment(a, a, options={"maximize": True}).fun == 40001
    assert quadratic_assignment(np.empty((0, 0)), np.empty((0, 0))).col_ind.size == 0


@pytest.mark.parametrize(
    "call",
    [
        (A, B[:3, :3]),
        (A[:3], B[:3]),
        (A, B, "other"),
        (A, B, "faq", {"partial_match": [[0, 1], [0, 2]]}),
        (A, B, "faq", {"partial_match": [[0, 7]]}),
    ],
)
def test_it_refuses_what_scipy_refuses(call):
    for function in (quadratic_assignment, optimize.quadratic_assignment):
        with pytest.raises(ValueError):  # noqa: PT011
            function(*call)


def test_an_unknown_option_is_a_warning():
    with pytest.warns(optimize.OptimizeWarning, match="speed"):
        quadratic_assignment(A, B, options={"speed": 1})
