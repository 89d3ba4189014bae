"""NumPy twins of the bin packing kernels."""

from bisect import bisect_left, bisect_right
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...backends.random import Random, bits
from ...backends.reference import Reference

PAIR_PROBES, MOST_SHIFTED = 16, 32
EMPTY_EMPTIEST, SPLIT_CROWDED, TRADE_FROM_EMPTIEST, TRADE_BETWEEN_ROOMY, REPACK_LARGEST = range(5)


class _Material(NamedTuple):
    first: int
    stop: int
    bars: list[list[int]]
    """The length, price and count of each, the best value first."""

    def prices(self, loads: Array) -> Array:
        """For each member. The cheapest bars go to the largest loads that they hold."""
        waiting = -np.sort(-loads[:, self.first : self.stop], axis=1)
        prices = np.zeros(len(loads), np.int64)
        for length, price, count in sorted(self.bars, key=lambda bar: bar[1]):
            fits = (waiting > 0) & (waiting <= length)
            served = fits & (fits.cumsum(axis=1) <= count)
            prices, waiting[served] = prices + price * served.sum(axis=1), 0
        return prices


class BinsReference(Reference):
    @cached_property
    def _materials(self) -> list[_Material]:
        bars = self.instance["bar_table"].tolist()
        return [
            _Material(first, stop, [bars[bar[-1]][:3] for bar in bars[first_bar:stop_bar]])
            for first, stop, first_bar, stop_bar, *_ in self.instance["material_table"].tolist()
        ]

    def built(self, numbers: Array, key: int, paper: bool, centre: Array) -> Array:
        rows = np.empty((len(numbers), self.width), np.int32)
        for first, stop, bars in self._materials:
            sizes = self.instance["size"][first:stop].tolist()
            for row, number in zip(rows, numbers.tolist(), strict=True):
                random = Random(key).branch(number) if number else None
                row[first:stop] = _FirstFit(sizes).pack(bars, first, random)
        return rows

    def _loads(self, rows: Array) -> Array:
        loads = np.zeros(rows.size, np.int64)
        cells = rows + self.width * np.arange(len(rows))[:, None]
        np.add.at(loads, cells.ravel(), np.tile(self.instance["size"], len(rows)))
        return loads.reshape(rows.shape)

    def scored(self, rows: Array) -> Array:
        loads = self._loads(rows)
        squares = (loads >> self.instance["load_shift"]) ** 2
        costs = np.count_nonzero(loads, axis=1)
        if self.instance["is_priced"]:
            costs = np.sum([material.prices(loads) for material in self._materials], axis=0)
        return np.column_stack([costs, -squares.sum(axis=1)])

    def moved(self, rows: Array, kinds: Array, keys: Array, failures: int) -> Array:
        moved, size = rows.copy(), self.instance["size"]
        stops = [material.stop for material in self._materials]
        for row, loads, kind, key in zip(
            moved, self._loads(rows), kinds, keys.tolist(), strict=True
        ):
            if kind != EMPTY_EMPTIEST or not failures:
                item = Random(key).below(-1, self.width) if len(stops) > 1 else 0
                first, stop, bars = self._materials[bisect_right(stops, item)]
                own = row[first:stop] - first
                _Move(size[first:stop], max(bars)[0], own, loads[first:stop], Random(key)).make(
                    kind
                )
                row[first:stop] = own + first
        return moved

    def embedded(self, rows: Array) -> Array:
        found = (np.unique(row, return_index=True, return_inverse=True) for row in rows)
        return np.array([first[which] for _, first, which in found])

    def squared_gaps(self, left: Array, right: Array) -> Array:
        return np.asarray(2 * (left != right))


