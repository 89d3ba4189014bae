"""The strong starts of a sparse QAP: which comes when, and the heats that each is tried at."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from .....arrays import Array
from .....backends.random import Random
from .....engine.context import Context
from .....engine.improve import LocalSearch
from .....engine.population import Population
from .....problems.qap.locations import Tree
from ...relaxed import relaxation
from ..edges import Edges
from ..instance import DOUBLING, HOTTEST, heat_of
from ..searchable import SparseSearchable, with_heats
from ..spaces import Metric
from . import bisection, cores
from .assignment import assignments
from .cells import cells_of, overlays
from .dealing import deal_cells
from .growth import Growth
from .lattices import on_nearest_pairs
from .multilevel import Multilevel

# Heats, as multiples of what an edge costs. A start that is nearly right needs a low one, and one
# that is not a high one, so each start is annealed briefly from several.
MATCHING_HEATS = (0.25, 0.9, 0.5, 1.2)
PLACING_HEATS = (0.4, 1.2, 0.15, 3.0)
TREE_HEATS = (0.1, 2.0, 0.5, 4.0)
WARM_HEATS = (0.05, 0.4, 0.15, 0.8)
REHEATINGS = (0.5, 1.25)  # in doublings
LEAST_GAIN = 0.002
TRIAL_SHARE = 0.5  # of a build's effort, on top of it


class Builds:
    def __init__(self, context: Context, model: SparseSearchable, guess: Array | None) -> None:
        self._context, self._guess = context, guess
        self._instance = instance = model.instance
        self._work = context.parameters.build_effort * context.parameters.breadth
        self._ways: list[Callable[[Builds, int, Random], Array]] = [Builds._multilevel]
        if instance.space.graph is not None:
            self._ways = [Builds._grown]
        elif isinstance(instance.space.shape, Tree) and context.operators.backend.compiled:
            self._ways = [Builds._bisected]
        if side := cores.relaxed_side(instance, relaxation.most_locations(context.parameters)):
            self._ways.insert(0 if side == instance.space.count else 1, Builds._relaxed)

        self._began = time.monotonic()

    def __call__(self, number: int, random: Random) -> Population | None:
        """The user's solution is searched first, in place of the last of several starts."""
        context = self._context
        if context.initial is None:
            return self._built(number, random)
        if number:
            return self._built(number - 1, random)
        p, start = self._noted(context.initial.row[:-1])
        warm = self._tried(p, start, self._heats(int(start.costs[0]), 0, WARM_HEATS), random)
        if context.parameters.builds > 1:
            return warm
        cold = self._built(0, random.branch(2))
        return context.operators.join(context.note(warm), cold) if cold else warm

    def _built(self, number: int, random: Random) -> Population | None:
        if number >= len(self._ways) and not self._has_time(number):
            return None
        turn, way = divmod(number, len(self._ways))
        rival = None if self._instance.placing is None else self._noted(self._assigned)
        p, start = min(
            map(self._noted, self._placements(turn, way, random.branch(0))),
            key=lambda pair: pair[1].score(0),
        )
        if rival and rival[1].score(0) < start.score(0):
            if turn:
                return None  # starts that ignore the linear term lose, and this one never varies
            p, start = rival
        return self._tried(p, start, self._heats(int(start.costs[0]), turn), random)

    def _tried(self, p: Array, start: Population, heats: list[int], random: Random) -> Population:
        context = self._context
        operators, parameters = context.operators, context.parameters
        rows = operators.backend.upload(with_heats(p, heats))
        starts = Population(rows, start.scores.repeat(len(heats), axis=0))
        effort = int(TRIAL_SHARE * self._work) // (len(heats) * parameters.parts)
        if not (parameters.searches and effort):
            return starts
        found = LocalSearch(context, parameters.searches[0]).search(
            starts, effort, random.branch(1)
        )
        return self._reheated(found)

    def _has_time(self, done: int) -> bool:
        """On a slower machine than planned for, the starts must not take the anneals' share."""
        parameters, spent = self._context.parameters, time.monotonic() - self._began
        building = parameters.builds * parameters.build_effort * (1 + TRIAL_SHARE)
        annealing = parameters.horizon * parameters.effort * bool(parameters.searches)
        allowed = (spent + self._context.watch.seconds_left()) / (1 + annealing / (building + 1))
        return spent * (done + 0.5) / done <= allowed

    def _placements(self, turn: int, way: int, random: Random) -> Iterator[Array]:
        if not (turn or way):
            yield from self._unfolded()
        yield self._ways[way](self, turn, random)

    def _noted(self, placed: Array) -> tuple[Array, Population]:
        operators, p = self._context.operators, self._instance.completed(placed)
        return p, self._context.note(operators.scored(with_heats(p, [0])))

    def _reheated(self, found: Population) -> Population:
        """Puts hotter copies of the best first, since a longer anneal can start from higher up."""
        operators = self._context.operators
        best = operators.download(found, int(found.ranking()[0]))
        heats = [min(best.row[-1] + int(rise * DOUBLING), HOTTEST) for rise in REHEATINGS]
        copies = [replace(best, row=row) for row in with_heats(best.row[:-1], heats)]
        return operators.join(operators.upload(copies), found)

    def _heats(self, cost: int, turn: int, factors: Sequence[float] = ()) -> list[int]:
        """For a population, and at least two. They go on from those of the last such start."""
        flows, space = self._instance.flows, self._instance.space
        usual = TREE_HEATS if isinstance(space.shape, Tree) else PLACING_HEATS
        edge_cost = 2 * abs(cost) / max(len(flows.other), 1)
        if space.graph is not None:
            usual = MATCHING_HEATS
            edge_cost = _root_mean_square(flows) * _root_mean_square(space.graph)
        edge_cost = max(edge_cost, self._instance.small_step)
        factors = factors or usual
        count = max(self._context.parameters.population, 2)
        numbers = range(turn * count, (turn + 1) * count)
        return [heat_of(edge_cost * factors[k % len(factors)]) for k in numbers]

    @cached_property
    def _levels(self) -> Multilevel:
        return Multilevel(self._context, self._instance, self._cells)

    @cached_property
    def _cells(self) -> Array | None:
        flows, count = self._instance.flows, self._instance.facilities
        return cells_of(replace(flows, first=flows.first[: count + 1]))

    def _unfolded(self) -> Iterator[Array]:
        """The graph in the shape of its lattice, where it is one that suits the locations."""
        ours, space = self._cells, self._instance.space
        if ours is None:
            return
        if space.metric == Metric.TABLE:
            yield from on_nearest_pairs(ours, space.lengths)
        if space.graph is None:
            if (p := deal_cells(ours, space)) is not None:
                yield p
        elif (theirs := cells_of(space.graph)) is not None:
            yield from overlays(ours, theirs)

    @cached_property
    def _assigned(self) -> Array:
        """Its rounds end with the first that gains little."""
        found: list[tuple[int, Array]] = []
        for p in assignments(self._instance, Random(0)):
            cost = int(self._noted(p)[1].costs[0])
            found.append((cost, p))
            if len(found) > 2 and found[-2][0] - cost < LEAST_GAIN * abs(cost):
                break
        return min(found, key=lambda pair: pair[0])[1]

    @cached_property
    def _growth(self) -> Growth:
        return Growth(self._context, self._instance)

    def _multilevel(self, turn: int, random: Random) -> Array:
        return self._levels.place(turn, self._context.parameters.build_effort, random)

    def _bisected(self, turn: int, random: Random) -> Array:
        tree = self._instance.space.shape
        assert isinstance(tree, Tree)
        return bisection.partition(self._context, self._instance, tree, self._work, random)

    def _grown(self, turn: int, random: Random) -> Array:
        return self._growth.grow(turn, self._work, random)

    def _relaxed(self, turn: int, random: Random) -> Array:
        return cores.relaxed(self._context, self._instance, self._guess, turn, random)


def _root_mean_square(edges: Edges) -> float:
    weights = edges.out.astype(np.float64)
    return float(np.sqrt((weights * weights).sum() / max(len(weights), 1)))
