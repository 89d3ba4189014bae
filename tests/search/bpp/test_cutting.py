from collections import Counter
from math import inf

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import bbbc_gpu as bbbc
from bbbc_gpu.backends.random import Random
from bbbc_gpu.engine.improve import LocalSearch
from bbbc_gpu.generators.bpp import cut_list
from bbbc_gpu.search.bpp.exhaustive import optimum
from bbbc_gpu.search.bpp.tidying import tidied
from bbbc_gpu.search.registry import model_of

from ...cut_lists import ample_cut_lists, checked_price, cut_lists, least_price, least_price_by_milp
from ...support import answer, context_for


def possible(arguments):
    assume(least_price(arguments) < inf)
    return bbbc.BinPacking(**arguments)


@settings(max_examples=200)
@given(cut_lists(), st.sampled_from(["auto"] * 7 + ["numpy"]))
def test_any_mix_of_features_matches_brute_force(arguments, backend):
    if (least := least_price(arguments)) == inf:
        with pytest.raises(bbbc.InputError, match=r"the stock.* is short"):
            bbbc.solve(bbbc.BinPacking(**arguments), generations=1, backend=backend)
        return
    problem = bbbc.BinPacking(**arguments)
    assert checked_price(arguments, optimum(problem)) == least
    changes = {"effort": 3_000_000} if backend == "auto" else {}
    result = bbbc.solve(
        problem, generations=4 if changes else 1, seed=1, backend=backend, parameters=changes
    )
    assert result.lower_bound <= least <= result.cost == checked_price(arguments, result.solution)
    assert result.cost == least or backend == "numpy"


@settings(max_examples=300)
@given(cut_lists(), st.integers(1, 3))
def test_dives_from_one_piece_a_bar_end_at_the_optimum_and_prove_no_more(arguments, parts):
    context = context_for(possible(arguments), search="dive", dive_window=6, parts=parts)
    model = context.operators.model
    assume(model.width)
    apart = context.operators.evaluate(np.arange(model.width, dtype=np.int32)[None])
    found = LocalSearch(context, "dive").search(apart, 10**7, Random(1))
    assert context.watch.bound <= found.costs[0]
    assert model.user_cost(int(found.costs[0])) == least_price(arguments)


@given(ample_cut_lists(40), st.integers(1, 3), st.sampled_from(["exchange", "dive"]))
def test_moves_and_searches_score_what_the_checker_does(arguments, parts, search):
    problem = bbbc.BinPacking(**arguments)
    context = context_for(problem, search=search, parts=parts, dive_window=8, dive_rows=0)
    operators = context.operators
    assume(operators.model.width)
    built = operators.construct(range(2), 1, True)
    shaken = operators.shake(built, np.array([[0, 0, 20], [1, 0, 9]]), 1, False)
    searched = LocalSearch(context, search).search(shaken, 300_000, Random(1))
    assert (searched.costs <= shaken.costs).all()
    for members in (built, shaken, searched):
        for row, cost in zip(members.rows, members.costs.tolist(), strict=True):
            packing = operators.model.decode(row)
            assert checked_price(arguments, packing) == operators.model.user_cost(cost)
            assert operators.evaluate(operators.model.encode(packing)[None]).costs[0] == cost


def workshop(seed, scale=1):
    draw = np.random.default_rng(seed)
    sizes = np.repeat(draw.integers(700 * scale, 3300 * scale, 6), draw.integers(1, 14, 6))
    stock = [(6000, 2460, None), (7500, 3136, 4), (3000, 1414, None), (4400, 1790, 2)]
    stock += [(int(length), 0, 1) for length in draw.integers(1500, 4000, 2)]
    stock = [(length * scale, *rest, None) for length, *rest in stock]
    return {"sizes": sizes.tolist(), "stock": stock, "kerf": 3, "trim": 10, "materials": None}


@pytest.mark.parametrize("scale", [1, 50], ids=["exact table", "rounded table"])
def test_longer_lists_reach_the_optimum_of_a_milp_and_mostly_prove_it(scale):
    proofs = 0
    for seed in range(12):
        arguments = workshop(seed, scale)
        changes = {"effort": 50_000_000}
        result = bbbc.solve(bbbc.BinPacking(**arguments), generations=2, seed=1, parameters=changes)
        assert result.lower_bound <= least_price_by_milp(arguments) == result.cost
        proofs += result.optimal
    assert proofs >= 9


def test_materials_are_searched_as_well_together_as_apart():
    lists = [np.random.default_rng(seed).integers(20, 70, 60) for seed in range(6)]
    apart = sum(bbbc.solve(bbbc.BinPacking(x, 100), generations=4, seed=1).cost for x in lists)
    problem = bbbc.BinPacking(np.concatenate(lists), 100, materials=np.repeat(range(6), 60))
    result = bbbc.solve(problem, generations=4, seed=1)
    assert (result.cost, result.optimal) == (apart, True)


