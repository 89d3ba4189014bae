"""A start for a graph on a line, grid, tree or points: coarsen, place the coarsest, and refine.

Each level is a QAP of its own, on a grid with the locations' proportions and about as many cells as
the level has nodes. A node starts where its parent ended, is drawn towards its neighbours, is dealt
a cell, and is annealed. The last *drawing* is dealt out onto the real locations.
"""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from .....arrays import Array
from .....backends.random import Random, below
from .....engine.context import Context
from .....engine.improve import LocalSearch
from .....problems.qap.locations import Lattice, Tree
from .....problems.qap.matrix import SparseMatrix
from ..edges import Edges
from ..instance import Instance, heat_of
from ..reference import DRAWING_BITS, NODES_A_TASK
from ..searchable import LEAST_PART, SparseSearchable, with_heats
from ..spaces import Metric, Space
from .coarsening import GATHERED, Level, coarsened
from .dealing import central, deal_onto_points, deal_onto_tree

MOST_COPIES = 8  # of a level that are annealed side by side; more gain next to nothing
COARSEST = 24  # nodes
ALWAYS_ANNEALED = 1000  # nodes; such levels take no time to speak of
LINE_RESERVE, RESERVE = 1.5, 4.0  # what the way back takes, as multiples of the coarsening's time
# Smoothing shortens the squares of the edges, which suits a line less than it does a plane.
LINE_SMOOTHINGS, SMOOTHINGS = 2, 12
WEIGHT_BITS, SMOOTHING_WORK = 10, 3  # the second in nanoseconds for an edge
# In a hurry, a mesh skips its finest levels, which take most of the host's time. Smoothing, which
# all teams share, then has to find the shape within each set of nodes that were gathered.
LEAST_GATHERED, MESH_DEGREE, GATHERED_SMOOTHINGS = 50_000, 64, 6 * GATHERED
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


@dataclass(frozen=True)
class Allowance:
    """For the anneal of one level."""

    effort: int
    deadline: float


