"""Lower bounds on the number of bins and on their price, in exact arithmetic."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from ...arrays import Array

MOST_PRODUCTS = 4_000_000  # thresholds x distinct sizes x functions
STAIRCASES = 20
COUNTED_ITEMS = 3000  # the counting bound tries every subset of largest items up to this many


def lower_bound(sizes: Array, capacity: int) -> int:
    """Sizes are positive and in falling order."""
    plain = -(-int(sizes.sum()) // capacity)
    if capacity * len(sizes) * (STAIRCASES + 1) >= 2**62:
        # Rounding sizes and capacity down alike keeps every packing feasible.
        shift = (capacity * len(sizes) * (STAIRCASES + 1)).bit_length() - 61
        return max(plain, lower_bound(sizes[sizes >> shift > 0] >> shift, capacity >> shift))
    if not len(sizes):
        return 0
    return max(plain, _dual_feasible(sizes, capacity), _counting(sizes, capacity))


def least_price(bars: Sequence[tuple[int, int, int]], total: int, bins: int) -> int:
    """Of so many bars or more, with so much length. Each kind has a length, a price and a count."""
    by_number = by_length = 0
    for _, price, count in sorted(bars, key=lambda bar: bar[1]):
        by_number, bins = by_number + price * min(count, bins), bins - min(count, bins)
    for length, price, count in sorted(bars, key=lambda bar: Fraction(bar[1], bar[0])):
        if count * length >= total:
            return max(by_number, by_length - (-total * price // length))
        by_length, total = by_length + count * price, total - count * length
    raise ValueError("the bars are too few")


def _dual_feasible(sizes: Array, capacity: int) -> int:
    """A dual feasible function rescales sizes so that whatever fitted a bin still does.

    Each is applied after every rounding by a threshold t, which drops sizes under t and fills up
    those over capacity - t. With the identity, that is Martello and Toth's L2.
    """
    values, counts = np.unique(sizes, return_counts=True)
    thresholds = np.union1d(values, capacity + 1 - values)
    thresholds = np.append(thresholds[2 * thresholds <= capacity], 0)
    firsts = values.searchsorted(thresholds)
    stops = values.searchsorted(capacity - thresholds, "right")
    filled = len(sizes) - np.concatenate([[0], np.cumsum(counts)])[stops]
    best = 0
    for scaled, full in _functions(values, capacity):
        totals = np.concatenate([[0], np.cumsum(scaled * counts)])
        best = max(best, -(-int((totals[stops] - totals[firsts] + filled * full).max()) // full))
    return best


def _functions(values: Array, capacity: int) -> Iterator[tuple[Array, int]]:
    """Rescaled sizes, each with its rescaled capacity."""
    yield values, capacity
    affordable = max(2, MOST_PRODUCTS // (8 * len(values)))
    for k in range(1, min(STAIRCASES, affordable) + 1):  # Fekete and Schepers
        steps, rest = np.divmod(values * (k + 1), capacity)
        yield np.where(rest == 0, values * k, steps * capacity), capacity * k
    units = values[2 * values <= capacity]
    for unit in units[:: -(-len(units) // min(affordable, 200)) or 1].tolist():
        whole = capacity // unit  # Carlier, Clautiaux and Moukrim
        large = 2 * (whole - (capacity - values) // unit)
        small = np.where(2 * values == capacity, whole, 2 * (values // unit))
        yield np.where(2 * values > capacity, large, small), 2 * whole


def _counting(sizes: Array, capacity: int) -> int:
    """Among the largest items, only so many bins can hold more than a given number of them."""
    n, totals = len(sizes), np.concatenate([[0], np.cumsum(sizes)])
    counts = np.unique(np.linspace(1, n, min(n, COUNTED_ITEMS)).astype(np.int64))

    def smallest(how_many: Array) -> Array:
        return np.asarray(totals[counts] - totals[counts - np.minimum(how_many, counts)])

    most = counts - totals.searchsorted(totals[counts] - capacity)  # that one bin holds
    # Bisect for the most bins that can each hold `most`: they need the smallest items to fit.
    low, high = np.zeros_like(counts), counts // most
    while (low < high).any():
        middle = (low + high + 1) // 2
        fits = smallest(middle * most) <= middle * capacity
        low, high = np.where(fits, middle, low), np.where(fits, high, middle - 1)
    others = -(-(counts - low * most) // np.maximum(most - 1, 1))
    return int((low + others).max())