def test_near_sizes_are_rounded_up_where_they_are_too_many_and_prove_nothing():
    sizes = np.random.default_rng(1).integers(150_000, 320_000, 4000)
    problem = bbbc.BinPacking(sizes, stock=[(600_000, 100), (750_000, 128), (300_000, 58)])
    context = context_for(problem, search="dive", dive_rows=80)
    built = context.operators.construct(range(1), 1, True)
    found = LocalSearch(context, "dive").search(built, 10**8, Random(1))
    assert found.costs[0] < 0.96 * built.costs[0]
    assert context.watch.bound == model_of(problem).lower_bound(1)


def test_a_long_list_ends_near_its_bound():
    result = bbbc.solve(cut_list(1, pieces=50_000, lengths=120), generations=1, seed=1)
    assert result.cost < 1.0005 * result.lower_bound


def test_a_run_that_is_cut_short_keeps_the_bound_that_it_has_proved():
    problem = bbbc.BinPacking(
        [34] * 40 + [41] * 23 + [27] * 31, stock=[(100, 97), (70, 71), (133, 131)]
    )
    result = bbbc.solve(problem, evaluations=30, seed=1)
    assert model_of(problem).lower_bound(1) < result.lower_bound <= result.cost


def test_a_resumed_run_ends_as_an_unbroken_one(tmp_path):
    problem, path = cut_list(3, pieces=900, lengths=30, materials=3), tmp_path / "run.bbbc"
    run = {"seed": 1, "parameters": {"effort": 2_000_000}}
    assert not bbbc.solve(problem, generations=2, checkpoint=path, **run).optimal
    resumed = bbbc.solve(problem, generations=5, checkpoint=path, **run)
    assert answer(resumed) == answer(bbbc.solve(problem, generations=5, threads=1, **run))


@pytest.mark.parametrize(
    "change",
    [
        {"trim": 2},
        {"kerf": 2},
        {"materials": list("abba")},
        {"stock": [(20, 5), (12, 4, 1, "a")]},
        {"stock": [(20, 6), (12, 4)]},
        {"stock": [(20, 5), (13, 4)]},
    ],
)
def test_a_checkpoint_is_of_one_stock(tmp_path, change):
    own = {"sizes": [3, 9, 8, 7], "stock": [(20, 5), (12, 4)], "materials": list("aabb")}
    bbbc.solve(bbbc.BinPacking(**own), generations=1, checkpoint=tmp_path / "run")
    with pytest.raises(bbbc.InputError, match="another instance"):
        bbbc.solve(bbbc.BinPacking(**own | change), generations=1, checkpoint=tmp_path / "run")


def patterns(problem, packing):
    rows = packing.stock or [0] * len(packing.bins)
    materials = (problem.materials.of_item[items[0]] for items in packing.bins)
    sizes = (tuple(sorted(problem.sizes[items].tolist())) for items in packing.bins)
    return Counter(zip(materials, rows, sizes, strict=True))


@given(ample_cut_lists(40))
def test_tidying_adds_neither_price_nor_patterns(arguments):
    problem = bbbc.BinPacking(**arguments)
    operators = context_for(problem).operators
    assume(operators.model.width)
    built = operators.construct(range(1), 1, True)
    before = operators.model.decode(operators.shake(built, np.array([[0, 0, 9]]), 1, False).rows[0])
    after = tidied(problem, before, 0.01, inf)
    faults = [(checked_price(arguments, x), len(patterns(problem, x))) for x in (after, before)]
    assert faults[0] <= faults[1]


def test_of_equally_cheap_plans_one_with_fewer_patterns_is_taken():
    problem = bbbc.BinPacking([2000] * 12 + [1100] * 12 + [700] * 6, 7000, kerf=3)
    assert list(patterns(problem, bbbc.solve(problem).solution).values()) == [6]


def test_one_long_leftover_is_preferred_to_many_short_ones():
    problem = bbbc.BinPacking({"a": 50, "b": 31, "c": 19, "d": 45, "e": 33, "f": 22, "g": 9}, 100)
    spread = bbbc.Packing([[0, 2], [1, 3], [4, 5, 6]])
    bins = bbbc.solve(problem, initial=spread).solution.bins
    assert [problem.sizes[items].sum() for items in bins] == [100, 100, 9]


def test_pieces_are_gathered_on_few_offcuts():
    problem = bbbc.BinPacking([400, 300, 200], stock=[(1000, 0, 1), (3000, 0, 1), (450, 0, 2)])
    assert bbbc.solve(problem).solution == bbbc.Packing([[0, 1, 2]], [0])
