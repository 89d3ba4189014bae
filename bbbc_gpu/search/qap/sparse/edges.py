"""A graph as the kernels read it: both ends list each edge, with its weights each way."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....arrays import Array
from ....problems.qap.matrix import SparseMatrix


@dataclass(frozen=True, eq=False)
class Edges:
    first: Array
    """By node, where its edges begin. One more entry ends the last."""
    other: Array
    out: Array
    back: Array

    @classmethod
    def of(cls, matrix: SparseMatrix, nodes: int) -> "Edges":
        """Loops are left out. Nodes past the matrix's own have no edges."""
        symmetric, matrix = matrix.is_symmetric, matrix.where(matrix.rows != matrix.columns)
        if symmetric:
            return cls(matrix.row_starts(nodes), matrix.columns, matrix.values, matrix.values)
        ones = np.ones(len(matrix.rows), np.int64)
        both = SparseMatrix.of_edges(len(matrix), matrix.rows, matrix.columns, ones)
        out, back = matrix.between(both.rows, both.columns), matrix.between(both.columns, both.rows)
        return cls(both.row_starts(nodes), both.columns, out, back)

    @classmethod
    def unweighted(cls, first: Array, other: Array) -> "Edges":
        """Lists whose weights nothing reads."""
        unread = np.zeros(1, np.int64)
        return cls(first.astype(np.int32), other.astype(np.int32), unread, unread)

    def __len__(self) -> int:
        return len(self.first) - 1

    @cached_property
    def degrees(self) -> Array:
        return np.diff(self.first)

    @property
    def ends(self) -> Array:
        """By edge, the node that lists it."""
        return np.repeat(np.arange(len(self), dtype=np.int32), self.degrees)

    def both_ways(self) -> "Edges":
        """With each weight the sum of the two directions."""
        total = self.out + self.back
        return Edges(self.first, self.other, total, total)

    def sums(self, by_edge: Array) -> Array:
        """For each node, the sum over its edges."""
        sums, listing = np.zeros(len(self), by_edge.dtype), np.flatnonzero(self.degrees)
        if len(listing):
            sums[listing] = np.add.reduceat(by_edge, self.first[listing])
        return sums
