"""How far apart two assignments are, where one of the matrices holds true distances.

Two assignments that differ only within each cluster of locations may have no place in common,
yet they lie in one valley. Counting how far the facilities have moved tells such pairs from others.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ....arrays import Array

LEVELS = 255  # to which the distances are rounded
WAYPOINTS, MOST_SHORTCUTS = 8, 0.02  # the share of the detours that may beat the direct way
CLUSTERED = 0.5  # a grid has 1.5, and points that are evenly strewn have 0.9
TOLERANCE = 0.02  # of the longest distance, for rounding


@dataclass(frozen=True)
class Geometry:
    distances: Array
    is_first: bool
    """Whether the distances are the first matrix. Many files have them there."""

    @classmethod
    def of(cls, a: Array, b: Array) -> Self | None:
        for matrix in (b, a):
            lengths = matrix + matrix.T.astype(np.float64)
            np.fill_diagonal(lengths, 0)
            if lengths.any() and _is_metric(lengths):
                return cls(
                    np.ceil(lengths * (LEVELS / lengths.max())).astype(np.uint8), matrix is not b
                )
        return None

    @property
    def is_clustered(self) -> bool:
        """Whether most points are far nearer to a neighbour than they would be in a plane."""
        n = len(self.distances)
        nearest = np.median(np.partition(self.distances, 1)[:, 1])
        return bool(nearest * n**0.5 < CLUSTERED * self.distances.mean())

    def gaps(self, rows: Array, others: Array) -> Array:
        """Between each of the rows and each of the others, as a share of that of random ones."""
        n, table = len(self.distances), self.distances.ravel()
        if self.is_first:
            rows, others = rows.argsort(), others.argsort()
        moved = [table.take(n * row + others).sum(axis=1, dtype=np.int64) for row in rows]
        return np.asarray(np.array(moved) / (int(table.sum(dtype=np.int64)) / n))


def _is_metric(lengths: Array) -> bool:
    waypoints = lengths[:: -(-len(lengths) // WAYPOINTS)]
    longest = lengths - TOLERANCE * lengths.max()
    shortcuts = sum(int((row[:, None] + row < longest).sum()) for row in waypoints)
    return bool(lengths.min() >= 0 and shortcuts <= MOST_SHORTCUTS * len(waypoints) * lengths.size)
