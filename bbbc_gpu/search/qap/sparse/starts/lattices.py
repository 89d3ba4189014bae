"""Lays a lattice of flows onto a table of distances whose nearest pairs make a lattice too.

The table need have no geometry beyond those pairs. Then one wrong turn anywhere costs as much as
a random assignment does, and no search by swaps finds its way.
"""

from collections.abc import Iterator

import numpy as np

from .....arrays import Array
from .....problems.qap.matrix import SparseMatrix
from ..edges import Edges
from .cells import cells_of, overlays

MOST_LINKS = 6  # of a node of a cubic lattice
CELLS_AT_ONCE = 2**20


def cells_of_flows(flows: Array) -> Array | None:
    if np.count_nonzero(flows) > (MOST_LINKS + 1) * len(flows):
        return None
    return cells_of(Edges.of(SparseMatrix.of_array(flows), len(flows)))


def on_nearest_pairs(cells: Array, table: Array) -> Iterator[Array]:
    """For each way to turn the cells, a location for each node, or -1."""
    count, ends, others = len(table), [], []
    for at in range(0, count, at_once := max(CELLS_AT_ONCE // count, 1)):
        rows = table[at : at + at_once].astype(np.float64)
        rows[np.arange(len(rows)), at + np.arange(len(rows))] = np.inf
        is_nearest = rows == rows.min(axis=1, keepdims=True)
        if is_nearest.sum(axis=1).max() > MOST_LINKS:
            return
        end, other = np.nonzero(is_nearest)
        ends.append(at + end)
        others.append(other)
    end, other = np.concatenate(ends), np.concatenate(others)
    nearest = SparseMatrix.of_edges(count, end, other, np.ones(len(end), np.int64))
    if (theirs := cells_of(Edges.of(nearest, count))) is not None:
        yield from overlays(cells, theirs)


def lattice_rows(a: Array, b: Array, facilities: int) -> list[Array]:
    """For a dense QAP, either way round. The rows of `a` after so many are for spare locations."""
    if (cells := cells_of_flows(a[:facilities, :facilities])) is not None:
        return [_completed(placed, len(b)) for placed in on_nearest_pairs(cells, b)]
    if (cells := cells_of_flows(b)) is not None:
        return [_completed(held, len(a)).argsort() for held in on_nearest_pairs(cells, a)]
    return []


def _completed(placed: Array, count: int) -> Array:
    row = np.append(placed, np.full(count - len(placed), -1))
    row[row < 0] = np.setdiff1d(np.arange(count), row)
    return row
