"""Locations whose distances are worked out, and not given."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ..numbers import finite, numeric_array
from .gates import Gates, gates_of
from .inputs import matrix_of
from .matrix import MOST_NODES, SparseMatrix, as_sparse
from .paths import WholeLinks

METRICS = ("euclidean", "manhattan")
MOST_TABLED = 2048  # nodes of a graph
LARGEST_WHOLE = 2**40  # coordinate


class Locations(ABC):
    """Stands for a QAP's second matrix. Locations are numbered from 0."""

    names: Sequence[Hashable] | None = None

    @staticmethod
    def line(count: int | None = None) -> "Locations":
        """Places in a row, a step apart. By default there are as many as facilities."""
        return Lattice(None if count is None else _sizes([count], "line"))

    @staticmethod
    def grid(*sizes: int) -> "Locations":
        """The cells of a grid, row by row, at their Manhattan distances."""
        return Lattice(_sizes(sizes, "grid"))

    @staticmethod
    def torus(*sizes: int) -> "Locations":
        """A grid whose edges wrap round."""
        return Lattice(_sizes(sizes, "torus"), wraps=True)

    @staticmethod
    def tree(sizes: Sequence[int], distances: Sequence[float]) -> "Locations":
        """Groups within groups, smallest first.

        In tree([16, 5], [1, 10]), 16 locations at distance 1 make a group, and there are 5 groups
        at distance 10 from each other.
        """
        return Tree(_sizes(sizes, "tree"), numeric_array(distances, "a tree's distances"))

    @staticmethod
    def points(
        coordinates: Any, names: Sequence[Hashable] | None = None, metric: str = "euclidean"
    ) -> "Locations":
        """One row of coordinates for each location. Manhattan distances go along the axes."""
        if metric not in METRICS:
            raise InputError(f"the metric must be {' or '.join(METRICS)}, not {metric!r}")
        return Points(numeric_array(coordinates, "the coordinates"), names, metric == "manhattan")

    @staticmethod
    def paths(graph: Any) -> "Locations":
        """The nodes of a graph, at the lengths of the shortest paths. A weight is a length."""
        links, names = matrix_of(graph, "the graph")
        if len(links.shape) != 2 or links.shape[0] != links.shape[1]:
            raise InputError(f"the graph must be square, but has shape {links.shape}")
        if isinstance(links, np.ndarray):  # where infinity is another way to say "no link"
            links = as_sparse(finite(np.where(links == np.inf, 0, links), "the graph"))
        return Paths(replace(links, names=names))

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def between(self, here: Array, there: Array) -> Array:
        """The distances between two arrays of locations."""

    @property
    @abstractmethod
    def values(self) -> Array:
        """Numbers of the distances' type, of which the largest is at least any distance."""

    def toarray(self) -> Array:
        every = np.arange(len(self))
        table = np.empty((len(self), len(self)), self.values.dtype)
        for at in range(0, len(self), 256):
            table[at : at + 256] = self.between(every[at : at + 256, None], every)
        return table


class Lattice(Locations):
    def __init__(self, sizes: tuple[int, ...] | None, wraps: bool = False) -> None:
        self.is_open = sizes is None
        """Whether it is a line that takes its length from the flows."""
        self.sizes, self.wraps = sizes or (0,), wraps

    def __repr__(self) -> str:
        kind = "torus" if self.wraps else "grid" if len(self.sizes) > 1 else "line"
        return kind if self.is_open else f"{kind}:{'x'.join(map(str, self.sizes))}"

    def __len__(self) -> int:
        return math.prod(self.sizes)

    def coordinates(self, locations: Array) -> list[Array]:
        strides = [math.prod(self.sizes[axis + 1 :]) for axis in range(len(self.sizes))]
        return [
            locations // stride % size for stride, size in zip(strides, self.sizes, strict=True)
        ]

    def between(self, here: Array, there: Array) -> Array:
        total = np.zeros(np.broadcast(here, there).shape, np.int64)
        for x, y, size in zip(
            self.coordinates(here), self.coordinates(there), self.sizes, strict=True
        ):
            gap: Array = np.abs(x - y)
            total += np.minimum(gap, size - gap) if self.wraps else gap
        return total

    @property
    def values(self) -> Array:
        return np.array([sum(self.sizes)])


