"""The locations of a sparse QAP, in whole numbers and in the form of kernels/sparse/spaces.cuh."""

from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from ....arrays import Array
from ....backends.reference import integer_roots
from ....problems.qap.locations import Lattice, Tree
from ....problems.qap.whole import magnitude
from ..sites import Sites
from . import nearness
from .edges import Edges

CACHE_BYTES = 2**21
POINT_BITS = 24  # of the longest distance between points


class Metric(IntEnum):
    """STREETS are points at Manhattan distances."""

    LINKS, LATTICE, TREE, POINTS, TABLE, STREETS, GATES, SHARED = range(8)


def between_points(gaps: Array, metric: int) -> Array:
    if metric == Metric.STREETS:
        return np.asarray(np.abs(gaps).sum(axis=-1))
    return integer_roots((gaps**2).sum(axis=-1))


def _nothing() -> Array:
    return np.zeros(1, np.int64)


@dataclass(frozen=True, eq=False)
class Space:
    """A kind of locations fills in what it has, and the kernels do not read the rest."""

    metric: Metric
    count: int
    shape: Lattice | Tree | None = None
    graph: Edges | None = None
    """LINKS: the second graph."""
    lengths: Array = field(default_factory=_nothing)
    """POINTS and STREETS: the coordinates. TABLE: the distances."""

    def between(self, here: Array, there: Array) -> Array:
        """Not for LINKS."""
        if self.shape is not None:
            return self.shape.between(here, there)
        if self.metric == Metric.TABLE:
            return np.asarray(self.lengths[here, there])
        return between_points(self.lengths[here] - self.lengths[there], self.metric)

    @property
    def table(self) -> Array | None:
        return self.lengths if self.metric == Metric.TABLE else None

    def with_table(self, table: Array) -> "Space":
        return replace(self, lengths=table)

    @property
    def of_sites(self) -> "Space":
        return self

    @property
    def is_symmetric(self) -> bool:
        """Of the distances that are worked out."""
        return True

    @property
    def stored_bytes(self) -> int:
        return self.lengths.nbytes

    @property
    def has_points(self) -> bool:
        return self.metric in (Metric.POINTS, Metric.STREETS)

    @property
    def near_lengths(self) -> Array:
        """Between some locations and those in their lists."""
        some = slice(None, None, len(self.links.other) // 4096 + 1)
        return self.between(self.links.ends[some], self.links.other[some])

    @property
    def is_line(self) -> bool:
        return isinstance(self.shape, Lattice) and len(self._sizes) == 1 and not self.shape.wraps

    @cached_property
    def coordinates(self) -> Array:
        """A row for each location. Those of a table only approximate it; a tree's are in a row."""
        if isinstance(self.shape, Lattice):
            axes = self.shape.coordinates(np.arange(self.count, dtype=np.int32))
            return np.column_stack([x for x in axes if x.any()] or axes[:1])
        if self.has_points:
            return self.lengths >> max(int(self.lengths.max()).bit_length() - POINT_BITS - 1, 0)
        if self.metric == Metric.TABLE:
            return nearness.embedded(
                self.lengths.__getitem__, int(self.lengths.min()), int(self.lengths.max())
            )
        return np.arange(self.count)[:, None]

    @cached_property
    def links(self) -> Edges:
        """The second graph, or lists of near locations."""
        if self.graph is not None:
            return self.graph
        if self.shape is not None:
            return Edges.unweighted(np.zeros(1), np.zeros(1))
        if self.metric == Metric.TABLE:
            near = nearness.nearest_in_table(self.lengths)
        else:
            near = nearness.nearest_points(self.coordinates)
        return Edges.unweighted(np.arange(self.count + 1) * near.shape[1], near.ravel())

    @cached_property
    def tour(self) -> Array:
        """All locations, so that any stretch holds some that are likely to trade facilities."""
        if self.graph is not None:
            return np.argsort(-self.graph.degrees, kind="stable")
        if self.metric == Metric.TREE or self.is_line:
            return np.arange(self.count)
        return nearness.z_order(self.coordinates)

    @property
    def distance_work(self) -> int:
        """Measured against a distance in the plane."""
        if isinstance(self.shape, Lattice):
            return 1 if len(self._sizes) <= 2 and not self.shape.wraps else len(self._sizes) + 1
        if self.metric == Metric.TABLE:
            size = self.lengths.size * (2 if self._is_short else 8)
            return 1 if size <= CACHE_BYTES else 2 if size <= 4 * CACHE_BYTES else 5
        return {Metric.POINTS: 5, Metric.STREETS: 2}.get(self.metric, 1)

    @cached_property
    def _is_short(self) -> bool:
        """Whether it is a table that fits 16 bits. An anneal mostly waits for its entries."""
        return self.metric == Metric.TABLE and magnitude(self.lengths) < 2**15

    @cached_property
    def _sizes(self) -> list[int]:
        """Of the axes or levels that are more than one wide, the fastest changing first."""
        if self.shape is None:
            return []
        sizes = self.shape.sizes[::-1] if isinstance(self.shape, Lattice) else self.shape.sizes
        return [size for size in sizes if size > 1] or [1]

    def fields(self) -> dict[str, Any]:
        shifts = np.cumsum([0, *((size - 1).bit_length() for size in self._sizes)])
        code = rest = np.arange(self.count, dtype=np.int32)
        if len(self._sizes) > 1:
            code = np.zeros_like(rest)
            for size, shift in zip(self._sizes, shifts.tolist(), strict=False):
                code |= rest % size << shift
                rest = rest // size
        lengths = self.lengths
        if isinstance(self.shape, Tree):
            bits = [(size - 1).bit_length() for size in self.shape.sizes]
            lengths = np.concatenate([[0], np.repeat(self.shape.lengths, bits)])
        return {
            "metric": int(self.metric),
            "link_first": self.links.first,
            "link_other": self.links.other,
            "link_out": self.links.out,
            "link_back": self.links.back,
            "axes": lengths.shape[1] if self.has_points else len(self._sizes),
            "axis_size": np.array(self._sizes or [1], np.int32),
            "axis_shift": shifts.astype(np.int32),
            "wraps": isinstance(self.shape, Lattice) and self.shape.wraps,
            "code": code,
            "is_shared": False,
            "site_code": code[:1],
            "lengths": _nothing() if self._is_short else lengths,
            "ways": 1,
            "halves": code[:1],
            "is_short": self._is_short,
            "short_lengths": (lengths if self._is_short else _nothing()).astype(np.int16),
            "distance_work": self.distance_work,
        }


@dataclass(frozen=True, eq=False, kw_only=True)
class SharedSpace(Space):
    """Locations that are as far apart as their sites. It has no shape of its own."""

    between_sites: Space
    sites: Sites

    def between(self, here: Array, there: Array) -> Array:
        return self.between_sites.between(self.sites.of(here), self.sites.of(there))

    @property
    def table(self) -> Array | None:
        return self.between_sites.table

    def with_table(self, table: Array) -> Space:
        return replace(self, between_sites=self.between_sites.with_table(table))

    @property
    def of_sites(self) -> Space:
        return self.between_sites

    @cached_property
    def coordinates(self) -> Array:
        return np.asarray(self.between_sites.coordinates[self.sites.of_location])

    @property
    def distance_work(self) -> int:
        return self.between_sites.distance_work + 1

    def fields(self) -> dict[str, Any]:
        fields = self.between_sites.fields()
        return fields | {
            "code": np.arange(self.count, dtype=np.int32),
            "is_shared": True,
            "site_code": fields["code"],
            "distance_work": self.distance_work,
        }
