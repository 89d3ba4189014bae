"""Bin packing as users state it, and its checker."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np

from ...arrays import Array, Number
from ...errors import InputError, InvalidSolution
from ...text.origin import Hints
from ...text.tables.frames import Frame, frame_table, is_frame
from ..base import Problem
from ..numbers import (
    CHANCE,
    LARGEST_SUM,
    common_denominator,
    exact_units,
    finite,
    first_where,
    in_unit,
    index_array,
    numeric_array,
    real_array,
)
from .items import COLUMNS, MOST_ITEMS, read_items

WHAT = "the sizes and the capacity"


@dataclass(frozen=True)
class Packing:
    bins: list[list[int]]
    """The items of each bin, numbered from 0 in the order given."""


class BinPacking(Problem[Packing]):
    """Pack items into as few bins of one capacity as possible. Decimals are handled exactly.

    `sizes` is a list or any other iterable, a dict or a Series by name, or a DataFrame with the
    columns of a table of items. `kerf` is what a cut between two pieces of a bar takes.
    """

    kind = "bpp"
    solution_type = Packing
    cost_name = "bins"

    def __init__(
        self,
        sizes: Any,
        capacity: Any,
        *,
        kerf: Any = 0,
        item_names: Sequence[str] | None = None,
        name: str | None = None,
    ) -> None:
        self.name = name
        limit, cut = real_array(capacity, "the capacity"), numeric_array(kerf, "the kerf")
        if limit.ndim or cut.ndim or cut < 0:
            raise InputError("the capacity must be a single number, and the kerf one from 0")
        sizes, own_names = _with_names(sizes, limit.item())
        item_names = own_names if item_names is None else item_names
        given = real_array(sizes, "the list of sizes")
        noise = max(
            float(np.finfo(x.dtype if x.dtype.kind == "f" else float).eps) for x in (given, limit)
        )
        self.sizes, limit = finite(given, "the list of sizes"), finite(limit, "the capacity")
        if self.sizes.ndim != 1:
            raise InputError("the sizes must be a flat list, and the capacity a single number")
        self.kerf: Number = cut.item()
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

        # A bar of k pieces has k - 1 cuts, so each piece gets one, and the bar room for one more.
        ends = [self.capacity, self.kerf] if self.kerf else [self.capacity]
        units, self.unit = _whole(np.append(self.sizes, ends) if n else np.array(ends), n, noise)
        whole_kerf = int(units[n + 1 :].sum())
        self.whole_sizes, self.whole_capacity = units[:n] + whole_kerf, int(units[n]) + whole_kerf
        first_where(
            self.whole_sizes > self.whole_capacity,
            lambda i: InputError(
                f"{self._label(i)} has size {self.sizes[i]}, more than the capacity {self.capacity}"
            ),
        )

    def result_names(self) -> dict[str, Any]:
        return {} if self.item_names is None else {"items": self.item_names}

    def _label(self, item: int) -> str:
        return f"item {item}" + ("" if self.item_names is None else f" ({self.item_names[item]})")

    def __repr__(self) -> str:
        return f"<BinPacking of {len(self.sizes)} items, capacity {self.capacity}>"

    def _cost(self, solution: Packing) -> int:
        try:
            counts = np.array([len(items) for items in solution.bins], np.int64)
        except TypeError:
            raise InvalidSolution("bins must hold one list of items for each bin") from None
        first_where(counts == 0, lambda b: InvalidSolution(f"bin {b} is empty"))
        items = index_array(list(chain.from_iterable(solution.bins)), "each bin")
        n = len(self.whole_sizes)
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
                f"bin {b} holds {in_unit(int(loads[b]), self.unit) - self.kerf}"
                f"{' with its cuts' * bool(self.kerf)}, more than the capacity"
                f" {self.capacity}"
            ),
        )
        return len(counts)


def _with_names(sizes: Any, capacity: Number) -> tuple[Any, list[Any] | None]:
    if is_frame(sizes):
        with frame_table(Frame.of(sizes), COLUMNS, Hints(capacity, decimal="point")) as table:
            items = read_items(table)
        return items.sizes, items.names
    if isinstance(sizes, Mapping):
        return list(sizes.values()), list(sizes)
    is_labelled = hasattr(sizes, "iloc") and sizes.index.dtype.kind not in "iu"
    return sizes, list(sizes.index) if is_labelled else None


def _whole(values: Array, count: int, noise: float) -> tuple[Array, Fraction]:
    """The first `count` are sizes, and the next is the capacity. `noise` is their relative error.

    A float stands for the short decimal or simple fraction that it is nearest to. Where there is
    none, sizes are rounded down and the capacity up, so that what fits exactly is never refused.
    """
    units, unit = exact_units(values, WHAT, LARGEST_SUM)
    scale = float(1 / unit)
    is_exact = values.dtype.kind != "f" or np.array_equal(units / scale, values)
    if is_exact and (unit == 1 or noise * units.max() < CHANCE**2):
        return units, unit
    denominator = common_denominator(values, 2 * noise)
    if denominator and values.sum() * denominator < LARGEST_SUM:
        return np.rint(values * denominator).astype(np.int64), Fraction(1, denominator)
    if is_exact and noise == np.finfo(float).eps and unit >= Fraction(1, 10**9):
        return units, unit
    units = np.floor(values * scale * (1 - noise)).astype(np.int64)
    units[count] = np.ceil(values[count] * scale * (1 + noise))
    return units, unit
