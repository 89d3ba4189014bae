"""A start for a graph on a tree: cut it in two between the largest groups, and each half again."""

import math

import numpy as np

from .....arrays import Array
from .....backends.base import Demand
from .....backends.random import Random
from .....engine.context import Context
from .....problems.qap.locations import Tree
from ..instance import Instance
from .dealing import tree_cuts

EDGE_WORK, NODE_WORK = 60, 400  # nanoseconds of one attempt
MOST_ATTEMPTS = 256
MOST_CELLS = 2**22  # of the attempts' results


def attempt_work(instance: Instance, tree: Tree) -> float:
    """Nanoseconds for one attempt at every set, at all depths."""
    depths = max(math.log2(instance.facilities / tree.sizes[0] + 1), 1)
    return depths * (EDGE_WORK * len(instance.flows.other) + NODE_WORK * instance.facilities)


def partition(context: Context, instance: Instance, tree: Tree, work: int, random: Random) -> Array:
    """A leaf for each facility, among the first. The work goes into attempts at each cut."""
    count = instance.facilities
    attempts = int(min(work / attempt_work(instance, tree), MOST_ATTEMPTS, MOST_CELLS / count))
    order, starts = np.arange(count, dtype=np.int32), np.zeros(1, np.int64)
    while True:
        sizes = np.diff(starts, append=count)
        # Within a smallest group, all places are alike.
        sets = np.column_stack([starts, tree_cuts(tree, sizes), sizes])[sizes > tree.sizes[0]]
        if not len(sets):
            return order.argsort()
        tries = max(attempts, context.parameters.breadth // len(sets), 1)
        sides = _best_sides(context, instance, order, sets, tries, random.kernel_key(len(starts)))
        order = order[(2 * starts.repeat(sizes) + sides).argsort(kind="stable")]
        starts = np.union1d(starts, sets[:, 0] + sets[:, 1])
        context.check()


def _best_sides(
    context: Context, instance: Instance, order: Array, sets: Array, attempts: int, key: int
) -> Array:
    """For each place in the order, the half that it goes to in its set's best attempt."""
    backend, count = context.operators.backend, len(order)
    begins, _, sizes = sets.T
    edges_upto = np.concatenate([[0], np.cumsum(instance.flows.degrees[order])])
    nodes, edges = int(sizes.max()), int((edges_upto[begins + sizes] - edges_upto[begins]).max())
    position = np.empty(count, np.int32)
    position[order] = np.arange(count)
    largest = {"most_nodes": nodes, "most_edges": edges}
    memory = context.operators.model.memory(backend, "Bisect", **largest)
    arguments = largest | {
        "order": backend.share(order),
        "position": backend.share(position),
        "sets": backend.share(sets),
        "attempts": attempts,
        "facilities": count,
        "weight_shift": max(int(instance.flows.out.max(initial=0)).bit_length() - 16, 0),
        "key": key,
        "sides": backend.zeros((attempts, count), np.int32),
        "cuts": backend.empty((len(sets), attempts), np.int64),
    }
    context.operators.launch(
        "Bisect",
        len(sets) * attempts,
        arguments,
        task_work=EDGE_WORK * edges + NODE_WORK * nodes,
        demand=Demand(memory.total_bytes),
    )
    best = backend.download(arguments["cuts"]).argmin(axis=1)
    attempt = best[np.maximum(begins.searchsorted(np.arange(count), "right") - 1, 0)]
    return np.asarray(backend.download(arguments["sides"])[attempt, np.arange(count)])
