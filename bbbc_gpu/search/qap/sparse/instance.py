"""A sparse QAP in whole numbers, and its struct in kernels/sparse/instance.cuh."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ....arrays import Array
from ....errors import InputError
from ....problems.qap.locations import Tree
from ....problems.qap.matrix import SparseMatrix, ranks_in_runs
from ....problems.qap.zones import Zones
from ..sites import Sites
from ..zoning import zone_fields
from .edges import Edges
from .linear import cheap_sites
from .reference import LONGEST_LIST
from .spaces import CACHE_BYTES, Metric, Space

DOUBLING, HOTTEST = 256, 60 * 256  # as in kernels/sparse/heat.cuh
CACHED_PLACING_WORK, PLACING_WORK = 30, 250  # nanoseconds
COLDEST = 0.08  # of a small step in cost; a move that adds one then passes once in 6,000 times
# The work of a sweep for a node, an end of an edge, and a path of two edges. They follow from the
# named costs in kernels/sparse/swap.cuh and matching.cuh.
PLACING_NODE_WORK, PLACING_EDGE_WORK = 100, 8
MATCHING_NODE_WORK, MATCHING_EDGE_WORK, MATCHING_PATH_WORK = 350, 200, 8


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
    """The linear term, by facility and site."""
    loops: tuple[Array, Array] | None = None
    """Each facility's flow to itself, and each location's distance from itself."""
    fixed: Array = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    """Rows of a facility and its location."""
    zones: Zones | None = None
    sites: Sites | None = None
    """None where each location is a site of its own."""

    def site_of(self, locations: Array) -> Array:
        return locations if self.sites is None else self.sites.of(locations)

    @property
    def site_count(self) -> int:
        return self.space.count if self.sites is None else len(self.sites.capacity)

    @property
    def has_placing(self) -> bool:
        return self.placing is not None or self.loops is not None

    def placing_at(self, facilities: Array, locations: Array) -> Array:
        """The linear term's entries."""
        placing, sites = self.placing, self.site_of(locations)
        assert placing is not None
        if len(placing.values) == math.prod(placing.shape):
            return np.asarray(placing.values.reshape(placing.shape)[facilities, sites])
        return placing.between(facilities, sites)

    @property
    def placing_work(self) -> int:
        """What a swap takes for its four entries of the linear term."""
        if self.placing is None:
            return 0
        return CACHED_PLACING_WORK if self.placing.values.nbytes < CACHE_BYTES else PLACING_WORK

    @cached_property
    def cheap(self) -> SparseMatrix:
        if self.placing is None:
            return SparseMatrix.of_array(np.zeros((0, 0), np.int64))
        location_of = np.full(self.site_count, -1)
        location_of[self.site_of(np.arange(self.space.count))] = np.arange(self.space.count)
        return cheap_sites(self.placing, self.zones, location_of)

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
        space = self.space.of_sites
        if space.graph is not None:
            length = _typical(space.graph.out)
        elif isinstance(space.shape, Tree):
            length = _typical(np.diff(space.shape.lengths, prepend=0), share=0)
        elif space.metric == Metric.LATTICE:
            length = 1
        else:
            length = _typical(space.near_lengths) / 4
        step = _typical(self.flows.out) * length
        if self.placing is not None and not len(self.flows.other):
            return _typical(self.placing.values) / self.space.count
        return step

    @cached_property
    def sweep_work(self) -> int:
        """A *sweep* offers each facility one move."""
        degrees = self.flows.degrees.astype(np.int64)
        if self.space.graph is None:
            edge_work = PLACING_EDGE_WORK * self.space.distance_work
            node_work = PLACING_NODE_WORK + self.placing_work
            return int(node_work * self.facilities + edge_work * degrees.sum() + 1)
        two_steps = degrees @ np.minimum(degrees, LONGEST_LIST)
        one_step = MATCHING_NODE_WORK * self.facilities + MATCHING_EDGE_WORK * degrees.sum()
        return int(one_step + MATCHING_PATH_WORK * two_steps + 1)

    def dimensions(self) -> dict[str, Any]:
        count, links, flows = self.space.count, self.space.graph, self.flows
        weights = [] if links is None else [flows.out, links.out]
        uniform = self.terms == 1 and all(len(w) and (w == w[0]).all() for w in weights)
        return {
            "width": count + 1,
            "locations": count,
            "terms": self.terms,
            "uniform": bool(uniform),
            "zones": 1 if self.zones is None else len(self.zones.labels),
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
        fields = self.dimensions() | self.space.fields() | self._group_fields()
        movable = np.flatnonzero(self.pinned < 0).astype(np.int32)
        fields |= zone_fields(self.zones, movable, tour)
        unused = np.zeros(1, np.int32)
        fields |= {
            "first": flows.first,
            "other": flows.other,
            "out": flows.out,
            "back": flows.back if self.terms == 2 else flows.out[:1],
            "has_sites": self.sites is not None,
            "sites": self.site_count,
            "site": unused if self.sites is None else self.sites.of_location,
            "site_first": unused if self.sites is None else self.sites.first,
            "has_placing": self.has_placing,
            "placing_first": placing.row_starts(linear),
            "placing_location": placing.columns,
            "placing_cost": placing.values,
            "cheap_first": self.cheap.row_starts(linear),
            "placing_work": self.placing_work,
            "cheap_site": self.cheap.columns,
            "loop": loop,
            "link_loop": link_loop,
            "movable": movable,
            "tour": tour,
            "slot": slot,
            "pinned": self.pinned,
            "sweep_work": self.sweep_work,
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

    def _group_fields(self) -> dict[str, Any]:
        names = "group", "allowed_first", "allowed_zone"
        if (zones := self.zones) is None:
            return dict.fromkeys(names, np.zeros(1, np.int32))
        arrays = zones.group, zones.allowed.row_starts(), zones.allowed.columns
        return dict(zip(names, arrays, strict=True))

    def completed(self, placed: Array) -> Array:
        """A location for every facility, from those of the first few, where -1 stands for any.

        The fixed facilities get their own, and whoever is left gets what is left. One that may not
        be where it is counts as left.
        """
        p = np.full(self.space.count, -1, np.int32)
        p[: len(placed)] = placed
        p[~self.vacant[p]] = -1
        p[self.fixed[:, 0]] = self.fixed[:, 1]
        if self.zones is not None:
            self._fill_zones(p[: self.facilities], self.zones)
            p[self.facilities :] = -1
        p[p < 0] = np.flatnonzero(self._unused(p))
        return p

    def _unused(self, p: Array) -> Array:
        unused = np.ones(self.space.count, bool)
        unused[p[p >= 0]] = False
        return unused

    def _fill_zones(self, p: Array, zones: Zones) -> None:
        p[~zones.allow(np.arange(len(p)), p)] = -1
        if (p >= 0).all():
            return
        try:
            wanted = zones.shared_out(np.flatnonzero(p < 0), self._unused(p))
        except InputError:  # those that have a choice of zones are in the others' way
            has_choice = np.diff(zones.allowed.row_starts())[zones.group[: len(p)]] > 1
            p[has_choice & (self.pinned[: len(p)] < 0)] = -1
            wanted = zones.shared_out(np.flatnonzero(p < 0), self._unused(p))
        free = self.space.tour[self._unused(p)[self.space.tour]]
        free = free[zones.of_location[free].argsort(kind="stable")]
        order = wanted.argsort(kind="stable")
        places = zones.of_location[free].searchsorted(wanted[order]) + ranks_in_runs(wanted[order])
        p[np.flatnonzero(p < 0)[order]] = free[places]


def _typical(values: Array, share: float = 0.5) -> float:
    """The magnitude that this share of the values, other than zeros, is under."""
    sizes = np.sort(np.abs(values[:: len(values) // 4096 + 1]))
    sizes = sizes[sizes > 0]
    return float(sizes[int(share * len(sizes))]) if len(sizes) else 1.0
