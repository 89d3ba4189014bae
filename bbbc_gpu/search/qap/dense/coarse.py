"""A QAP whose facilities and locations both fall into small groups, as a QAP of those groups.

No swap of two facilities can move a group, which is what makes such instances deceptive. Here one
swap does. What a group costs within itself on each group of locations becomes a linear term.
"""

from itertools import permutations
from typing import Self

import numpy as np

from ....arrays import Array
from ....problems.qap.whole import WholeQap, magnitude, row_totals
from .groups import LARGEST_GROUP, groups_of, of_equal_sizes

FEWEST_FACILITIES, MOST_GROUPS = 60, 320
GROUPS_SHARE = 0.6  # of the facilities; with more groups than that, too little is gained
LARGEST_TRIED = 5  # facilities of a group whose arrangements are all tried
LARGEST_FLOW, LARGEST_DISTANCE = 2**11, 2**9  # so that the coarse kernels mostly work in 32 bits


class Coarse:
    def __init__(self, fine: WholeQap, facilities: list[Array], locations: list[Array]) -> None:
        self._fine, self._facilities, self._locations = fine, facilities, locations
        self._sizes = sizes = np.array([len(group) for group in facilities])
        flows = _summed(fine.a, facilities, facilities)
        distances = _summed(fine.b, locations, locations) / np.outer(sizes, sizes)
        np.fill_diagonal(flows, 0)
        np.fill_diagonal(distances, 0)
        self._arrangements = np.zeros((len(sizes), len(sizes)), np.int64)
        linear = self._costs_within()
        if fine.linear is not None:
            linear += _summed(fine.linear, facilities, locations) / sizes

        by_flow = LARGEST_FLOW / max(magnitude(flows), 1)
        by_distance = LARGEST_DISTANCE / max(magnitude(distances), 1)
        linear -= linear.min(axis=1, keepdims=True)
        linear *= min(by_flow * by_distance, 2**40 / max(linear.max(), 1))
        a, b = (np.rint(x).astype(np.int64) for x in (flows * by_flow, distances * by_distance))
        misfit = linear.max() + row_totals(a).max() * LARGEST_DISTANCE / 4 + 1
        linear[sizes[:, None] != sizes] = misfit
        self.whole = WholeQap(a, b, np.rint(linear).astype(np.int64))

    @classmethod
    def of(cls, fine: WholeQap) -> Self | None:
        n = len(fine.a)
        if not FEWEST_FACILITIES <= n <= MOST_GROUPS * LARGEST_GROUP:
            return None
        if not ((facilities := groups_of(fine.a)) and (locations := groups_of(fine.b))):
            return None
        facilities, locations = of_equal_sizes(facilities, locations)
        is_small = len(facilities) <= min(GROUPS_SHARE * n, MOST_GROUPS)
        return cls(fine, facilities, locations) if is_small else None

    def expanded(self, row: Array) -> Array:
        """The facilities' locations. Groups that were given another size share what is left."""
        fine = np.full(len(self._fine.a), -1, np.int32)
        orders = {size: _orders(size) for size in set(self._sizes.tolist())}
        for group in np.flatnonzero(self._sizes[row] == self._sizes):
            order = orders[self._sizes[group]][self._arrangements[group, row[group]]]
            fine[self._facilities[group]] = self._locations[row[group]][order]
        fine[fine < 0] = np.setdiff1d(np.arange(len(fine)), fine)
        return fine

    def _costs_within(self) -> Array:
        """Of each group on each of its size. It notes the arrangements that have them."""
        costs = np.zeros(self._arrangements.shape)
        for size in set(self._sizes.tolist()) - {1}:
            alike = np.flatnonzero(self._sizes == size)
            flows = _blocks(self._fine.a, [self._facilities[k] for k in alike])
            distances = _blocks(self._fine.b, [self._locations[k] for k in alike])
            orders = _orders(size)
            arranged = distances[:, orders[:, :, None], orders[:, None, :]]
            each = np.einsum("gij,hoij->gho", flows, arranged)
            costs[np.ix_(alike, alike)] = each.min(axis=2)
            self._arrangements[np.ix_(alike, alike)] = each.argmin(axis=2)
        return costs


def _orders(size: int) -> Array:
    """A larger group is only turned round and round."""
    if size <= LARGEST_TRIED:
        return np.array(list(permutations(range(size))))
    return np.asarray(np.add.outer(np.arange(size), np.arange(size)) % size)


def _blocks(matrix: Array, groups: list[Array]) -> Array:
    members = np.array(groups)
    blocks = matrix[members[:, :, None], members[:, None, :]].astype(np.int64)
    return np.asarray(blocks * (1 - np.eye(members.shape[1], dtype=np.int64)))


def _summed(matrix: Array, rows: list[Array], columns: list[Array]) -> Array:
    for groups in (rows, columns):
        starts = np.cumsum([0, *map(len, groups[:-1])])
        matrix = np.add.reduceat(matrix[np.concatenate(groups)], starts, dtype=np.float64).T
    return matrix
