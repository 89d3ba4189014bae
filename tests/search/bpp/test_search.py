import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import bbbc_gpu as bbbc
from bbbc_gpu.backends.random import Random
from bbbc_gpu.engine.improve import LocalSearch
from bbbc_gpu.engine.population import Population
from bbbc_gpu.generators.registry import SAMPLES
from bbbc_gpu.search.registry import model_of

from ...support import context_for, fewest_bins, item_lists, triplets


@given(item_lists())
def test_small_lists_match_brute_force(instance):
    sizes, capacity = instance
    result = bbbc.solve(bbbc.BinPacking(sizes, capacity), generations=4, seed=1)
    bins = result.solution.bins
    assert result.lower_bound <= result.cost == len(bins) == fewest_bins(sizes, capacity)
    assert sorted(item for items in bins for item in items) == list(range(len(sizes)))
    assert all(items and sum(sizes[item] for item in items) <= capacity for items in bins)


@settings(max_examples=400)
@given(item_lists())
def test_no_bound_exceeds_the_optimum(instance):
    model = model_of(bbbc.BinPacking(*instance))
    assume(model.width)
    assert model.lower_bound(1) <= fewest_bins(*instance)


@settings(max_examples=150)
@given(item_lists().filter(lambda instance: instance[1] <= 100 and any(instance[0])))
def test_a_dive_from_one_item_a_bin_ends_at_the_optimum_and_proves_no_more(instance):
    context = context_for(bbbc.BinPacking(*instance), search="dive")
    apart = context.operators.evaluate(
        np.arange(context.operators.model.width, dtype=np.int32)[None]
    )
    found = LocalSearch(context, "dive").search(apart, 10**7, Random(1))
    assert context.watch.bound <= found.costs[0] == fewest_bins(*instance)


@given(item_lists(most=60), st.integers(1, 3))
def test_exchanges_and_moves_keep_every_bin_within_its_capacity(instance, parts):
    problem = bbbc.BinPacking(*instance)
    assume(any(instance[0]))
    context = context_for(problem, search="exchange", parts=parts)
    operators = context.operators
    shaken = operators.shake(
        operators.construct(range(2), 1, True), np.array([[0, 0, 20], [1, 0, 9]]), 1, False
    )
    searched = LocalSearch(context, "exchange").search(shaken, 300_000, Random(1))
    assert (searched.costs <= shaken.costs).all()
    for members in (shaken, searched):
        assert [
            problem.cost(operators.model.decode(row)) for row in members.rows
        ] == members.costs.tolist()


@pytest.mark.parametrize(
    ("sizes", "capacity", "bound"),
    [
        ([6] * 5 + [5] * 4, 10, 7),  # L2
        ([34] * 9 + [35], 100, 5),  # a staircase
        ([33, 34, 34, 35, 35, 36, 36, 32, 33], 100, 4),
    ],
)
def test_bounds_see_past_the_total_size(sizes, capacity, bound):
    assert (
        model_of(bbbc.BinPacking(sizes, capacity)).lower_bound(1)
        == bound
        == fewest_bins(sizes, capacity)
    )


def test_the_relaxation_proves_what_the_quick_bounds_cannot():
    proofs = 0
    for seed in range(40):
        problem = bbbc.BinPacking(np.random.default_rng(seed).integers(20, 70, 40), 100)
        result = bbbc.solve(problem, generations=4, seed=1)
        assert result.optimal
        proofs += result.lower_bound > model_of(problem).lower_bound(1)
    assert proofs > 0


def test_best_2_fit_puts_two_items_in_place_of_the_last():
    operators = context_for(bbbc.BinPacking([10, 8, 6, 4], 20)).operators
    assert operators.construct(range(1), 1, True).rows.tolist() == [[0, 1, 0, 0]]


def test_ties_go_to_the_more_uneven_loads():
    operators = context_for(bbbc.BinPacking([4, 3, 2], 9)).operators
    scores = operators.evaluate(np.array([[0, 1, 1], [0, 0, 1]], np.int32)).scores
    assert scores.tolist() == [[2, -(16 + 25)], [2, -(49 + 4)]]


def test_distance_ignores_how_bins_are_numbered():
    operators = context_for(bbbc.BinPacking([4, 3, 2, 1], 9)).operators
    rows = np.array([[0, 0, 1, 1], [3, 3, 0, 0], [0, 1, 0, 1]], np.int32)
    features = operators.embed(Population(rows, np.zeros((3, 2))))
    assert (operators.squared_distances(features, features)[0] > 0).tolist() == [False, False, True]


def test_perfect_triplets_are_found():
    result = bbbc.solve(triplets(120, capacity=1000), generations=10, seed=1)
    assert (result.cost, result.optimal) == (40, True)


def test_the_search_gains_bins_on_a_long_list():
    result = bbbc.solve(SAMPLES["bpp"](20_000, 1), generations=2, seed=1)
    assert result.parameters["parts"] > 1
    assert result.cost < min(point.cost for point in result.history if point.evaluations < 10)


def test_a_long_list_of_threes_and_twos_does_not_stall():
    """Its smaller eight ninths could go in threes and the rest in twos, 0.5 % over the bound."""
    result = bbbc.solve(SAMPLES["bpp"](6000, 1), generations=200, seed=1)
    assert result.cost < 1.015 * result.lower_bound


@pytest.mark.parametrize(
    ("sizes", "capacity", "bins"),
    [
        ([0.1, 0.2], 0.3, 1),
        ([36.6, 26.8, 36.6] * 7, 100.0, 7),
        ([0.1 + 0.2, 0.7], 1, 1),
        ([0.5, 0.5000001], 1, 2),
        ([], 5, 0),
        ([0, 0], 5, 1),
        ([0, 5, 5], 5, 2),
        ([3] * 3000, 10, 1000),
        ([1, 2], 10**17, 1),
    ],
)
def test_real_lists_are_solved_at_once(sizes, capacity, bins):
    result = bbbc.solve(bbbc.BinPacking(sizes, capacity), generations=1)
    assert (result.cost, result.stop_reason) == (bins, "optimal")


@pytest.mark.parametrize(
    ("sizes", "capacity", "cause"),
    [
        ([1, 9], 5, r"item 1 \(b\) has size 9"),
        ([1, -1], 5, "negative"),
        ([1, 1], 0, "positive"),
        ([1, 1], "x", "real"),
    ],
)
def test_bad_lists_are_refused_by_cause(sizes, capacity, cause):
    with pytest.raises(bbbc.InputError, match=cause):
        bbbc.BinPacking(sizes, capacity, item_names=["a", "b"])


@pytest.mark.parametrize(
    ("bins", "fault"),
    [
        ([[0, 1, 2]], "holds 6"),
        ([[0], [1]], "item 2 is in no bin"),
        ([[0, 1], [1, 2]], "more than once"),
        ([[0, 1], [], [2]], "empty"),
        ([[0, 1], [3]], "no item 3"),
    ],
)
def test_the_checker_names_the_fault(bins, fault):
    with pytest.raises(bbbc.InvalidSolution, match=fault):
        bbbc.BinPacking([1, 2, 3], 5).cost(bbbc.Packing(bins))
