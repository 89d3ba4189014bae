"""A packing as arrays, and its patterns: the sets of bins that are cut alike."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...arrays import Array


@dataclass(frozen=True)
class Cutting:
    """A packing that has been checked."""

    items: Array
    """Bin by bin."""
    edges: Array
    """Where each bin begins among them, and the end."""
    sizes: Array
    """Of those items, in whole numbers and with a cut each."""
    loads: Array
    materials: Array
    rows: Array
    """Of the stock. These three are by bin."""

    def of_bin(self, number: int) -> slice:
        return slice(self.edges[number], self.edges[number + 1])

    @cached_property
    def patterns(self) -> list[Array]:
        """The bins of each, which have one material, one row of the stock and the same sizes.

        They come in the order of their first bins.
        """
        if not len(self.loads):
            return []
        # A sum of random numbers stands for a set of sizes, in whatever order they are.
        kinds, kind_of = np.unique(self.sizes, return_inverse=True)
        marks = np.random.default_rng(0).integers(2**63, size=len(kinds))
        sums = np.add.reduceat(marks[kind_of], self.edges[:-1])
        keys = np.stack([sums, self.loads, self.materials, self.rows])
        order = np.lexsort(keys)
        starts = np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1
        groups = (order[a:b] for a, b in pairwise([0, *starts.tolist(), len(order)]))
        return sorted(groups, key=lambda bins: bins[0])


def grouped(items: Array, bin_of: Array) -> list[list[int]]:
    """The items of each bin that is in use, by its number. They keep their order."""
    order = np.argsort(bin_of, kind="stable")
    listed = items[order].tolist()
    edges = [*np.flatnonzero(np.diff(bin_of[order], prepend=-1)).tolist(), len(listed)]
    return [listed[first:stop] for first, stop in pairwise(edges)]


def by_material(materials: Array, count: int) -> list[Array]:
    """For each material, the places that have it."""
    order = np.argsort(materials, kind="stable")
    return np.split(order, materials[order].searchsorted(np.arange(1, count)))
