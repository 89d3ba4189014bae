"""Brings a bin packing instance into the form of kernels/bins.cuh."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Array
from ...backends.base import MOST_THREADS, Program
from ...backends.launch import arena_bytes, team_for
from ...engine.parameters import Parameters
from ...errors import InputError
from ..base import Budget, Footprint, Model
from . import bound, tuning
from .reference import BinsReference

if TYPE_CHECKING:
    from .problem import BinPacking, Packing

ENTRY = Path(__file__).parent / "kernels" / "entry.cpp"


class BinsModel(Model["Packing"]):
    """Items of size zero stay out of the search, and join the first bin afterwards."""

    program = Program(ENTRY, "Bins", BinsReference, serial=("Construct",))
    searches = ("exchange", "dive")
    prepared_searches = ("exchange",)

    def __init__(self, problem: "BinPacking") -> None:
        self._problem = problem
        ranked = np.argsort(-problem._size, kind="stable")
        self.width = n = int(np.count_nonzero(problem._size))
        self._items, self._weightless = ranked[:n], ranked[n:]
        self.offset = int(n == 0 and len(ranked) > 0)
        # No load uses what the capacity has beyond a multiple of the sizes' divisor, or their sum.
        divisor = max(int(np.gcd.reduce(problem._size)), 1)
        self.size = problem._size[self._items] // divisor
        self.capacity = max(min(problem._capacity // divisor, int(self.size.sum())), 1)
        self.kind_start = np.flatnonzero(np.diff(self.size, prepend=0, append=0)).astype(np.int32)
        self.kinds = max(len(self.kind_start) - 1, 0)
        in_one_bin = np.minimum(
            np.diff(self.kind_start), self.capacity // self.size[self.kind_start[:-1]]
        )
        self.pieces = int(np.frexp(in_one_bin)[1].sum())

        self.instance_bytes = 12 * n
        self.scratch_bytes = arena_bytes(4 * n, 8 * n, 16 * n, 16 * n, 4 * n + 4)
        self.evaluation_work = 6 * n + 100
        self.construction_work = 300 * n + 100
        self.preparation_work = 120 * n + 2000
        self.finishing_seconds = 1.7e-6 * n

    def fields(self) -> dict[str, Any]:
        squares = int(self.size.sum()) * self.capacity
        return {
            "width": self.width,
            "capacity": self.capacity,
            "size": self.size,
            "load_shift": max(0, squares.bit_length() - 60) // 2,
            "price_shift": 40 - self.capacity.bit_length(),
            "kinds": self.kinds,
            "kind_start": self.kind_start,
            "pieces": self.pieces,
        }

    def identity(self) -> list[Array]:
        return [self._problem._size, np.array([self._problem._capacity])]

    def lower_bound(self, seconds: float) -> int:
        return bound.lower_bound(self.size, self.capacity)

    def defaults(self, budget: Budget) -> dict[str, Any]:
        return tuning.defaults(self, budget)

    @cached_property
    def _mean_size(self) -> int:
        return int(self.size.mean())

    def footprint(self, search: str, parameters: Parameters) -> Footprint:
        if search == "exchange":
            n = self.width // parameters.parts + 1
            busy = arena_bytes(32, 40, 125 * 32, 24 * n, 16 * n, 4 * n)
            threads = team_for(n * self._mean_size // self.capacity // 2)  # for the bins
            return Footprint((busy,), arena_bytes(4 * n, 4 * n), threads, 100 * n)
        kinds, table = self.kinds, (self.pieces + 1) * (self.capacity + 1)
        if parameters.parts > 1 or table >= 2**31:
            raise InputError("the dive search needs parts = 1, and capacity x sizes under 2^31")
        simplex = arena_bytes(4 * kinds, 256 * kinds, 256 * 1024, 8 * kinds**2, *[8 * kinds] * 5)
        rest = arena_bytes(16 * self.pieces, 4 * table, 8, 264 * (4 * kinds + 16), 4 * kinds)
        return Footprint((), simplex + rest, MOST_THREADS)

    def decode(self, row: Array) -> "Packing":
        from .problem import Packing

        grouped = np.argsort(row, kind="stable")
        items = self._items[grouped].tolist()
        edges = [*np.flatnonzero(np.diff(row[grouped], prepend=-1)).tolist(), len(items)]
        bins = [items[edges[k] : edges[k + 1]] for k in range(len(edges) - 1)]
        if len(self._weightless):
            bins[:1] = [(bins[0] if bins else []) + self._weightless.tolist()]
        return Packing(bins)

    def encode(self, solution: "Packing") -> Array:
        bin_of = np.empty(len(self._items) + len(self._weightless), np.int64)
        for number, items in enumerate(solution.bins):
            bin_of[list(items)] = number
        return np.unique(bin_of[self._items], return_inverse=True)[1].astype(np.int32)
