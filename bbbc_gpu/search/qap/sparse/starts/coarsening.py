"""Ever smaller graphs, each of which merges pairs of the nodes of the one before."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .....arrays import Array
from .....backends.random import Random, below
from .....problems.qap.matrix import SparseMatrix, ranges, ranks_in_runs
from ...doublings import logarithm
from ...pairing import partners
from ..edges import Edges

NOISE = 100  # in an edge's rating, in 256ths of a doubling; it makes each start another
GATHERED = 32  # nodes, on the mean, where a level gathers and does not pair
LEAST_MERGED = 0.7  # of the nodes; with fewer, those that share a neighbour are merged too


@dataclass(frozen=True, eq=False)
class Level:
    graph: SparseMatrix
    """Symmetric, with positive weights and no loops."""
    volumes: Array
    """By node, the facilities that it stands for."""
    cells: Array | None = None
    """By node, its coordinates in a lattice whose neighbouring cells are merged. See cells.py."""
    depth: int = 0

    @cached_property
    def edges(self) -> Edges:
        return Edges.of(self.graph, len(self.graph))


def coarsened(level: Level, random: Random, gathers: bool = False) -> tuple[Level, Array]:
    """The next level, and the node there that each of this level's becomes."""
    graph, cells = level.graph, None
    once = graph.where(graph.rows < graph.columns)
    if gathers:
        parent = _gathered(level.edges, random)
    elif level.cells is None:
        parent = _paired(level, once, random)
    else:
        cells, parent = _halved(level.cells, level.depth)
    size, apart = int(parent.max()) + 1, parent[once.rows] != parent[once.columns]
    ends, others = parent[once.rows[apart]], parent[once.columns[apart]]
    coarse = SparseMatrix.of_edges(size, ends, others, once.values[apart])
    volumes = np.bincount(parent, level.volumes).astype(np.int64)
    return Level(coarse, volumes, cells, level.depth + 1), parent


def _halved(cells: Array, depth: int) -> tuple[Array, Array]:
    """The axes take turns."""
    cells, long_axes = cells.copy(), np.flatnonzero(cells.any(axis=0))
    cells[:, long_axes[depth % len(long_axes)]] //= 2
    keys = np.ravel_multi_index(tuple(cells.T), cells.max(axis=0) + 1)
    _, first, parent = np.unique(keys, return_index=True, return_inverse=True)
    return cells[first], parent.astype(np.int32)


def _gathered(edges: Edges, random: Random) -> Array:
    """Each node joins the nearest of some random ones. One that reaches none stays alone."""
    count = len(edges)
    front = np.flatnonzero(below(random.bits(0), np.arange(count), GATHERED) == 0)
    parent, size = np.full(count, count, np.int32), len(front)
    parent[front] = np.arange(size)
    while len(front):
        others = edges.other[ranges(edges.first[front], edges.degrees[front])]
        is_new = parent[others] == count
        np.minimum.at(parent, others[is_new], parent[front].repeat(edges.degrees[front])[is_new])
        front = np.flatnonzero(np.bincount(others[is_new]))
    alone = np.flatnonzero(parent == count)
    parent[alone] = size + np.arange(len(alone))
    return parent


def _paired(level: Level, once: SparseMatrix, random: Random) -> Array:
    count = len(level.graph)
    # Heavy edges between light nodes go first, which keeps the volumes even.
    bulk = logarithm(level.volumes)
    ratings = logarithm(once.values) - bulk[once.rows] - bulk[once.columns] + 2**15
    ratings += below(random.bits(0), np.arange(len(ratings)), NOISE)
    partner = partners(count, once.rows, once.columns, ratings, random.bits(1))
    if (partner >= 0).mean() < LEAST_MERGED:
        _pair_leftovers(level.edges, partner)

    nodes = np.arange(count)
    leads = (partner < 0) | (nodes < partner)
    return np.asarray((np.cumsum(leads) - 1)[np.where(leads, nodes, partner)], np.int32)


def _pair_leftovers(edges: Edges, partner: Array) -> None:
    """Pairs the leaves of a hub, which pairing along edges leaves over, and nodes without edges."""
    left = np.flatnonzero(partner < 0)
    hubs = np.full(len(left), -1)
    attached = edges.degrees[left] > 0
    hubs[attached] = edges.other[edges.first[left[attached]]]
    order = hubs.argsort(kind="stable")
    seconds = np.flatnonzero(ranks_in_runs(hubs[order]) % 2)
    first, second = left[order[seconds - 1]], left[order[seconds]]
    partner[first], partner[second] = second, first
