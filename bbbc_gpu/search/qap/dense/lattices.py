"""The starts of a dense QAP in which one matrix is a lattice, and the other holds one."""

import numpy as np

from ....arrays import Array
from ..sparse.starts.lattices import cells_of_flows, on_nearest_pairs


def lattice_rows(a: Array, b: Array, facilities: int) -> list[Array]:
    """The rows of `a` after so many stand for spare locations."""
    if (cells := cells_of_flows(a[:facilities, :facilities])) is not None:
        return [_completed(placed, len(b)) for placed in on_nearest_pairs(cells, b)]
    if (cells := cells_of_flows(b)) is not None:
        return [_completed(held, len(a)).argsort() for held in on_nearest_pairs(cells, a)]
    return []


def _completed(placed: Array, count: int) -> Array:
    row = np.append(placed, np.full(count - len(placed), -1))
    row[row < 0] = np.setdiff1d(np.arange(count), row)
    return row
