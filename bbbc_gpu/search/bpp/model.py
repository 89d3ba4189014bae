"""A user's bin packing for the search: its bound, its recipes, and the way back."""

from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import numpy as np

from ...arrays import Array
from ...backends.base import Program
from ...problems.bpp.patterns import by_material, grouped
from ...problems.bpp.problem import BinPacking, Packing
from ...problems.bpp.supply import Shortage
from ...problems.numbers import LARGEST_SUM, exact_units
from ..model import Model
from .instance import Bar, BinsInstance
from .recipes import recipes
from .reference import BinsReference
from .searches import Dive, Exchange

ENTRY = Path(__file__).parent / "kernels" / "entry.cpp"
FINISHING_SECONDS = 1.7e-6  # for an item


class BinsModel(BinsInstance, Model[Packing]):
    """Items of size zero stay out of the search, and join their material's first bin afterwards."""

    program = Program(
        "bpp", ENTRY, "Bins", BinsReference, serial=("Construct",), crewed=("Evaluate", "Prepare")
    )
    searches = (Exchange, Dive)
    recipes = recipes
    tries_a_move = 8

    def __init__(self, problem: BinPacking) -> None:
        self._problem, sizes = problem, problem.whole_sizes
        divisor = max(int(np.gcd.reduce(problem.supply.prices)), 1)
        self.unit, self.fractional = (
            problem.supply.price_unit * divisor,
            problem.supply.price_unit != 1,
        )
        lists, searched, self._weightless = [], [np.zeros(0, np.int64)], list[Array]()
        materials = by_material(problem.materials.of_item, len(problem.materials))
        for items, bars in zip(materials, problem.supply.bars, strict=True):
            items = items[np.argsort(-sizes[items], kind="stable")]
            n, prices = int(np.count_nonzero(sizes[items])), [x // divisor for x in bars.prices]
            self._weightless += [items[n:]] * (n < len(items))
            if n:
                searched.append(items[:n])
                lists.append((sizes[items[:n]], list(map(Bar, bars.rooms, prices, bars.counts))))
            elif len(items):
                self.offset += min(prices)
        self._items = np.concatenate(searched)
        super().__init__(lists)
        self.finishing_seconds = FINISHING_SECONDS * self.width

    def identity(self) -> list[Array]:
        problem = self._problem
        if problem.stock or problem.trim or len(problem.materials) > 1:
            rows = [row for bars in problem.supply.bars for row in (*bars.rows, -1)]
            stock = problem.supply.rooms, problem.supply.prices, problem.supply.counts
            return [problem.whole_sizes, problem.materials.of_item, np.array(rows), *stock]
        if problem.kerf:
            return [problem.whole_sizes, np.array([problem.whole_capacity])]
        # Rounded as the first checkpoints have them, even where the search now knows better.
        both = np.array([problem.capacity])
        if len(problem.sizes):
            both = np.append(problem.sizes, both)
        units = exact_units(both, "the sizes", LARGEST_SUM)[0]
        return [units[:-1], units[-1:]]

    def lower_bound(self, seconds: float) -> int:
        return sum(self.least_prices)

    def decode(self, row: Array) -> Packing:
        problem, bins = self._problem, grouped(self._items, row)
        of_item = problem.materials.of_item
        if self._weightless:
            firsts = {of_item[items[0]]: items for items in reversed(bins)}
            for items in self._weightless:
                if of_item[items[0]] not in firsts:
                    bins.append(firsts.setdefault(of_item[items[0]], []))
                firsts[of_item[items[0]]] += items.tolist()
        if not problem.stock:
            return Packing(bins)
        with suppress(Shortage):  # the check of the result says what is lacking
            return Packing(bins, problem.cutting(Packing(bins)).rows.tolist())
        return Packing(bins)

    def encode(self, solution: Packing) -> Array:
        bin_of = np.empty(len(self._problem.sizes), np.int64)
        for number, items in enumerate(solution.bins):
            bin_of[list(items)] = number
        row = bin_of[self._items]
        for first, stop in pairwise(self.edges.tolist()):
            row[first:stop] = first + np.unique(row[first:stop], return_inverse=True)[1]
        return row.astype(np.int32)
