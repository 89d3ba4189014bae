"""A bin packing instance in whole numbers, and its struct in kernels/bins.cuh."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ...engine.searchable import Searchable
from ...problems.numbers import LARGEST_TOTAL
from . import bound

# Nanoseconds of a core for an item, as timed on lists of 10^2 to 10^6 items.
EVALUATION_WORK, CONSTRUCTION_WORK, PREPARATION_WORK = 6, 300, 120
BYTES_AN_ITEM = 12
MOST_BOUNDED = 20  # materials, the longest lists first, whose bins are counted by the dearer bounds


class Bar(NamedTuple):
    length: int
    price: int
    most: int


@dataclass(frozen=True)
class Material:
    """A *kind* is all its items of one size."""

    sizes: Array
    bars: list[Bar]
    step: int
    """What every price of a real bar is a multiple of."""

    @classmethod
    def of(cls, sizes: Array, offered: Sequence[Bar], forfeit: int) -> "Material":
        """Where the longest bars can run out, more are to be had at the price of a forfeit."""
        n, total = len(sizes), int(sizes.sum())
        bars = [
            Bar(min(x.length, total), x.price, min(x.most, n))
            for x in offered
            if x.length >= sizes[-1]
        ]
        bars.sort(key=lambda bar: (bar.length, bar.most))
        step = math.gcd(*(bar.price for bar in bars)) or 1
        return cls(sizes, bars + [Bar(bars[-1].length, forfeit, n)] * (bars[-1].most < n), step)

    @cached_property
    def kinds(self) -> int:
        return 1 + int(np.count_nonzero(np.diff(self.sizes)))

    @property
    def rows(self) -> int:
        """Of its relaxation."""
        return self.kinds + len(self.bars) * (len(self.bars) > 1)

    @property
    def capacity(self) -> int:
        return self.bars[-1].length


class BinsInstance(Searchable):
    def __init__(self, lists: Sequence[tuple[Array, Sequence[Bar]]]) -> None:
        """For each material: its sizes, which are positive and fall, and its bars."""
        self.size = np.concatenate([np.zeros(0, np.int64), *(sizes for sizes, _ in lists)])
        self.width = n = len(self.size)
        # No load uses what a length has beyond a multiple of the sizes' divisor, or their sum.
        divisor = max(int(np.gcd.reduce(self.size)), 1)
        self.size //= divisor
        self.total = int(self.size.sum())
        self.edges = np.cumsum([0, *(len(sizes) for sizes, _ in lists)])
        dearest = max((bar.price for _, bars in lists for bar in bars), default=0)
        self._forfeit = min(n * dearest + 1, LARGEST_TOTAL // max(n, 1))
        self.materials = [
            Material.of(
                sizes, [x._replace(length=x.length // divisor) for x in bars], self._forfeit
            )
            for sizes, (_, bars) in zip(np.split(self.size, self.edges[1:-1]), lists, strict=False)
        ]
        self.capacity = max((one.capacity for one in self.materials), default=1)
        self.is_priced = any(len(one.bars) > 1 or one.bars[0].price != 1 for one in self.materials)

        pricing = sum(len(one.bars) ** 2 for one in self.materials) + n * self.is_priced
        self.instance_bytes = BYTES_AN_ITEM * n
        self.evaluation_work = EVALUATION_WORK * n + 100 + pricing * self.is_priced
        self.construction_work = CONSTRUCTION_WORK * n + 100
        self.preparation_work = PREPARATION_WORK * n + 2000

    @property
    def fewest_bins(self) -> int:
        """By the sizes' sums alone."""
        return sum(-(-int(one.sizes.sum()) // one.capacity) for one in self.materials)

    @cached_property
    def least_prices(self) -> list[int]:
        """A bound for each material."""
        longest = set(np.argsort(-np.diff(self.edges), kind="stable")[:MOST_BOUNDED].tolist())
        least = []
        for number, one in enumerate(self.materials):
            bins = bound.lower_bound(one.sizes, one.capacity) if number in longest else 1
            price = bound.least_price(one.bars, int(one.sizes.sum()), bins)
            least.append(-(-price // one.step) * one.step)
        return least

    @cached_property
    def _dimensions(self) -> dict[str, Any]:
        return {
            "width": self.width,
            "capacity": self.capacity,
            "materials": len(self.materials),
            "bars": sum(len(one.bars) for one in self.materials),
            "rows": max((one.rows for one in self.materials), default=0),
        }

    def dimensions(self) -> dict[str, Any]:
        return dict(self._dimensions)

    def fields(self) -> dict[str, Any]:
        materials, bars, kinds = [], list[list[int]](), 0
        for number, one in enumerate(self.materials):
            first, rows = len(bars), range(len(one.bars))
            by_price = sorted(rows, key=lambda row: one.bars[row].price)
            by_value = sorted(rows, key=lambda row: self._value(one.bars[row]))
            bars += [[*one.bars[k], first + by_price[k], first + by_value[k]] for k in rows]
            ranges = *self.edges[number : number + 2], first, len(bars), kinds, kinds + one.kinds
            materials.append([*ranges, one.rows, self.least_prices[number], one.step])
            kinds += one.kinds
        squares = self.total * self.capacity
        return self.dimensions() | {
            "size": self.size,
            "load_shift": max(0, squares.bit_length() - 60) // 2,
            "price_shift": 40 - self.capacity.bit_length(),
            "is_priced": self.is_priced,
            "material_table": np.array(materials, np.int64),
            "bar_table": np.array(bars, np.int64),
        }

    def _value(self, bar: Bar) -> tuple[bool, float, int]:
        """At equal rates a longer bar packs better, but a short offcut is harder to use later."""
        return (
            bar.price == self._forfeit,
            bar.price / bar.length,
            -bar.length if bar.price else bar.length,
        )
