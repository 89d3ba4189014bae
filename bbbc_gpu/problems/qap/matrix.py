"""A matrix that lists only its entries, such as a graph's edges."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ..numbers import LARGEST_TOTAL

MOST_NODES = 10_000_000
MOST_ENTRIES = 200_000_000


@dataclass(frozen=True, eq=False)
class SparseMatrix:
    """Entries are sorted by row and then by column. None is zero, and no place comes twice."""

    shape: tuple[int, int]
    rows: Array
    columns: Array
    values: Array
    names: Sequence[Hashable] | None = None
    """Of the nodes, where it is a graph."""
    mirrored: bool = False
    """Whether it is known to be symmetric."""

    @classmethod
    def of_entries(
        cls, shape: tuple[int, int], rows: Array, columns: Array, values: Array
    ) -> "SparseMatrix":
        """Entries in any order. Those at one place add up."""
        if max(shape) > MOST_NODES:
            raise InputError(f"a graph of {max(shape):,} nodes is over the limit of {MOST_NODES:,}")
        if len(rows) > MOST_ENTRIES:
            raise InputError(f"{len(rows):,} entries are over the limit of {MOST_ENTRIES:,}")
        keys = rows.astype(np.int64) * shape[1] + columns
        values = values.astype(np.float64 if values.dtype.kind == "f" else np.int64, copy=False)
        if len(values) and (values == values[0]).all():
            keys.sort()
        else:
            # Floats must add up in a fixed order, and whole numbers can take the quicker sort.
            order = keys.argsort(kind="stable" if values.dtype.kind == "f" else None)
            keys, values = keys[order], values[order]
        starts = run_starts(keys)
        if len(starts) < len(keys):
            keys, values = keys[starts], _run_sums(values, starts)
        if not values.all():
            keys, values = keys[values != 0], values[values != 0]
        width = max(shape[1], 1)
        return cls(shape, (keys // width).astype(np.int32), (keys % width).astype(np.int32), values)

    @classmethod
    def of_edges(cls, nodes: int, ends: Array, others: Array, weights: Array) -> "SparseMatrix":
        """Undirected edges, each of which is entered both ways. A loop is entered once."""
        apart = ends != others
        both_ways = cls.of_entries(
            (nodes, nodes),
            np.concatenate([ends, others[apart]]),
            np.concatenate([others, ends[apart]]),
            np.concatenate([weights, weights[apart]]),
        )
        return replace(both_ways, mirrored=weights.dtype.kind != "f")

    @classmethod
    def of_array(cls, array: Array) -> "SparseMatrix":
        rows, columns = np.nonzero(array)
        values = array[rows, columns].astype(np.float64 if array.dtype.kind == "f" else np.int64)
        shape = array.shape[0], array.shape[1]
        return cls(shape, rows.astype(np.int32), columns.astype(np.int32), values)

    def __len__(self) -> int:
        return self.shape[0]

    @property
    def keys(self) -> Array:
        return self.rows.astype(np.int64) * self.shape[1] + self.columns

    @cached_property
    def is_symmetric(self) -> bool:
        return self.mirrored or np.array_equal(self.between(self.columns, self.rows), self.values)

    def between(self, rows: Array, columns: Array) -> Array:
        """The entries at these places, with 0 where there is none."""
        if not len(self.values):
            return np.zeros(np.broadcast(rows, columns).shape, self.values.dtype)
        keys, wanted = self.keys, rows.astype(np.int64) * self.shape[1] + columns
        at = np.minimum(keys.searchsorted(wanted), len(keys) - 1)
        return np.where(keys[at] == wanted, self.values[at], 0)

    def row_starts(self, rows: int | None = None) -> Array:
        counts = np.bincount(self.rows, minlength=len(self) if rows is None else rows)
        return np.concatenate([[0], np.cumsum(counts)]).astype(np.int32)

    def where(self, kept: Array) -> "SparseMatrix":
        if kept.all():
            return self
        return SparseMatrix(self.shape, self.rows[kept], self.columns[kept], self.values[kept])

    def transposed(self) -> "SparseMatrix":
        return SparseMatrix.of_entries(self.shape[::-1], self.columns, self.rows, self.values)

    def toarray(self) -> Array:
        array = np.zeros(self.shape, self.values.dtype)
        array[self.rows, self.columns] = self.values
        return array


def as_sparse(matrix: Array | SparseMatrix) -> SparseMatrix:
    return matrix if isinstance(matrix, SparseMatrix) else SparseMatrix.of_array(matrix)


def run_starts(keys: Array) -> Array:
    """Where each run of equal keys begins."""
    return np.flatnonzero(np.concatenate([[len(keys) > 0], keys[1:] != keys[:-1]]))


def ranks_in_runs(keys: Array) -> Array:
    """For each of some sorted keys, how many equal ones come before it."""
    starts = run_starts(keys)
    return np.asarray(np.arange(len(keys)) - np.repeat(starts, np.diff(starts, append=len(keys))))


def _run_sums(values: Array, starts: Array) -> Array:
    with np.errstate(over="ignore"):
        largest = np.add.reduceat(np.abs(values, dtype=np.float64), starts).max()
    if largest >= (1e300 if values.dtype.kind == "f" else LARGEST_TOTAL):
        raise InputError("the weights of a repeated edge add up to more than 64 bits hold")
    return np.add.reduceat(values, starts)


def ranges(starts: Array, lengths: Array) -> Array:
    """All the numbers of several ranges, one range after another."""
    ends = np.cumsum(lengths)
    return np.asarray(np.repeat(starts - ends + lengths, lengths) + np.arange(lengths.sum()))