class Multilevel:
    def __init__(self, context: Context, instance: Instance, cells: Array | None) -> None:
        self._context, self._instance, space = context, instance, instance.space
        self._cells = cells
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
        self._may_wrap = self._wraps = False
        self._pins = Pins(np.zeros(0, np.int64), np.zeros((0, 1)))
        if isinstance(space.shape, Tree):
            return
        # Fixed facilities may be anywhere, and then the drawing has to span all the locations.
        self._places = central(space.coordinates, count)
        if len(instance.fixed):
            self._places = space.tour[np.arange(count) * space.count // count]
        frame = space.coordinates if len(instance.fixed) else space.coordinates[self._places]
        self._extents = np.ptp(frame, axis=0) + 1.0
        spots = (space.coordinates[instance.fixed[:, 1]] - frame.min(axis=0) + 0.5) / self._extents
        self._pins = Pins(instance.fixed[:, 0], spots)
        self._may_wrap = (
            isinstance(space.shape, Lattice) and space.shape.wraps and 2 * count > space.count
        )

    def place(self, number: int, effort: int, random: Random) -> Array:
        """A location for each facility. Each team may spend the effort."""
        space = self._instance.space
        if isinstance(space.shape, Tree):
            drawing = self._drawing(self._finest, np.ones(2 + number % 2), effort, random)
            return deal_onto_tree(drawing, space.shape)
        # A graph that does not wrap round itself is laid out better as if the torus were a grid.
        self._wraps = self._may_wrap and number % 2 == 1
        # Uneven weights may make other pairs better than a lattice's, so the starts take turns.
        finest = replace(self._finest, cells=None if number % 2 else self._cells)
        drawing = self._drawing(finest, self._extents, effort, random)
        return np.asarray(self._places[deal_onto_points(drawing, space.coordinates[self._places])])

    def _drawing(self, finest: Level, extents: Array, effort: int, random: Random) -> Array:
        """Coordinates in the unit cube for the facilities."""
        began, levels, parents, pins = time.monotonic(), [finest], list[Array](), [self._pins]
        is_hurried = finest.cells is None and self._is_hurried_mesh()
        while len(levels[-1].graph) > COARSEST:
            gathers = is_hurried and not parents
            coarse, parent = coarsened(levels[-1], random.branch(len(levels)), gathers)
            if len(coarse.graph) == len(parent):
                break
            levels.append(coarse)
            parents.append(parent)
            pins.append(replace(pins[-1], nodes=parent[pins[-1].nodes]))
            self._context.check()

        size = len(levels[-1].graph)
        drawing = (
            below(random.bits(0), np.arange(size * len(extents)), 2**20).reshape(size, -1) / 2**20
        )
        # Coarse levels get more than their nodes' share, since they settle the large features.
        shares = np.sqrt(np.sqrt([len(level.graph) for level in levels]))
        # A drawing that the time limit cuts off is lost, so time is kept for the host's part of it.
        reserve = (time.monotonic() - began) * (LINE_RESERVE if len(extents) == 1 else RESERVE)
        for k in range(len(levels) - 1, 0, -1):
            level, level_pins = levels.pop(), pins.pop()
            spare = self._context.watch.seconds_left() - reserve
            if spare > 0 or len(level.graph) < ALWAYS_ANNEALED:
                deadline = time.monotonic() + spare * shares[k] / shares[1 : k + 1].sum()
                allowed = Allowance(int(effort * shares[k] / shares[1:].sum()), deadline)
                drawing = self._annealed(
                    level, level_pins, drawing, extents, allowed, random.branch(-k)
                )
            times = SMOOTHINGS if len(extents) > 1 and spare > 0 else LINE_SMOOTHINGS
            if is_hurried and k == 1:
                times = self._affordable_smoothings(len(extents))
            drawing = self._smoothed(levels[-1].edges, pins[-1], drawing[parents.pop()], times)
        return drawing

    def _is_hurried_mesh(self) -> bool:
        instance = self._instance
        is_mesh = (
            instance.facilities >= LEAST_GATHERED and instance.flows.degrees.max() <= MESH_DEGREE
        )
        return bool(is_mesh and self._context.watch.affordable(2, host_work(instance) / 1e9) < 2)

    def _affordable_smoothings(self, axes: int) -> int:
        """Half of the time is kept for dealing the drawing out."""
        backend, instance = self._context.operators.backend, self._instance
        work = axes * SMOOTHING_WORK * (len(instance.flows.other) + 3 * instance.facilities)
        seconds = 2 * work / 1e9 / (backend.teams * backend.team_speed)
        return self._context.watch.affordable(GATHERED_SMOOTHINGS, seconds)

    def _smoothed(self, edges: Edges, pins: Pins, drawing: Array, times: int) -> Array:
        """Moves each node half way to the mean of its neighbours, so many times."""
        operators, whole = self._context.operators, 2**DRAWING_BITS
        backend, count, tasks = operators.backend, len(edges), -(-len(edges) // NODES_A_TASK)
        dropped = max(int(edges.out.max(initial=0)).bit_length() - WEIGHT_BITS, 0)
        weights = np.append(np.maximum(edges.out >> dropped, 1), 0).astype(np.int16)
        lists = {
            "first": edges.first,
            "other": np.append(edges.other, np.int32(0)),
            "weights": weights,
        }
        graph = {name: backend.share(array) for name, array in lists.items()}
        work, axes = SMOOTHING_WORK * (len(weights) + 3 * count) // tasks, []
        for x in np.minimum(drawing.T * whole, whole - 1).astype(np.int32):
            old, new = backend.upload(x), backend.empty((count,), np.int32)
            for _ in range(times):
                own = {"nodes": count, "wraps": self._wraps, "old_places": old, "places": new}
                operators.launch("Smooth", tasks, graph | own, task_work=work, cut=False)
                old, new = new, old
                self._context.check()
            axes.append(backend.download(old) / whole)
        smoothed = np.column_stack(axes)
        if len(pins.nodes):
            smoothed[pins.nodes] = pins.spots
        return smoothed

    def _annealed(
        self,
        level: Level,
        pins: Pins,
        drawing: Array,
        extents: Array,
        allowed: Allowance,
        random: Random,
    ) -> Array:
        count, sizes = len(level.graph), _proportioned(extents, len(level.graph))
        lattice = Lattice(sizes, self._wraps)
        space, wide = Space(Metric.LATTICE, len(lattice), lattice), np.array(sizes) > 1
        places = central(space.coordinates, count)
        p = places[deal_onto_points(drawing[:, wide], space.coordinates[places])]
        if self._context.parameters.searches and allowed.effort:
            instance = Instance(Edges.of(level.graph, len(lattice)), count, space)
            if len(pins.nodes):
                nodes, first = np.unique(pins.nodes, return_index=True)
                spots = np.ravel_multi_index((pins.spots[first] * sizes).astype(np.int64).T, sizes)
                cells, first = np.unique(spots, return_index=True)
                instance = replace(instance, fixed=np.column_stack([nodes[first], cells]))
            p = self._searched(instance, instance.completed(p), allowed, random)[:count]
        return np.asarray((np.column_stack(lattice.coordinates(p)) + 0.5) / sizes)

    def _searched(self, instance: Instance, p: Array, allowed: Allowance, random: Random) -> Array:
        main, searchable = self._context, SparseSearchable(instance)
        if not searchable.width:
            return p
        teams = main.parameters.breadth
        parts = max(min(teams, instance.facilities // LEAST_PART), 1)
        search, backend = searchable.search_names[-1], main.operators.backend
        copies = min(teams // parts, MOST_COPIES)
        if "shift" in main.parameters.searches and "shift" in searchable.search_names:
            # The coarsest levels need the slide's long runs, which suit the host.
            if parts > 1:
                search = "shift"
            else:
                backend, copies = backend.host or backend, min(copies, 2)
        parameters = replace(main.parameters, parts=parts, attempts=1)
        with main.side(searchable, allowed.deadline, parameters, backend) as side:
            operators = side.operators
            cost = operators.scored(with_heats(p, [0])).costs[0]
            edge_cost = 2 * cost / max(len(instance.flows.other), 1)
            hot = MELTING if instance.facilities <= 4 * COARSEST else SOFTENING
            starts = operators.scored(with_heats(p, [heat_of(hot * edge_cost)] * copies))
            found = LocalSearch(side, search).search(starts, allowed.effort, random)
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
