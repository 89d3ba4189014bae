"""Makes a plan easier to saw at no higher price: fewer patterns first, and then longer leftovers.

A few patterns at a time are cut anew from their own bars, in the manner of Haessler's sequential
heuristic: each new pattern is the one that can be repeated most often without wasting too much.
"""

import random
import time
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ...arrays import Array
from ...problems.bpp.patterns import Cutting, by_material
from ...problems.bpp.problem import BinPacking, Packing

SHARE, LONGEST = 0.05, 0.5  # of the time limit, and in seconds
ITEM_SECONDS = 0.7e-6  # to take a packing apart, put it together, and check it again
MOST_PATTERNS = 3000  # of a list; nobody saws more by hand
MOST_AT_ONCE, TRIES_A_PATTERN = 6, 60  # the second is for a pattern, without a gain
FINEST_BITS = 16  # a longer room is counted in coarser units
STEP_SECONDS, BIT_SECONDS = 2e-6, 1e-10  # for a lot of pieces, and for each unit of its room

Pieces = tuple[tuple[int, int], ...]
"""Sizes in falling order, each with its count."""
Plan = dict[tuple[int, Pieces], int]
"""For a row of the stock and what is cut from it, the number of such bars."""


def tidying_seconds(problem: BinPacking, limit: float) -> float:
    if not problem.is_cut_list:
        return 0
    return min(SHARE * limit, LONGEST) + ITEM_SECONDS * len(problem.sizes)


def tidied(problem: BinPacking, solution: Packing, seconds: float, deadline: float) -> Packing:
    """The seconds set how much is tried, and the deadline cuts that short."""
    cutting, fixed = problem.cutting(solution), ITEM_SECONDS * len(problem.sizes)
    if not 0 < len(cutting.patterns) <= MOST_PATTERNS:
        return solution
    tidier, left = _Tidier(problem, deadline - fixed / 2), len(cutting.patterns)
    bins, rows = list[list[int]](), list[int]()
    lists = by_material(problem.materials.of_item, len(problem.materials))
    for items, plan in zip(lists, _plans(cutting, len(lists)), strict=True):
        share, left = len(plan) / left, left - len(plan)
        tidier.improve(plan, tidier.spent + share * (seconds - fixed - tidier.spent))
        # The saw begins with the pattern that it cuts most, and ends with the longest leftover.
        ordered = dict(sorted(plan.items(), key=lambda x: (-x[1], tidier.leftover(*x[0]))))
        bins += _bins(ordered, items, problem.whole_sizes[items])
        rows += [row for (row, _), times in ordered.items() for _ in range(times)]
    return Packing(bins, rows if problem.stock else None)


def _plans(cutting: Cutting, materials: int) -> list[Plan]:
    plans: list[Plan] = [{} for _ in range(materials)]
    for bins in cutting.patterns:
        sizes = Counter(cutting.sizes[cutting.of_bin(bins[0])].tolist())
        pattern = int(cutting.rows[bins[0]]), tuple(sorted(sizes.items(), reverse=True))
        plans[cutting.materials[bins[0]]][pattern] = len(bins)
    return plans


def _bins(plan: Plan, items: Array, sizes: Array) -> Iterator[list[int]]:
    """Items of one size are used in their own order, so that their names stay together."""
    order = np.argsort(sizes, kind="stable")
    items, (kinds, firsts) = items[order], np.unique(sizes[order], return_index=True)
    at = dict(zip(kinds.tolist(), firsts.tolist(), strict=True))
    for (_, pieces), times in plan.items():
        columns = []
        for size, count in pieces:
            columns.append(items[at[size] : at[size] + count * times].reshape(times, count))
            at[size] += count * times
        yield from np.hstack(columns).tolist()


