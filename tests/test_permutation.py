"""The method on a function of the user's."""

import itertools
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bbbc_gpu as bbbc
from bbbc_gpu.search.permutation.scores import scores_of, user_cost_of

from .support import answer

BRIEF = {"seed": 1, "generations": 2, "parameters": {"effort": 3000}}


def tour(n, unit=1):
    apart = unit * np.random.default_rng(n).integers(1, 1000, (n, n))
    return lambda orders: apart[orders, np.roll(orders, -1, axis=1)].sum(axis=1)


@given(
    st.lists(st.integers(1 - 2**63, 2**63 - 1), min_size=1)
    | st.lists(st.floats(allow_nan=False), min_size=1),
    st.sampled_from([1, -1]),
)
def test_scores_keep_every_cost_and_their_order(costs, sign):
    scores = [tuple(score) for score in scores_of(np.array(costs), sign).tolist()]
    assert [user_cost_of(*score, sign) for score in scores] == costs
    assert [user_cost_of(*score, sign) for score in sorted(scores)] == sorted(costs)[::sign]


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize(("n", "unit"), [(1, 1), (2, 1), (3, 0.1), (6, -1), (7, 1e-30)])
def test_a_small_one_ends_at_the_best_of_all_orders(n, unit, maximize, preset):
    cost = tour(n, unit)
    every = cost(np.array(list(itertools.permutations(range(n)))))
    problem = bbbc.Permutation(n, cost, maximize)
    result = bbbc.solve(problem, seed=1, generations=2, preset=preset)
    assert (
        result.cost == (every.max() if maximize else every.min()) == problem.cost(result.solution)
    )
    assert type(result.cost) is type(unit)
    assert (result.lower_bound, result.upper_bound, result.optimal) == (None, None, False)


def test_points_on_a_circle_are_toured_in_turn():
    points = np.exp(2j * np.pi * np.random.default_rng(1).permutation(40) / 40)
    problem = bbbc.Permutation(40, lambda o: abs(points[o] - points[np.roll(o, 1, 1)]).sum(1))
    shortest = 80 * math.sin(math.pi / 40)
    result = bbbc.solve(problem, seed=1, generations=5, target=shortest + 1e-9)
    assert (result.stop_reason, result.cost) == ("target", pytest.approx(shortest))


def test_the_batches_are_large_and_every_order_is_counted():
    sizes, cost = [], tour(50)
    problem = bbbc.Permutation(50, lambda orders: sizes.append(len(orders)) or cost(orders))
    result = bbbc.solve(problem, seed=1, evaluations=50_000)
    assert (result.stop_reason, result.evaluations) == ("evaluations", sum(sizes))
    assert np.median(sizes) >= 256
    assert 50_000 <= sum(sizes) < 50_000 + max(sizes)


def test_a_slow_function_gets_batches_that_fit_the_limit(monkeypatch):
    clock, cost = [0.0], tour(30)

    def slow(orders):
        clock[0] += 0.01 * len(orders)
        return cost(orders)

    monkeypatch.setattr("time.monotonic", lambda: clock[0])
    result = bbbc.solve(bbbc.Permutation(30, slow), time_limit=20, seed=1, backend="cpu")
    assert 20 <= result.seconds < 20.5
    assert result.cost < 0.6 * result.history[0].cost


def test_a_seed_gives_one_answer_on_every_backend_even_if_the_function_spoils_its_batch():
    def spoiling(orders):
        costs = tour(20)(orders)
        orders[:] = 0
        return costs

    first = bbbc.solve(bbbc.Permutation(20, tour(20)), backend="cpu", **BRIEF)
    again = BRIEF | {"parameters": first.parameters}
    assert answer(first) == answer(
        bbbc.solve(bbbc.Permutation(20, spoiling), backend="numpy", **again)
    )


def test_infinity_bars_an_order():
    cost = tour(12)
    problem = bbbc.Permutation(12, lambda o: np.where(o[:, 0] + o[:, 5] == 1, cost(o), np.inf))
    order = bbbc.solve(problem, **BRIEF).solution.permutation
    assert order[0] + order[5] == 1


def test_it_starts_from_a_list_and_is_never_worse():
    planted = np.random.default_rng(1).permutation(30)
    problem = bbbc.Permutation(30, lambda orders: (orders != planted).any(axis=1))
    assert bbbc.solve(problem, initial=planted.tolist(), **BRIEF).cost == 0
    with pytest.raises(bbbc.InvalidSolution, match="lacks 1"):
        bbbc.solve(problem, initial=[0] * 30)


def test_a_checkpoint_goes_on_as_an_unbroken_run_and_only_with_the_same_function(tmp_path):
    problem, path = bbbc.Permutation(20, tour(20, 0.1)), tmp_path / "run.bbbc"
    bbbc.solve(problem, checkpoint=path, **BRIEF)
    longer = BRIEF | {"generations": 4}
    assert answer(bbbc.solve(problem, checkpoint=path, **longer)) == answer(
        bbbc.solve(problem, **longer)
    )
    with pytest.raises(bbbc.InputError, match="another instance"):
        bbbc.solve(bbbc.Permutation(20, tour(20)), checkpoint=path, **longer)


FAULTS = {
    "raised ZeroDivisionError": lambda costs: 1 / 0,
    r"returned NaN for the order \[": lambda costs: costs * np.nan,
    r"one number for each order; given a NumPy array .* returned shape \(\)": np.sum,
    "must return real numbers, not None": lambda costs: None,
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_faulty_function_is_named_and_the_best_so_far_is_kept(cause, tmp_path):
    cost, seen = tour(20), []

    def failing(orders):
        if len(seen) == 9:
            return FAULTS[cause](cost(orders))
        seen.append(cost(orders).min())
        return cost(orders)

    problem = bbbc.Permutation(20, failing)
    with pytest.raises(bbbc.CostError, match=cause) as caught:
        bbbc.solve(problem, seed=1, generations=3)
    kept = caught.value.result
    assert kept.cost == min(seen) == cost(np.array([kept.solution.permutation]))
    with pytest.raises(bbbc.CostError, match=cause) as caught:
        bbbc.solve(problem)
    assert pickle.loads(pickle.dumps(caught.value)).result is None


@pytest.mark.parametrize(("n", "cost"), [(0, len), (2.5, len), (True, len), (5, [1, 2])])
def test_what_is_no_problem_is_refused(n, cost):
    with pytest.raises(bbbc.InputError, match="must be a"):
        bbbc.Permutation(n, cost)
