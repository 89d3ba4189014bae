"""A sparse QAP in whole numbers, and its struct in kernels/sparse/instance.cuh."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ....arrays import Array
from ....problems.qap.locations import Tree
from ....problems.qap.matrix import SparseMatrix
from .edges import Edges
from .spaces import Metric, Space

DOUBLING, HOTTEST = 256, 60 * 256  # as in kernels/sparse/heat.cuh
COLDEST = 0.08  # of a small step in cost; a move that adds one then passes once in 6,000 times


def heat_of(cost: float) -> int:
    """The heat at which a move that adds this cost passes half the time."""
    return min(max(round(DOUBLING * (math.log2(max(cost, 1e-9)) + 8)), 0), HOTTEST)


@dataclass(frozen=True, eq=False)
class Instance:
    flows: Edges
    """With a node for each location: the spare ones have no edges."""
    facilities: int
    space: Space
    terms: int = 1
    placing: SparseMatrix | None = None
    loops: tuple[Array, Array] | None = None
    """Each facility's flow to itself, and each location's distance from itself."""
    fixed: Array = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    """Rows of a facility and its location."""

    @property
    def has_placing(self) -> bool:
        return self.placing is not None or self.loops is not None

    @cached_property
    def pinned(self) -> Array:
        pinned = np.full(self.space.count, -1, np.int32)
        pinned[self.fixed[:, 0]] = self.fixed[:, 1]
        return pinned

    @cached_property
    def vacant(self) -> Array:
        """By location, whether no facility is fixed there."""
        vacant = np.ones(self.space.count, bool)
        vacant[self.fixed[:, 1]] = False
        return vacant

    @cached_property
    def most_edges(self) -> Array:
        degrees = np.sort(self.flows.degrees[self.pinned < 0])[::-1]
        return np.cumsum(np.concatenate([[0], degrees, [0, 0]])).astype(np.int32)

    @cached_property
    def small_step(self) -> float:
        """What a slight move adds to the cost."""
        space = self.space
        if space.graph is not None:
            length = _typical(space.graph.out)
        elif isinstance(space.shape, Tree):
            length = _typical(np.diff(space.shape.lengths, prepend=0), share=0)
        elif space.metric == Metric.LATTICE:
            length = 1
        else:
            some = slice(None, None, len(space.links.other) // 4096 + 1)
            near = space.between(space.links.ends[some], space.links.other[some])
            length = _typical(near) / 4
        step = _typical(self.flows.out) * length
        if self.placing is not None and not len(self.flows.other):
            return _typical(self.placing.values) / self.space.count
        return step

    def dimensions(self) -> dict[str, Any]:
        count, links, flows = self.space.count, self.space.graph, self.flows
        weights = [] if links is None else [flows.out, links.out]
        uniform = self.terms == 1 and all(len(w) and (w == w[0]).all() for w in weights)
        return {
            "width": count + 1,
            "locations": count,
            "terms": self.terms,
            "uniform": bool(uniform),
            "movables": count - len(self.fixed),
            "most_edges": self.most_edges,
        }

    def fields(self) -> dict[str, Any]:
        count, flows = self.space.count, self.flows
        tour = self.space.tour[self.vacant[self.space.tour]].astype(np.int32)
        slot = np.full(count, -1, np.int32)
        slot[tour] = np.arange(len(tour))
        linear = count if self.has_placing else 1
        placing = self.placing or SparseMatrix.of_array(np.zeros((0, 0), np.int64))
        loop, link_loop = self.loops or (np.zeros(linear, np.int64),) * 2
        fields = self.dimensions() | self.space.fields()
        fields |= {
            "first": flows.first,
            "other": flows.other,
            "out": flows.out,
            "back": flows.back if self.terms == 2 else flows.out[:1],
            "has_placing": self.has_placing,
            "placing_first": placing.row_starts(linear),
            "placing_location": placing.columns,
            "placing_cost": placing.values,
            "loop": loop,
            "link_loop": link_loop,
            "movable": np.flatnonzero(self.pinned < 0).astype(np.int32),
            "tour": tour,
            "slot": slot,
            "pinned": self.pinned,
            "coldest": heat_of(COLDEST * self.small_step),
            "first_heat": heat_of(self.small_step),
        }
        # An empty array has no address on a device.
        return {
            name: np.zeros(1, value.dtype)
            if isinstance(value, np.ndarray) and not value.size
            else value
            for name, value in fields.items()
        }

    def completed(self, placed: Array) -> Array:
        """A location for every facility, from those of the first few, where -1 stands for any.

        The fixed facilities get their own, and whoever is left gets what is left.
        """
        p = np.full(self.space.count, -1, np.int32)
        p[: len(placed)] = placed
        p[~self.vacant[p]] = -1
        p[self.fixed[:, 0]] = self.fixed[:, 1]
        unused = np.ones(len(p), bool)
        unused[p[p >= 0]] = False
        p[p < 0] = np.flatnonzero(unused)
        return p


def _typical(values: Array, share: float = 0.5) -> float:
    """The magnitude that this share of the values, other than zeros, is under."""
    sizes = np.sort(np.abs(values[:: len(values) // 4096 + 1]))
    sizes = sizes[sizes > 0]
    return float(sizes[int(share * len(sizes))]) if len(sizes) else 1.0
