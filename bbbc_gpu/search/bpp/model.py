"""A user's bin packing for the search: its bound, its recipes, and the way back."""

from pathlib import Path

import numpy as np

from ...arrays import Array
from ...backends.base import Program
from ...problems.bpp.problem import BinPacking, Packing
from ...problems.numbers import LARGEST_SUM, exact_units
from ..model import Model
from . import bound
from .instance import BinsInstance
from .recipes import recipes
from .reference import BinsReference
from .searches import Dive, Exchange

ENTRY = Path(__file__).parent / "kernels" / "entry.cpp"
FINISHING_SECONDS = 1.7e-6  # for an item


class BinsModel(BinsInstance, Model[Packing]):
    """Items of size zero stay out of the search, and join the first bin afterwards."""

    program = Program(
        "bpp", ENTRY, "Bins", BinsReference, serial=("Construct",), crewed=("Evaluate", "Prepare")
    )
    searches = (Exchange, Dive)
    recipes = recipes
    tries_a_move = 8

    def __init__(self, problem: BinPacking) -> None:
        self._problem = problem
        ranked = np.argsort(-problem.whole_sizes, kind="stable")
        n = int(np.count_nonzero(problem.whole_sizes))
        self._items, self._weightless = ranked[:n], ranked[n:]
        self.offset = int(n == 0 and len(ranked) > 0)
        super().__init__(problem.whole_sizes[self._items], problem.whole_capacity)
        self.finishing_seconds = FINISHING_SECONDS * n

    def identity(self) -> list[Array]:
        problem = self._problem
        if problem.kerf:
            return [problem.whole_sizes, np.array([problem.whole_capacity])]
        # Rounded as the first checkpoints have them, even where the search now knows better.
        both = np.array([problem.capacity])
        if len(problem.sizes):
            both = np.append(problem.sizes, both)
        units = exact_units(both, "the sizes", LARGEST_SUM)[0]
        return [units[:-1], units[-1:]]

    def lower_bound(self, seconds: float) -> int:
        return bound.lower_bound(self.size, self.capacity)

    def decode(self, row: Array) -> Packing:
        grouped = np.argsort(row, kind="stable")
        items = self._items[grouped].tolist()
        edges = [*np.flatnonzero(np.diff(row[grouped], prepend=-1)).tolist(), len(items)]
        bins = [items[edges[k] : edges[k + 1]] for k in range(len(edges) - 1)]
        if len(self._weightless):
            bins[:1] = [(bins[0] if bins else []) + self._weightless.tolist()]
        return Packing(bins)

    def encode(self, solution: Packing) -> Array:
        bin_of = np.empty(len(self._items) + len(self._weightless), np.int64)
        for number, items in enumerate(solution.bins):
            bin_of[list(items)] = number
        return np.unique(bin_of[self._items], return_inverse=True)[1].astype(np.int32)
