"""Cut lists as the arguments of BinPacking, with a plain checker and two exact solvers."""

from collections import Counter
from functools import cache
from math import inf

import numpy as np
from hypothesis import strategies as st


@st.composite
def cut_lists(draw, most=7):
    """Any mix of materials, lengths, prices, counts, offcuts, kerf and trim. It may be short."""
    scale = draw(st.sampled_from([1, 1, 1, 100_003]))
    lengths = st.integers(6 * scale, 30 * scale)
    size = st.integers(draw(st.sampled_from([0, 3 * scale])), 14 * scale)
    kinds = draw(st.lists(size, min_size=1, max_size=most))
    sizes = draw(st.lists(st.sampled_from(kinds), min_size=1, max_size=most))
    names = draw(st.sampled_from([[None], ["oak", "ash"], ["oak", "ash", "elm"]]))
    arguments = {
        "sizes": sizes,
        "kerf": draw(st.sampled_from([0, 1, scale])),
        "trim": draw(st.sampled_from([0, 2])),
        "materials": [draw(st.sampled_from(names)) for _ in sizes] if names[0] else None,
    }
    if draw(st.integers(0, 3)) == 0:
        return arguments | {"capacity": draw(st.integers(16 * scale, 30 * scale))}
    prices = st.sampled_from([0, 0, 7, 10, 12, 19, 23]) if draw(st.booleans()) else st.none()
    counts = st.sampled_from([None, 0, 1, 1, 2, 3])
    stock = [
        (draw(lengths), draw(prices), draw(counts), name)
        for name in names
        for _ in range(draw(st.integers(1, 3)))
    ]
    if draw(st.integers(0, 2)):
        price = None if stock[0][1] is None else 15
        stock.append((draw(st.integers(16 * scale, 22 * scale)), price, None, None))
    return arguments | {"stock": stock}


@st.composite
def ample_cut_lists(draw, most):
    """One more row of the stock holds every piece."""
    arguments = draw(cut_lists(most))
    if stock := arguments.get("stock"):
        longest = max(*arguments["sizes"], *(row[0] for row in stock)) + 2
        stock.append((longest, None if stock[0][1] is None else 40, None, None))
    return arguments


def bars_of(arguments, material):
    """The row, length, price and count of each."""
    stock = arguments.get("stock") or [(arguments["capacity"], 1, None, None)]
    return [
        (row, length, length if price is None else price, inf if count is None else count)
        for row, (length, price, count, own) in enumerate(stock)
        if own in (None, material)
    ]


def taken(arguments, sizes):
    return arguments["trim"] + sum(sizes) + arguments["kerf"] * (len(sizes) - 1)


def by_material(arguments):
    materials = arguments["materials"] or [None] * len(arguments["sizes"])
    pairs = list(zip(materials, arguments["sizes"], strict=True))
    return {own: [size for material, size in pairs if material == own] for own in set(materials)}


def checked_price(arguments, packing):
    sizes, materials = arguments["sizes"], arguments["materials"]
    assert sorted(item for items in packing.bins for item in items) == list(range(len(sizes)))
    rows, total = packing.stock or [0] * len(packing.bins), 0
    for items, row in zip(packing.bins, rows, strict=True):
        (material,) = {materials and materials[item] for item in items}
        ((_, length, price, count),) = (x for x in bars_of(arguments, material) if x[0] == row)
        assert taken(arguments, [sizes[item] for item in items]) <= length
        assert rows.count(row) <= count
        total += price
    return total


def least_price(arguments):
    """By trying every subset with every bar. Infinite if the stock is short."""
    total = 0
    for material, sizes in by_material(arguments).items():
        total += _least(arguments, sizes, bars_of(arguments, material))
    return total


def _least(arguments, sizes, bars):
    @cache
    def best(left, counts):
        prices = [inf if left else 0]
        for subset in range(1, left + 1):
            if subset & left == subset and subset & left & -left:
                load = taken(arguments, [x for k, x in enumerate(sizes) if subset >> k & 1])
                for k, (_, length, price, _) in enumerate(bars):
                    if counts[k] and load <= length:
                        fewer = (*counts[:k], counts[k] - 1, *counts[k + 1 :])
                        prices.append(price + best(left - subset, fewer))
        return min(prices)

    return best(2 ** len(sizes) - 1, tuple(bar[3] for bar in bars))


def least_price_by_milp(arguments):
    """Over all patterns, for lists that are too long for brute force."""
    from scipy.optimize import LinearConstraint, milp

    total = 0
    for material, sizes in by_material(arguments).items():
        demand, bars = Counter(sizes), bars_of(arguments, material)
        columns, prices = [], []
        for k, (_, length, price, _) in enumerate(bars):
            patterns = [((), length - arguments["trim"] + arguments["kerf"])]
            for size, count in demand.items():
                pitch = size + arguments["kerf"]
                patterns = [
                    ((*pattern, copies), room - copies * pitch)
                    for pattern, room in patterns
                    for copies in range(min(count, room // pitch) + 1)
                ]
            columns += [[*pattern, *np.eye(len(bars))[k]] for pattern, _ in patterns]
            prices += [price] * len(patterns)
        lower = [*demand.values(), *[0] * len(bars)]
        upper = [*[inf] * len(demand), *(bar[3] for bar in bars)]
        rows = LinearConstraint(np.transpose(columns), lower, upper)
        found = milp(prices, constraints=rows, integrality=1, options={"mip_rel_gap": 0})
        total += round(found.fun) if found.success else inf
    return total