class _Tidier:
    def __init__(self, problem: BinPacking, deadline: float) -> None:
        self._rooms: list[int] = problem.supply.rooms.tolist()
        self._prices: list[int] = problem.supply.prices.tolist()
        self._deadline, self._random = deadline, random.Random(0)
        self.spent = 0.0
        """In seconds, as counted and not timed."""

    def leftover(self, row: int, pieces: Pieces) -> int:
        return self._rooms[row] - sum(size * count for size, count in pieces)

    def improve(self, plan: Plan, until: float) -> None:
        idle, draw = 0, self._random
        while len(plan) > 1 and idle < TRIES_A_PATTERN * min(len(plan), 2 ** len(plan) // 8 + 1):
            if self.spent > until or time.monotonic() > self._deadline:
                return
            patterns, count = list(plan), min(draw.randint(2, MOST_AT_ONCE), len(plan))
            self.spent += STEP_SECONDS * (10 + len(plan) / 100)
            # Rare patterns are the easiest to do without, and roomy ones give the room for it.
            few = draw.sample(patterns, min(2 * count, len(plan)))
            roomiest = max(few, key=lambda pattern: self.leftover(*pattern))
            few.sort(key=lambda pattern: (pattern != roomiest, plan[pattern] * draw.random()))
            old = {pattern: plan[pattern] for pattern in few[:count]}
            idle += 1
            if (new := self._cut_anew(old)) is None:
                continue
            merged = sum(pattern in plan and pattern not in old for pattern in new)
            before, after = self._faults(old), self._faults(new, merged)
            if after <= before:
                idle *= after == before
                for pattern in old:
                    del plan[pattern]
                for pattern, times in new.items():
                    plan[pattern] = plan.get(pattern, 0) + times

    def _faults(self, plan: Plan, merged: int = 0) -> tuple[int, int, int]:
        """The last is what the cuts take from the squared lengths, which long leftovers keep."""
        price = sum(self._prices[row] * times for (row, _), times in plan.items())
        lost = (t * (self._rooms[p[0]] ** 2 - self.leftover(*p) ** 2) for p, t in plan.items())
        return price, len(plan) - merged, sum(lost)

    def _cut_anew(self, old: Plan) -> Plan | None:
        """None if it would take more bars or more patterns."""
        demand, bars, new = Counter[int](), Counter[int](), Counter[tuple[int, Pieces]]()
        for (row, pieces), times in old.items():
            bars[row] += times
            demand.update({size: count * times for size, count in pieces})
        slack = sum(self.leftover(*pattern) * times for pattern, times in old.items())
        lavish = self._random.choice((0, 0.5, 1, 2, 4))
        while demand and bars and len(new) < len(old):
            row = self._random.choice(list(bars))
            sizes = sorted(demand, key=lambda size: size * self._random.uniform(0.3, 1))
            for times in self._repeats(demand, bars[row]):
                pieces = self._fullest({x: demand[x] // times for x in sizes}, self._rooms[row])
                waste = times * self.leftover(row, pieces)
                share = 1 if times == 1 else min(lavish * times / bars.total(), 1)
                if waste <= slack * share or times * sum(c for _, c in pieces) == demand.total():
                    break
            else:
                return None
            slack, bars = slack - waste, bars - Counter({row: times})
            demand -= Counter({size: count * times for size, count in pieces})
            new.update({(row, pieces): times} if pieces else {})
        return None if demand else dict(new)

    @staticmethod
    def _repeats(demand: Counter[int], bars: int) -> Iterator[int]:
        """Those that would use up the bars or a size, the highest first."""
        counts = {min(count // k, bars) for count in demand.values() for k in (1, 2, 3, 4)}
        yield from islice(sorted(counts - {0, 1}, reverse=True), 8)
        yield 1

    def _fullest(self, offered: dict[int, int], room: int) -> Pieces:
        """A subset sum, with the loads that can be reached as bits. Later sizes are preferred."""
        shift = max(room.bit_length() - FINEST_BITS, 0)
        within, loads, lots = (2 << (room >> shift)) - 1, 1, []
        for size, count in reversed(offered.items()):
            left, copies = min(count, room // size) if size else count, 1
            while left:
                copies = min(copies, left)
                lots.append((size, copies, bits := -(-size * copies >> shift), loads))
                loads = (loads | loads << bits) & within
                left, copies = left - copies, 2 * copies
        self.spent += (4 + len(lots)) * (STEP_SECONDS + BIT_SECONDS * (room >> shift))
        load, taken = loads.bit_length() - 1, dict[int, int]()
        for size, copies, bits, without in reversed(lots):
            if not (size and without >> load & 1):
                load, taken[size] = load - bits, taken.get(size, 0) + copies
        return tuple(sorted(taken.items(), reverse=True))
