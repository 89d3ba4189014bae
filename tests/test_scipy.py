import inspect
import itertools
import time

import numpy as np
import pytest
from scipy import optimize

from bbbc_gpu.scipy import quadratic_assignment
from bench.random_graphs import graph_pair, measure

from .graphs import network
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


def test_the_default_is_work_and_not_time(monkeypatch):
    """SciPy's own example, on a machine where each look at the clock takes a minute."""
    a = [[0, 80, 150, 170], [80, 0, 130, 100], [150, 130, 0, 120], [170, 100, 120, 0]]
    b = [[0, 5, 2, 7], [0, 0, 3, 8], [0, 0, 0, 3], [0, 0, 0, 0]]
    large = np.random.default_rng(2).random((2, 60, 60))
    expected = quadratic_assignment(*large, options={"rng": 1})
    monkeypatch.setattr(time, "monotonic", itertools.count(0, 60).__next__)
    assert quadratic_assignment(a, b).fun == min(qap_costs(a, b)) == 3260
    assert quadratic_assignment(*large, options={"rng": 1}).fun == expected.fun


@pytest.mark.parametrize("size", [100, 500])
@pytest.mark.parametrize("kind", list(itertools.product([False, True], repeat=3)), ids=str)
def test_the_default_matches_random_graphs_as_well_as_faq(size, kind):
    functions = quadratic_assignment, optimize.quadratic_assignment
    ours, theirs = (measure(function, size, kind, seed=9)["kept"] for function in functions)
    assert ours >= max(theirs, 100)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("share", [0.02, 1])
def test_the_default_beats_faq_on_unrelated_matrices(share, maximize):
    random = np.random.default_rng(3)
    a = random.integers(0, 100, (500, 500)) * (random.random((500, 500)) < share)
    b = random.integers(0, 100, (500, 500))
    ours = quadratic_assignment(a, b, options={"maximize": maximize, "rng": 1}).fun
    theirs = optimize.quadratic_assignment(a, b, options={"maximize": maximize}).fun
    assert ours >= theirs if maximize else ours <= theirs


def test_a_whole_p0_is_never_made_worse():
    match = [[5, 0]]
    best = quadratic_assignment(A, B, options={"generations": 3, "partial_match": match})
    start = np.delete(np.eye(7)[best.col_ind], 5, axis=0)[:, 1:]
    options = {"P0": start, "partial_match": match, "time_limit": 1e-6}
    assert quadratic_assignment(A, B, options=options).fun == best.fun


@pytest.mark.parametrize("dense", [False, True])
def test_a_faint_p0_leads_to_a_matching_that_is_not_found_without(dense):
    a, b, shuffle = graph_pair(500, dense, noise=0.45, seed=1)
    random = np.random.default_rng(1)
    # The right partner is one of eight, so rounding P0 is of little use.
    start = np.eye(500)[[shuffle, *(random.permutation(500) for _ in range(7))]].mean(axis=0)
    found = [
        quadratic_assignment(a, b, options={"maximize": True, "rng": 1, "P0": p0}).col_ind
        for p0 in ("barycenter", start)
    ]
    assert [(p == shuffle).mean() > 0.8 for p in found] == [False, True]


def test_sparse_matrices_stay_sparse():
    graph = network(30_000, 2)
    assert quadratic_assignment(graph, graph, options={"time_limit": 0.1}).col_ind.size == 30_000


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
        (A, B, "faq", {"P0": "other"}),
        (A, B, "faq", {"P0": np.eye(6)}),
        (A, B, "faq", {"P0": np.ones((7, 7))}),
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
