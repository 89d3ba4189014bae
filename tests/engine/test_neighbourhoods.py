"""The paper's fifteen neighbourhoods, told apart by plain code from what their moves change."""

from collections import Counter
from functools import cache
from itertools import combinations, permutations

import numpy as np
import pytest

import bbbc_gpu as bbbc
from bbbc_gpu.backends.cpu import CpuBackend
from bbbc_gpu.backends.numpy_backend import NumpyBackend
from bbbc_gpu.problems.base import KINDS
from bbbc_gpu.search.registry import model_of

from ..support import context_for, sample
from .support import SOURCES, pool_after

LENGTH, DRAWS = 12, 600
# Each has a fifth of the draws. Its short moves are also another's, and count for neither.
LEAST_SHARE = 0.08
# In the order of the kernels.
ON_A_SEQUENCE = ("swap two", "move one", "swap three", "move two", "reverse a run")
ON_A_PACKING = (
    "empty the emptiest",
    "split a crowded bin",
    "trade from the emptiest",
    "trade between two others",
    "repack a largest item",
)
NEIGHBOURHOODS = [
    (kind, number, name)
    for kind in KINDS
    for number, name in enumerate(ON_A_PACKING if kind == "bpp" else ON_A_SEQUENCE)
]
EMPTIEST = [12, 5]
BINS = [EMPTIEST, *([21 + k, 17, 9 + k % 2, *[8] * (k % 2)] for k in range(14))]


@cache
def sequence_moves():
    """Every order that one move can reach, with the name of the move."""
    same = tuple(range(LENGTH))

    def moves_from(order):
        for i, j in permutations(same, 2):
            rest = order[:i] + order[i + 1 :]
            yield (*rest[:j], order[i], *rest[j:])

    def cycles(size):
        for cycle in permutations(same, size):
            follows = dict(zip(cycle, cycle[1:] + cycle[:1], strict=True))
            yield tuple(follows.get(place, place) for place in same)

    runs = (same[:i] + same[i:j][::-1] + same[j:] for i, j in combinations(range(LENGTH + 1), 2))
    named = {far: "move two" for near in moves_from(same) for far in moves_from(near)}
    simple = {}
    for name, orders in {
        "swap two": cycles(2),
        "move one": moves_from(same),
        "swap three": cycles(3),
        "reverse a run": runs,
    }.items():
        simple |= {order: "several" if order in simple else name for order in set(orders)}
    return {order: name for order, name in (named | simple).items() if order != same}


def packing_move(size, before, after):
    moved = np.flatnonzero(before != after)
    emptiest = np.bincount(before, size).argmin()
    givers, takers = set(before[moved]), set(after[moved])
    largest = moved[size[moved].argmax()]
    if takers - set(before):
        assert len(givers) == len(takers) == 1
        assert len(moved) == 2  # half of a bin of four, where the mean is 3.4
        return "split a crowded bin"
    assert size[largest] == size[before == before[largest]].max()
    if givers == takers:
        assert len(givers) == 2
        assert size[moved].sum() < 2 * size[largest]
        return ON_A_PACKING[2 if before[largest] == emptiest else 3]
    if len(moved) == 1:
        return "repack a largest item"
    assert givers == {emptiest} and emptiest not in after  # noqa: PT018
    return "empty the emptiest"


def shares(kind, backend):
    if kind == "bpp":
        problem = bbbc.BinPacking([size for sizes in BINS for size in sizes], 100)
        items = iter(range(len(problem.sizes)))
        start = bbbc.Packing([[next(items) for _ in sizes] for sizes in BINS])
    elif kind == "jssp":  # on a single machine, no order closes a cycle
        problem = bbbc.JobShop([[(0, 1)]] * LENGTH)
        start = bbbc.Schedule([[job] for job in range(LENGTH)])
    else:
        problem, start = sample("qap", LENGTH), bbbc.Assignment(list(range(LENGTH)))
    operators = context_for(problem, backend).operators
    row = operators.model.encode(start)
    copies = operators.evaluate(np.tile(row, (DRAWS, 1)))
    found = operators.best_neighbours(copies, 1, key=1, greedy=False).rows
    if kind == "bpp":
        names = Counter(packing_move(operators.model.size, row, after) for after in found)
    else:
        names = Counter(sequence_moves()[tuple(after[:LENGTH])] for after in found)
    return Counter({name: count / DRAWS for name, count in names.items()})


@pytest.mark.parametrize(("kind", "number", "name"), NEIGHBOURHOODS)
def test_a_neighbourhood_has_its_share_of_the_moves(kind, number, name):
    assert shares(kind, CpuBackend(1))[name] > LEAST_SHARE


@pytest.mark.parametrize(("kind", "number", "name"), NEIGHBOURHOODS)
def test_no_other_neighbourhood_makes_up_that_share(kind, number, name, monkeypatch):
    twin = model_of(sample(kind)).program.reference
    real = twin.moved

    def without(self, rows, kinds, keys, failures):
        return np.where((kinds == number)[:, None], rows, real(self, rows, kinds, keys, failures))

    monkeypatch.setattr(twin, "moved", without)
    assert shares(kind, NumpyBackend())[name] < LEAST_SHARE


def elites_and_neighbours(problem):
    operators = context_for(problem).operators
    pool = operators.upload(pool_after(problem=problem))
    elites = operators.take(pool, np.arange(300) % len(pool))
    return operators, elites, operators.best_neighbours(elites, 1, key=1, greedy=False)


@pytest.mark.parametrize("source", SOURCES, ids=KINDS)
def test_every_neighbour_of_an_elite_is_another_feasible_solution(source):
    problem = bbbc.read(source)
    operators, elites, found = elites_and_neighbours(problem)
    assert (operators.embed(found) != operators.embed(elites)).any(axis=1).all()
    assert [problem.cost(operators.model.decode(row)) for row in found.rows] == found.costs.tolist()


def test_a_shops_move_reorders_just_one_machine():
    problem = bbbc.read("ta01")
    operators, elites, found = elites_and_neighbours(problem)
    for changed in operators.embed(found) != operators.embed(elites):
        assert len(set(problem.operations.machine[np.flatnonzero(changed)])) == 1


def test_two_bins_that_could_only_trade_their_numbers_have_no_neighbour():
    operators = context_for(bbbc.BinPacking([7, 6], 10)).operators
    copies = operators.evaluate(np.tile(np.array([0, 1], np.int32), (50, 1)))
    assert np.array_equal(operators.best_neighbours(copies, 1, 1, False).rows, copies.rows)
