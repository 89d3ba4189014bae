"""Relaxed starts for a sparse QAP. Where it is too large, only the graphs' densest parts take part.

Which dense part lies on which is what an anneal can least mend, so it gains most from this.
"""

import numpy as np

from .....arrays import Array
from .....backends.random import Random
from .....engine.context import Context
from .....problems.qap.matrix import SparseMatrix
from ....budget import Budget
from ...relaxed import relaxation
from ..edges import Edges
from ..instance import Instance
from ..spaces import Metric

CORE_ROUNDS = 20  # the anneal that follows has much left to do anyway
CORE_SHARES = (1.0, 0.7, 0.85, 0.55)  # of the largest core, by the start's number


def relaxed_side(instance: Instance, most: int) -> int:
    """The locations that would take part, if `most` may; 0 where the instance cannot be relaxed."""
    side = min(instance.space.count, 2 * instance.facilities, most, relaxation.MOST_RELAXED)
    if instance.space.metric == Metric.LINKS:
        return side
    return side if instance.space.metric == Metric.TABLE and side == instance.space.count else 0


def relaxing_time(instance: Instance, side: int, budget: Budget) -> float:
    links = instance.space.graph
    entries = len(instance.flows.other), side**2 if links is None else len(links.other)
    return _rounds(instance, side) * relaxation.round_time(budget, side, entries, instance.terms)


def relaxed(
    context: Context, instance: Instance, guess: Array | None, number: int, random: Random
) -> Array:
    """A location for each facility that takes part, and -1 for the others."""
    space = instance.space
    side = relaxed_side(instance, relaxation.most_locations(context.parameters))
    facilities, locations, held = np.arange(instance.facilities), np.arange(side), instance.fixed
    if space.graph is not None and side < space.count:
        side, guess = max(round(side * CORE_SHARES[number % len(CORE_SHARES)]), 1), None
        held = held[np.argsort(-instance.flows.degrees[held[:, 0]], kind="stable")[: side // 4]]
        free = (instance.pinned < 0) & (np.arange(space.count) < instance.facilities)
        locations = _core(space.graph, instance.vacant, held[:, 1], side)
        facilities = _core(instance.flows, free, held[:, 0], len(locations))

    flows = _among(instance.flows, facilities)
    distances = space.lengths if space.graph is None else _among(space.graph, locations)
    linear = None
    if instance.placing is not None:
        # With one term, both matrices hold an edge each way, and the cost counts it only once.
        linear = instance.placing_at(facilities[:, None], locations) * (3.0 - instance.terms)
    fixed = zip(
        facilities.searchsorted(held[:, 0]), locations.searchsorted(held[:, 1]), strict=True
    )
    found = relaxation.Relaxation(context, flows, distances, linear, dict(fixed), guess)
    p = np.full(space.count, -1)
    placed, _ = found.solve(number, _rounds(instance, side), relaxation.Cooling(), random)
    p[facilities] = locations[placed]
    return p


def _rounds(instance: Instance, side: int) -> int:
    return relaxation.ROUNDS if side == instance.space.count else CORE_ROUNDS


def _core(graph: Edges, free: Array, held: Array, size: int) -> Array:
    """The held nodes, and the free ones that are left after dropping those with fewest edges."""
    kept = free.copy()
    kept[held] = True
    while (count := int(kept.sum())) > size:
        nodes = np.flatnonzero(kept & free)
        degrees = graph.sums(kept[graph.other].astype(np.int32))[nodes]
        dropped = min(count - size, count // (8 if count < 8 * size else 2) + 1)
        kept[nodes[degrees.argsort(kind="stable")[:dropped]]] = False
    return np.flatnonzero(kept)


def _among(graph: Edges, nodes: Array) -> Array:
    number = np.full(len(graph), -1)
    number[nodes] = np.arange(len(nodes))
    rows, columns = number[graph.ends], number[graph.other]
    edges = SparseMatrix((len(nodes),) * 2, rows, columns, graph.out.astype(np.float32))
    return edges.where((rows >= 0) & (columns >= 0)).toarray()
