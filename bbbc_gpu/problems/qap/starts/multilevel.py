"""A start for a graph on a line, grid, tree or points: coarsen, place the coarsest, and refine.

Each level is a QAP of its own, on a grid with the locations' proportions and about as many cells as
the level has nodes. A node starts where its parent ended, is drawn towards its neighbours, is dealt
a cell, and is annealed. The last layout is dealt out onto the real locations.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ....arrays import Array
from ....backends.random import Random, below
from ....engine.context import Context
from ....engine.improve import LocalSearch
from ....engine.operators import Operators
from ....engine.watch import SideWatch
from ..locations import Lattice, Tree
from ..matrix import SparseMatrix
from ..sparse.edges import Edges
from ..sparse.instance import Instance, heat_of
from ..sparse.search import LEAST_PART, SparseSearchable, with_heats
from ..sparse.spaces import Metric, Space
from .coarsening import Level, coarsened
from .dealing import central, deal_onto_points, deal_onto_tree

COARSEST = 48  # nodes
SMOOTHINGS = 2
# Heats, as multiples of what an edge costs: the few coarsest levels melt, and the rest only soften.
MELTING, SOFTENING = 3.0, 0.7
HOST_WORK, LEVEL_WORK = 600, 3_000_000  # nanoseconds for an edge of the graph, and for a level


def host_work(instance: Instance) -> float:
    """What a start takes besides its anneals."""
    levels = math.log2(instance.facilities / COARSEST + 2)
    return HOST_WORK * (len(instance.flows.other) + 3 * instance.facilities) + LEVEL_WORK * levels


@dataclass(frozen=True)
class Pins:
    """The nodes that hold a fixed facility, and where those are in the unit cube."""

    nodes: Array
    spots: Array


class Multilevel:
    def __init__(self, context: Context, instance: Instance) -> None:
        self._context, self._instance, space = context, instance, instance.space
        flows, count = instance.flows.both_ways(), instance.facilities
        graph = SparseMatrix((count, count), flows.ends, flows.other, flows.out).where(
            flows.out > 0
        )
        weights = np.maximum(
            graph.values >> max(int(graph.values.max(initial=0)).bit_length() - 16, 0), 1
        )
        self._finest = Level(
            replace(graph, values=weights, mirrored=True), np.ones(count, np.int64)
        )
        self._wraps = False
        self._pins = Pins(np.zeros(0, np.int64), np.zeros((0, 1)))
        if isinstance(space.shape, Tree):
            return
        # Fixed facilities may be anywhere, and then the layout has to span all the locations.
        self._places = central(space.coordinates, count)
        if len(instance.fixed):
            self._places = space.tour[np.arange(count) * space.count // count]
        frame = space.coordinates if len(instance.fixed) else space.coordinates[self._places]
        self._extents = np.ptp(frame, axis=0) + 1.0
        spots = (space.coordinates[instance.fixed[:, 1]] - frame.min(axis=0) + 0.5) / self._extents
        self._pins = Pins(instance.fixed[:, 0], spots)
        self._wraps = (
            isinstance(space.shape, Lattice) and space.shape.wraps and 2 * count > space.count
        )

    def place(self, number: int, effort: int, random: Random) -> Array:
        """A location for each facility. Each team may spend the effort."""
        space = self._instance.space
        if isinstance(space.shape, Tree):
            layout = self._layout(np.ones(2 + number % 2), effort, random)
            return deal_onto_tree(layout, space.shape)
        layout = self._layout(self._extents, effort, random)
        return np.asarray(self._places[deal_onto_points(layout, space.coordinates[self._places])])

    def _layout(self, extents: Array, effort: int, random: Random) -> Array:
        """Coordinates in the unit cube for the facilities."""
        levels, parents, pins = [self._finest], [], [self._pins]
        while len(levels[-1].graph) > COARSEST:
            coarse, parent = coarsened(levels[-1], random.branch(len(levels)))
            if len(coarse.graph) == len(parent):
                break
            levels.append(coarse)
            parents.append(parent)
            pins.append(replace(pins[-1], nodes=parent[pins[-1].nodes]))
            self._context.check()

        size = len(levels[-1].graph)
        layout = (
            below(random.bits(0), np.arange(size * len(extents)), 2**20).reshape(size, -1) / 2**20
        )
        # Coarse levels get more than their nodes' share, since they settle the large features.
        shares = np.sqrt([len(level.graph) for level in levels[1:]])
        for share in shares[::-1] / shares.sum():
            level, at = levels.pop(), random.branch(-len(levels))
            layout = self._annealed(level, pins.pop(), layout, extents, int(share * effort), at)
            layout = self._smoothed(levels[-1].edges, pins[-1], layout[parents.pop()])
        return layout

    def _smoothed(self, edges: Edges, pins: Pins, layout: Array) -> Array:
        """Moves each node half way to the mean of its neighbours, a few times."""
        totals = 2.0 * np.maximum(edges.sums(edges.out), 1)
        for x in (axes := np.ascontiguousarray(layout.T)):
            for _ in range(SMOOTHINGS):
                gaps = x[edges.other]
                gaps -= x.repeat(edges.degrees)
                if self._wraps:
                    gaps -= np.rint(gaps)
                x += edges.sums(gaps * edges.out) / totals
                self._context.check()
        if len(pins.nodes):
            axes[:, pins.nodes] = pins.spots.T
        return axes.T % 1 if self._wraps else axes.T

    def _annealed(
        self, level: Level, pins: Pins, layout: Array, extents: Array, effort: int, random: Random
    ) -> Array:
        count, sizes = len(level.graph), _proportioned(extents, len(level.graph))
        lattice = Lattice(sizes, self._wraps)
        space, wide = Space(Metric.LATTICE, len(lattice), lattice), np.array(sizes) > 1
        places = central(space.coordinates, count)
        p = places[deal_onto_points(layout[:, wide], space.coordinates[places])]
        if self._context.parameters.searches and effort:
            instance = Instance(Edges.of(level.graph, len(lattice)), count, space)
            if len(pins.nodes):
                nodes, first = np.unique(pins.nodes, return_index=True)
                spots = np.ravel_multi_index((pins.spots[first] * sizes).astype(np.int64).T, sizes)
                cells, first = np.unique(spots, return_index=True)
                instance = replace(instance, fixed=np.column_stack([nodes[first], cells]))
            p = self._searched(instance, instance.completed(p), effort, random)[:count]
        return np.asarray((np.column_stack(lattice.coordinates(p)) + 0.5) / sizes)

    def _searched(self, instance: Instance, p: Array, effort: int, random: Random) -> Array:
        main, searchable = self._context, SparseSearchable(instance)
        if not searchable.width:
            return p
        teams = main.parameters.breadth
        parts = max(min(teams, instance.facilities // LEAST_PART), 1)
        search = searchable.searches[-1]
        operators = Operators(searchable, main.operators.backend)
        context = Context(operators, replace(main.parameters, parts=parts), SideWatch(main.watch))
        cost = operators.evaluate(operators.backend.upload(with_heats(p, [0]))).costs[0]
        edge_cost = 2 * cost / max(len(instance.flows.other), 1)
        hot = MELTING if instance.facilities <= 2 * COARSEST else SOFTENING
        rows = with_heats(p, [heat_of(hot * edge_cost)] * (teams // parts))
        found = LocalSearch(context, search).search(
            operators.evaluate(operators.backend.upload(rows)), effort, random
        )
        context.check()
        return operators.download(found, int(found.ranking()[0])).row[:-1]


def _proportioned(extents: Array, count: int) -> tuple[int, ...]:
    """The sizes of a grid of these proportions, with at least so many cells and not many more."""
    sizes, left = [1] * len(extents), np.argsort(extents, kind="stable").tolist()
    while len(left) > 1:
        scale = (count / math.prod(sizes) / math.prod(extents[left])) ** (1 / len(left))
        axis = left.pop(0)
        sizes[axis] = max(round(float(extents[axis]) * scale), 1)
    sizes[left[0]] = -(-count // math.prod(sizes))
    return tuple(sizes)