class _FirstFit:
    def __init__(self, sizes: list[int]) -> None:
        self.sizes = sizes
        self.negated = [-size for size in sizes]
        self.later = list(range(len(sizes) + 1))

    def fitting(self, room: int, other_than: int | None = None) -> int | None:
        item, later = bisect_left(self.negated, -room), self.later
        while later[item] != item or item == other_than:
            if item == other_than:
                item += 1
            else:
                later[item] = later[later[item]]
                item = later[item]
        return item if item < len(self.sizes) else None

    def best_two_fit(self, room: int, single: int) -> int:
        """The smaller item of a pair that fills the room better than the single; or the single."""
        best, filled, small = single, self.sizes[single], self.fitting(room // 2)
        for _ in range(PAIR_PROBES):
            if small is None or filled == room:
                break
            large = self.fitting(room - self.sizes[small], small)
            if large is not None and self.sizes[small] + self.sizes[large] > filled:
                best, filled = small, self.sizes[small] + self.sizes[large]
            small = self.fitting(self.sizes[small] - 1)
        return best

    def pack(self, bars: list[list[int]], number: int, random: Random | None) -> list[int]:
        """`number` is that of the first bin."""
        bin_of, left = [0] * len(self.sizes), [count for *_, count in bars]
        while (largest := self.fitting(self.sizes[0])) is not None:
            for bar, (room, price, _) in enumerate(bars):
                item = self.fitting(room) if left[bar] else None
                if item == largest or (item is not None and not price):
                    break
            left[bar], held = left[bar] - 1, 0
            while item is not None:
                bin_of[item], self.later[item] = number, item + 1
                room, held, item = room - self.sizes[item], held + 1, None
                if held == 1 and random and random.below(2 * number, 4) == 0:
                    item = self.fitting(room - room // 16 * random.below(2 * number + 1, 9))
                if item is None:
                    item = self.fitting(room)
                    if item is not None and self.fitting(room - self.sizes[item], item) is None:
                        item = self.best_two_fit(room, item)
            number += 1
        return bin_of


class _Move:
    def __init__(
        self, size: Array, capacity: int, row: Array, loads: Array, random: Random
    ) -> None:
        self.size, self.row, self.loads, self.random = size, row, loads, random
        self.room = np.where(loads > 0, capacity - loads, 0)

    def make(self, kind: int) -> None:
        bins = np.arange(len(self.row))
        emptiest = int(np.where(self.loads > 0, self.loads, 2**62).argmin())
        if kind == EMPTY_EMPTIEST:
            for item in np.flatnonzero(self.row == emptiest)[:MOST_SHIFTED]:
                self.repack(item)
        elif kind == SPLIT_CROWDED:
            counts = np.bincount(self.row, minlength=len(bins))
            crowded = self.draw(1, counts * np.count_nonzero(counts) > len(bins))
            if crowded is not None:
                self.row[self.shuffled(crowded)[: counts[crowded] // 2]] = counts.argmin()
        elif kind == TRADE_FROM_EMPTIEST:
            self.trade(emptiest, self.draw(1, (self.room > 0) & (bins != emptiest)))
        elif (roomy := self.draw(1, self.room)) is not None:
            if kind == TRADE_BETWEEN_ROOMY:
                self.trade(roomy, self.draw(2, self.room * (bins != roomy)))
            else:
                self.repack(int((self.row == roomy).argmax()))

    def draw(self, number: int, weights: Array) -> int | None:
        running = np.cumsum(weights)
        if not running[-1]:
            return None
        return int(running.searchsorted(self.random.bits(number) % int(running[-1]), "right"))

    def shuffled(self, bin_number: int) -> Array:
        items = np.flatnonzero(self.row == bin_number)
        return items[np.argsort(bits(self.random.key, 8 + items) >> np.uint64(33), kind="stable")]

    def repack(self, item: int) -> None:
        fits = np.flatnonzero(self.room >= self.size[item])
        fits = fits[fits != self.row[item]]
        if fits.size:
            self.row[item] = fits[self.room[fits].argmin()]
            self.room[self.row[item]] -= self.size[item]

    def trade(self, giver: int, taker: int | None) -> None:
        if taker is None:
            return
        large = int((self.row == giver).argmax())
        traded, total = [], 0
        for item in self.shuffled(taker):
            if total + self.size[item] < self.size[large]:
                traded.append(item)
                total += self.size[item]
                if self.size[large] - total <= self.room[taker]:
                    if (self.size[large], total) != (self.loads[giver], self.loads[taker]):
                        self.row[traded], self.row[large] = giver, taker
                    return
