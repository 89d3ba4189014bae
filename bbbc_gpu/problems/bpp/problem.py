"""Bin packing as users state it, and its checker."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from ...arrays import Number
from ...errors import InputError, InvalidSolution
from ..base import Problem
from ..numbers import (
    LARGEST_SUM,
    exact_units,
    first_where,
    in_unit,
    index_array,
    numeric_array,
)

MOST_ITEMS = 10_000_000


@dataclass(frozen=True)
class Packing:
    bins: list[list[int]]
    """The items of each bin, numbered from 0 in the order given."""


class BinPacking(Problem[Packing]):
    """Pack items into as few bins of one capacity as possible. Decimals are handled exactly."""

    kind = "bpp"

    def __init__(
        self,
        sizes: Any,
        capacity: Any,
        *,
        item_names: Sequence[str] | None = None,
        name: str | None = None,
    ) -> None:
        self.name = name
        self.sizes = numeric_array(sizes, "the list of sizes")
        limit = numeric_array(capacity, "the capacity")
        if self.sizes.ndim != 1 or limit.ndim != 0:
            raise InputError("the sizes must be a flat list, and the capacity a single number")
        self.capacity: Number = limit.item()
        n = len(self.sizes)
        if n > MOST_ITEMS:
            raise InputError(f"{n:,} items are over the limit of {MOST_ITEMS:,}")
        if item_names is not None and len(item_names) != n:
            raise InputError(f"there are {len(item_names)} item names for {n} items")
        self.item_names = None if item_names is None else list(map(str, item_names))
        if self.capacity <= 0:
            raise InputError(f"the capacity must be positive, not {self.capacity}")
        first_where(self.sizes < 0, lambda i: InputError(f"{self._label(i)} has a negative size"))

        both = np.append(self.sizes, limit) if n else limit.reshape(1)
        units, self.unit = exact_units(both, "the sizes and the capacity", LARGEST_SUM)
        self.whole_sizes, self.whole_capacity = units[:-1], int(units[-1])
        first_where(
            self.whole_sizes > self.whole_capacity,
            lambda i: InputError(
                f"{self._label(i)} has size {self.sizes[i]}, more than the capacity {self.capacity}"
            ),
        )

    def _label(self, item: int) -> str:
        return f"item {item}" + ("" if self.item_names is None else f" ({self.item_names[item]})")

    def __repr__(self) -> str:
        return f"<BinPacking of {len(self.sizes)} items, capacity {self.capacity}>"

    def cost(self, solution: Packing) -> int:
        try:
            counts = np.array([len(items) for items in solution.bins], np.int64)
        except TypeError:
            raise InvalidSolution("bins must hold one list of items for each bin") from None
        first_where(counts == 0, lambda b: InvalidSolution(f"bin {b} is empty"))
        items, n = (
            index_array(list(chain.from_iterable(solution.bins)), "each bin"),
            len(self.whole_sizes),
        )
        first_where(
            (items < 0) | (items >= n),
            lambda k: InvalidSolution(f"there is no item {items[k]}; they are 0 to {n - 1}"),
        )
        times = np.bincount(items, minlength=n)
        first_where(
            times > 1, lambda i: InvalidSolution(f"{self._label(i)} is packed more than once")
        )
        first_where(times == 0, lambda i: InvalidSolution(f"{self._label(i)} is in no bin"))
        loads = np.diff(np.cumsum(self.whole_sizes[items])[np.cumsum(counts) - 1], prepend=0)
        first_where(
            loads > self.whole_capacity,
            lambda b: InvalidSolution(
                f"bin {b} holds {in_unit(int(loads[b]), self.unit)}, more than the capacity"
                f" {self.capacity}"
            ),
        )
        return len(counts)
