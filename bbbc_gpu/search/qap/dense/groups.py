"""Finds small groups of rows that are nearly the same, such as the desks of one room."""

from collections import Counter

import numpy as np

from ....arrays import Array
from ....problems.qap.whole import magnitude

LARGEST_GROUP, FEWEST_GROUPS = 8, 16
SAMPLES, FIRST_SAMPLES = 12, 3  # rows; most matrices show by the first few that they have no groups
CLEAR_GAP = 1.4  # between the farthest row of a group and the nearest outside it


def groups_of(matrix: Array) -> list[Array] | None:
    """None unless most rows have a few others that are clearly closer than the rest."""
    matrix = matrix.astype(np.int16) if magnitude(matrix) < 2**14 else matrix.astype(np.int64)
    everyone, gaps = np.arange(len(matrix)), []
    for tried, row in enumerate(everyone[:: max(len(matrix) // SAMPLES, 1)], 1):
        gaps += _gap_around(matrix, row)
        if tried >= FIRST_SAMPLES and 2 * len(gaps) < tried:
            return None
    if len(gaps) < 2:
        return None
    # A sample may have taken two groups for one, and the lowest gap may be a freak.
    inner, outer = np.array(gaps).T
    outside = np.sort(outer)[1]
    reach, left, groups = (inner[inner < outside].max() + outside) / 2, everyone, []
    while len(left):
        near = _group_within(_differences(matrix, left[0], left), reach)
        groups.append(left[near])
        left = np.delete(left, near)
    return groups


def _group_within(differences: Array, reach: float) -> Array:
    """The nearest rows, up to the clearest gap that lies about the reach."""
    nearest = differences.argsort(kind="stable")[: LARGEST_GROUP + 1]
    ranked = np.append(differences[nearest], np.inf)[: LARGEST_GROUP + 1] / reach
    inner, outer = np.maximum(ranked[:-1], 0.5), np.minimum(ranked[1:], 2)
    off = np.maximum(np.maximum(inner, 1 / np.maximum(outer, 0.01)), 1)
    return nearest[: 1 + (outer / inner / off).argmax()]


def _differences(matrix: Array, row: int, others: Array) -> Array:
    """Sums of absolute differences. Two rows' entries for each other are left out."""
    gaps = matrix[others]
    np.abs(np.subtract(gaps, matrix[row], out=gaps), out=gaps)
    gaps[:, row] = gaps[np.arange(len(others)), others] = 0
    return np.asarray(gaps.sum(axis=1, dtype=np.int32 if matrix.itemsize == 2 else np.float64))


def _gap_around(matrix: Array, row: int) -> list[tuple[float, float]]:
    """The ends of the widest clear gap among its nearest rows, if those within make a group."""
    everyone = np.arange(len(matrix))
    differences = _differences(matrix, row, everyone)
    nearest = differences.argsort(kind="stable")[
        : min(LARGEST_GROUP, len(matrix) // FEWEST_GROUPS) + 1
    ]
    inner, outer = differences[nearest[1:-1]], differences[nearest[2:]]
    widths = np.where(outer > CLEAR_GAP * inner, outer - inner, 0)
    if not widths.any():
        return []
    widest = widths.argmax()
    reach = inner[widest] + widths[widest] / 2
    # On a line or a grid, the farthest of those has other neighbours of its own.
    of_farthest = _differences(matrix, nearest[1 + widest], everyone)
    is_closed = np.array_equal(of_farthest <= reach, differences <= reach)
    return [(inner[widest], outer[widest])] if is_closed else []


def of_equal_sizes(first: list[Array], second: list[Array]) -> tuple[list[Array], list[Array]]:
    """Both partitions by falling size, with groups split until the two have the same sizes."""
    sides = list(first), list(second)
    while True:
        counts = [Counter(map(len, side)) for side in sides]
        surplus = [sorted(counts[k] - counts[1 - k]) for k in range(2)]
        if not surplus[0]:
            return sorted(sides[0], key=len)[::-1], sorted(sides[1], key=len)[::-1]
        larger = int(surplus[1][-1] > surplus[0][-1])
        side, cut = sides[larger], surplus[1 - larger][-1]
        group = side.pop([len(group) for group in side].index(surplus[larger][-1]))
        side += [group[:cut], group[cut:]]
