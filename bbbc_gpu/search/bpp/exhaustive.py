"""Tries all packings of a few items, but for those that cannot beat the best so far."""

from collections.abc import Callable
from functools import cache
from math import inf

import numpy as np

from ...problems.bpp.bars import NO_BAR, Bars
from ...problems.bpp.patterns import by_material
from ...problems.bpp.problem import BinPacking, Packing

MOST_ITEMS, MOST_STEPS = 20, 30_000  # of a material, and for all


def optimum(problem: BinPacking) -> Packing | None:
    """None if there are too many, or if the stock holds none."""
    if not 0 < len(problem.sizes) <= MOST_ITEMS * len(problem.materials):
        return None
    lists = by_material(problem.materials.of_item, len(problem.materials))
    if max(map(len, lists)) > MOST_ITEMS or len(problem.sizes) > MOST_STEPS:
        return None
    steps, bins = iter(range(MOST_STEPS)), list[list[int]]()
    for items, bars in zip(lists, problem.supply.bars, strict=True):
        order = items[np.argsort(-problem.whole_sizes[items], kind="stable")]
        own = _cheapest(
            problem.whole_sizes[order].tolist(), bars, lambda: next(steps, None) is None
        )
        if own is None:
            return None
        bins += [order[places].tolist() for places in own]
    rows = problem.cutting(Packing(bins)).rows.tolist() if problem.stock else None
    return Packing(bins, rows)


def _cheapest(sizes: list[int], bars: Bars, is_spent: Callable[[], bool]) -> list[list[int]] | None:
    """The sizes fall. A further item never makes bins cheaper, so their price so far is a bound."""
    longest, is_one_bar = bars.rooms[-1], len(bars.rows) == 1 and bars.counts[0] >= len(sizes)

    @cache
    def price(loads: tuple[int, ...]) -> float:
        if is_one_bar:
            return len(loads) * bars.prices[0]
        chosen = bars.cheapest_for(loads)
        return inf if NO_BAR in chosen else sum(bars.prices[bar] for bar in chosen)

    least = max(-(-sum(sizes) // max(longest, 1)), 1) * min(bars.prices)
    best, to_beat, seen = None, inf, set()
    stack: list[tuple[int, list[list[int]], list[int]]] = [(0, [], [])]
    while stack and to_beat > least:
        item, bins, loads = stack.pop()
        if is_spent():
            return None
        state = item, tuple(sorted(loads))
        if state in seen or price(state[1]) >= to_beat:
            continue
        seen.add(state)
        if item == len(sizes):
            best, to_beat = bins, price(state[1])
            continue
        size = sizes[item]
        stack.append((item + 1, [*bins, [item]], [*loads, size]))
        fitting = {load: k for k, load in enumerate(loads) if load + size <= longest}
        for load, k in sorted(fitting.items()):
            fuller = [*bins[:k], [*bins[k], item], *bins[k + 1 :]]
            stack.append((item + 1, fuller, [*loads[:k], load + size, *loads[k + 1 :]]))
    return best
