"""Recognises a table of distances that spells out a line, grid, torus or tree.

Those have starts and searches of their own, which do far better than the ones for any table.
"""

import numpy as np

from ....arrays import Array
from ....problems.qap.locations import Lattice, Tree

ROWS_AT_ONCE = 256


def recognised(table: Array) -> tuple[Lattice | Tree, int] | None:
    """A shape, and the factor that turns its distances into the table's whole numbers."""
    if len(table) < 2 or table[0].min() < 0 or (step := int(table[0, 1])) == 0:
        return None
    # The first row says which shape it could be, and the others whether it is.
    guesses = [(_lattice(table[0], step, wraps), step) for wraps in (False, True)]
    for shape, factor in [*guesses, (_tree(table[0]), 1)]:
        if shape is not None and _spells_out(table, shape, factor):
            return shape, factor
    return None


def _lattice(row: Array, step: int, wraps: bool) -> Lattice | None:
    sizes: list[int] = []
    while len(row) > 1:
        divisors = np.flatnonzero(len(row) % np.arange(2, len(row) + 1) == 0) + 2
        for size in divisors[::-1].tolist():
            if _spells_out(row[None, :size], Lattice((size,), wraps), step):
                break
        else:
            return None
        sizes.insert(0, size)
        row = row[::size]
    return Lattice(tuple(sizes), wraps)


def _tree(row: Array) -> Tree | None:
    spans = np.append(np.flatnonzero(np.diff(row)) + 1, len(row))
    if (spans[1:] % spans[:-1]).any() or row[0]:
        return None
    return Tree(tuple((spans[1:] // spans[:-1]).tolist()), row[spans[:-1]])


def _spells_out(rows: Array, shape: Lattice | Tree, factor: int) -> bool:
    """Whether these are the first rows of the shape's table."""
    every = np.arange(len(shape))
    for at in range(0, len(rows), ROWS_AT_ONCE):
        some = rows[at : at + ROWS_AT_ONCE]
        if (some != factor * shape.between(every[at : at + len(some), None], every)).any():
            return False
    return True
