"""A user's bin packing for the search: its bound, its defaults, and the way back."""

from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Array
from ...backends.base import MOST_THREADS, Program
from ...backends.launch import arena_bytes, team_for
from ...engine.budget import Budget
from ...engine.model import Model
from ...engine.parameters import Parameters
from ...engine.searchable import Footprint
from ...errors import InputError
from . import bound, tuning
from .instance import BinsInstance
from .problem import BinPacking, Packing
from .reference import BinsReference

ENTRY = Path(__file__).parent / "kernels" / "entry.cpp"
FINISHING_SECONDS = 1.7e-6  # for an item


class BinsModel(Model[Packing]):
    """Items of size zero stay out of the search, and join the first bin afterwards."""

    program = Program(ENTRY, "Bins", BinsReference, serial=("Construct",))
    searches = ("exchange", "dive")
    prepared_searches = ("exchange",)
    instance: BinsInstance

    def __init__(self, problem: BinPacking) -> None:
        self._problem = problem
        ranked = np.argsort(-problem.whole_sizes, kind="stable")
        n = int(np.count_nonzero(problem.whole_sizes))
        self._items, self._weightless = ranked[:n], ranked[n:]
        self.offset = int(n == 0 and len(ranked) > 0)
        self.instance = BinsInstance(problem.whole_sizes[self._items], problem.whole_capacity)
        self.finishing_seconds = FINISHING_SECONDS * n
        i = self.instance
        self.width, self.instance_bytes = n, 12 * n
        self.evaluation_work, self.construction_work = i.evaluation_work, i.construction_work
        self.preparation_work = i.preparation_work
        self.scratch_bytes = arena_bytes(4 * n, 8 * n, 16 * n, 16 * n, 4 * n + 4)

    def fields(self) -> dict[str, Any]:
        return self.instance.fields()

    def identity(self) -> list[Array]:
        return [self._problem.whole_sizes, np.array([self._problem.whole_capacity])]

    def lower_bound(self, seconds: float) -> int:
        return bound.lower_bound(self.instance.size, self.instance.capacity)

    def defaults(self, budget: Budget) -> dict[str, Any]:
        return tuning.defaults(self.instance, budget)

    def footprint(self, search: str, parameters: Parameters) -> Footprint:
        if search == "exchange":
            n = self.width // parameters.parts + 1
            busy = arena_bytes(32, 40, 125 * 32, 24 * n, 16 * n, 4 * n)
            threads = team_for(
                n * (self.instance.total // self.width) // self.instance.capacity // 2
            )  # for the bins
            return Footprint((busy,), arena_bytes(4 * n, 4 * n), threads, 100 * n)
        kinds, table = (
            self.instance.kinds,
            (self.instance.pieces + 1) * (self.instance.capacity + 1),
        )
        if parameters.parts > 1 or table >= 2**31:
            raise InputError("the dive search needs parts = 1, and capacity x sizes under 2^31")
        simplex = arena_bytes(4 * kinds, 256 * kinds, 256 * 1024, 8 * kinds**2, *[8 * kinds] * 5)
        rest = arena_bytes(
            16 * self.instance.pieces, 4 * table, 8, 264 * (4 * kinds + 16), 4 * kinds
        )
        return Footprint((), simplex + rest, MOST_THREADS)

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