class Tree(Locations):
    def __init__(self, sizes: tuple[int, ...], lengths: Array) -> None:
        if lengths.shape != (len(sizes),):
            raise InputError(
                f"a tree of {len(sizes)} levels needs {len(sizes)} distances, not {lengths.size}"
            )
        if lengths.min() < 0:
            raise InputError(f"a tree's distances cannot be negative, as {lengths.min()} is")
        self.sizes = sizes
        self.lengths = lengths if lengths.dtype.kind == "f" else lengths.astype(np.int64)
        self.spans = np.cumprod(sizes)
        """The locations in a group of each level."""

    def __repr__(self) -> str:
        return f"tree:{'x'.join(map(str, self.sizes))}@{','.join(map(str, self.lengths.tolist()))}"

    def __len__(self) -> int:
        return math.prod(self.sizes)

    def between(self, here: Array, there: Array) -> Array:
        lengths = np.zeros(np.broadcast(here, there).shape, self.lengths.dtype)
        for below, length in zip([1, *self.spans], self.lengths, strict=False):
            lengths[here // below != there // below] = length
        return lengths

    @property
    def values(self) -> Array:
        return self.lengths


class Points(Locations):
    def __init__(
        self, coordinates: Array, names: Sequence[Hashable] | None, is_manhattan: bool
    ) -> None:
        if coordinates.ndim != 2 or not coordinates.shape[1]:
            raise InputError(
                f"the coordinates need a row for each location, but have shape {coordinates.shape}"
            )
        if len(coordinates) > MOST_NODES:
            raise InputError(f"{len(coordinates):,} points are over the limit of {MOST_NODES:,}")
        if coordinates.size and np.abs(coordinates, dtype=np.float64).max() > 1e100:
            raise InputError("a coordinate is past 1e100; scale them down")
        self.is_manhattan = is_manhattan
        is_whole = is_manhattan and not (coordinates % 1).any()
        is_whole = is_whole and np.abs(coordinates).max(initial=0) < LARGEST_WHOLE
        self.coordinates = coordinates.astype(np.int64 if is_whole else np.float64)
        self.names = None if names is None else list(names)
        if self.names is not None and not len(self) == len(self.names) == len(set(self.names)):
            raise InputError(f"{len(self)} points need as many different names")

    def __repr__(self) -> str:
        return f"<{len(self)} points in {self.coordinates.shape[1]} dimensions>"

    def __len__(self) -> int:
        return len(self.coordinates)

    def between(self, here: Array, there: Array) -> Array:
        if self.is_manhattan:
            return np.asarray(sum(np.abs(x[here] - x[there]) for x in self.coordinates.T))
        return np.asarray(np.sqrt(sum((x[here] - x[there]) ** 2 for x in self.coordinates.T)))

    @property
    def values(self) -> Array:
        extents = np.ptp(self.coordinates, axis=0) if len(self) else []
        longest = sum(extents) if self.is_manhattan else math.hypot(*extents)
        return np.array([longest], self.coordinates.dtype)


class Paths(Locations):
    """A small graph has a table of all pairs, which is faster. So has any that is asked for one."""

    def __init__(self, graph: SparseMatrix, most_tabled: int = MOST_TABLED) -> None:
        self.graph, self.names, self.links = graph, graph.names, WholeLinks(graph)
        self.is_tabled = len(graph) <= most_tabled
        self._table = self.links.table() if self.is_tabled else None

    def __repr__(self) -> str:
        return f"<paths between {len(self)} nodes>"

    def __len__(self) -> int:
        return len(self.graph)

    @cached_property
    def gates(self) -> Gates:
        return gates_of(self.links.matrix, self.graph.is_symmetric, self.links.longest)

    def between(self, here: Array, there: Array) -> Array:
        if self._table is None:
            return self.links.in_users_units(self.gates.between(here, there))
        return np.asarray(self._table[here, there])

    @property
    def values(self) -> Array:
        return self.links.in_users_units(np.array([self.links.longest]))

    def toarray(self) -> Array:
        self._table = self.links.table() if self._table is None else self._table
        return self._table


def _sizes(sizes: Any, kind: str) -> tuple[int, ...]:
    listed = list(sizes) if np.iterable(sizes) else [sizes]
    if len(listed) == 1 and np.iterable(listed[0]):  # a shape, as in grid(array.shape)
        listed = list(listed[0])
    if not listed or not all(isinstance(size, Integral) and int(size) > 0 for size in listed):
        raise InputError(f"the sizes of a {kind} must be whole numbers from 1, not {listed}")
    if (count := math.prod(map(int, listed))) > MOST_NODES:
        raise InputError(f"a {kind} of {count:,} locations is over the limit of {MOST_NODES:,}")
    return tuple(map(int, listed))
