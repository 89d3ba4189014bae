"""What people leave out of a chart of distances, and what they add to any chart."""

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...problems.qap.matrix import SparseMatrix
from ...text.document import Document
from .dense import Square


def as_distances(document: Document, square: Square, flows: Array | SparseMatrix) -> Square:
    """A distance that is given one way only holds both ways."""
    values, count = square.values, len(square.values)
    if document.arrays or document.hints.maximize or count < 2:
        return square  # a graph that is to be matched may well be a triangle
    apart = ~np.eye(count, dtype=bool)
    is_blank = apart & (False if square.is_blank is None else square.is_blank)
    is_one_sided = is_blank.any() and not (is_blank & is_blank.T).any()
    if is_one_sided and (is_blank | is_blank.T)[apart].all():
        document.remark("the distances are a triangle, and hold both ways")
        return replace(square, values=np.where(is_blank, values.T, values))
    if _is_full_triangle(values):
        if not _is_symmetric(flows):
            document.warn(
                "the distances are a triangle over zeros, and are taken to hold both ways"
            )
            return replace(square, values=np.where(apart, values + values.T, values))
        document.warn("the distances are a triangle over zeros, so each pair counts only one way")
    elif is_blank.any():
        row, column = np.argwhere(is_blank)[0]
        names = square.names or range(1, count + 1)
        document.warn(
            f"the distance from {names[row]} to {names[column]} is blank, and counts as 0; write"
            " inf where there is no way"
        )
    return square


def _is_full_triangle(values: Array) -> bool:
    if values[0, 1] and values[1, 0]:
        return False
    upper = np.triu(np.ones(values.shape, bool), 1)
    halves = values[upper], values.T[upper]
    return any(full.all() and not empty.any() for full, empty in (halves, halves[::-1]))


def _is_symmetric(matrix: Array | SparseMatrix) -> bool:
    if isinstance(matrix, SparseMatrix):
        return matrix.is_symmetric
    return np.array_equal(matrix, matrix.T)


def warn_of_margins(document: Document, square: Square) -> None:
    """Totals and numbers along the sides are left out where labels show them, but not elsewhere."""
    values, count = square.values, len(square.values)
    if document.arrays or count < 4:
        return
    inner, numbers = values[:-1, :-1], np.arange(count)
    sums = [np.allclose(values[-1, :-1], inner.sum(0)), np.allclose(values[:-1, -1], inner.sum(1))]
    if all(sums) and inner.any() and np.isfinite(inner).all():
        document.warn("the last row and column look like totals; label them Total, or remove them")
    is_numbered = (values[0] == numbers).all() and (values[:, 0] == numbers).all()
    if is_numbered and not square.names and (values[1, 2:] != numbers[1:-1]).any():
        document.warn("the first row and column look like labels; if they are, clear the corner")
