"""A bin packing instance in whole numbers, and its struct in kernels/bins.cuh."""

from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Array
from ...engine.searchable import Searchable

# Nanoseconds of a core for an item, as timed on lists of 10^2 to 10^6 items.
EVALUATION_WORK, CONSTRUCTION_WORK, PREPARATION_WORK = 6, 300, 120
BYTES_AN_ITEM = 12


class BinsInstance(Searchable):
    """A *kind* is all the items of one size."""

    def __init__(self, sizes: Array, capacity: int) -> None:
        """The sizes are positive, and the largest comes first."""
        self.width = n = len(sizes)
        # No load uses what the capacity has beyond a multiple of the sizes' divisor, or their sum.
        divisor = max(int(np.gcd.reduce(sizes)), 1)
        self.size = sizes // divisor
        self.total = int(self.size.sum())
        self.capacity = max(min(capacity // divisor, self.total), 1)
        self.kind_start = np.flatnonzero(np.diff(self.size, prepend=0, append=0)).astype(np.int32)
        self.kinds = max(len(self.kind_start) - 1, 0)

        self.instance_bytes = BYTES_AN_ITEM * n
        self.evaluation_work = EVALUATION_WORK * n + 100
        self.construction_work = CONSTRUCTION_WORK * n + 100
        self.preparation_work = PREPARATION_WORK * n + 2000

    @cached_property
    def pieces(self) -> int:
        """Of the dive's knapsack, which offers each kind in lots of 1, 2, 4 and so on."""
        fitting = self.capacity // self.size[self.kind_start[:-1]]
        return int(np.frexp(np.minimum(np.diff(self.kind_start), fitting))[1].sum())

    def dimensions(self) -> dict[str, Any]:
        return {
            "width": self.width,
            "capacity": self.capacity,
            "kinds": self.kinds,
            "pieces": self.pieces,
        }

    def fields(self) -> dict[str, Any]:
        squares = self.total * self.capacity
        return self.dimensions() | {
            "size": self.size,
            "load_shift": max(0, squares.bit_length() - 60) // 2,
            "price_shift": 40 - self.capacity.bit_length(),
            "kind_start": self.kind_start,
        }
