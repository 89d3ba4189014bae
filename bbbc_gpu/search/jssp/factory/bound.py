"""Lower bounds for a factory. Setups only ever delay work, so all leave them out."""

from bisect import bisect_left

import numpy as np

from ....arrays import Array
from ..plain import bound
from .instance import FactoryInstance

MOST_GROUPS = 40  # sets of machines that are each tried as a bottleneck


def lower_bound(factory: FactoryInstance, seconds: float) -> int:
    lasts = factory.job_start[1:] - 1
    ends, tail = factory.head[lasts] + factory.shortest[lasts], factory.remaining - factory.shortest
    groups = _groups(factory)
    if factory.is_sum:
        done = np.cumsum(factory.shortest)
        tail = done[lasts[factory.job]] - done  # only what is left of its own job
        alone = int((factory.weight * np.maximum(ends - factory.due, 0)).sum())
        return max([alone, *(_queueing(factory, ops, len(own), ends, tail) for ops, own in groups)])
    found = [factory.least_cost, int(ends.max())]
    for ops, machines in groups:
        size = len(machines)
        # Each machine that works has a first and a last operation, and all need not work.
        heads, tails = (np.cumsum(np.sort(x[ops])[:size]).tolist() for x in (factory.head, tail))
        work = int(factory.shortest[ops].sum())
        sums = enumerate(zip(heads, tails, strict=True), 1)
        found.append(min(-(-(head + work + tail) // k) for k, (head, tail) in sums))
        if factory.has_breaks:
            found.append(_worked_by(factory, machines, heads[0], work) + tails[0])
    fixed = np.flatnonzero((np.diff(factory.first_option) == 1) & factory.is_real)
    if len(fixed):
        machine = np.unique(factory.machine[factory.first_option[fixed]], return_inverse=True)[1]
        found.append(
            bound.lower_bound(
                machine, factory.head[fixed], factory.shortest[fixed], tail[fixed], seconds
            )
        )
    return max(found)


def _groups(factory: FactoryInstance) -> list[tuple[Array, Array]]:
    """The busiest sets of machines that share work: the operations of each, and its machines."""
    label, firsts = np.arange(factory.machines), factory.first_option[:-1]
    while True:
        least, merged = np.minimum.reduceat(label[factory.machine], firsts), label.copy()
        np.minimum.at(merged, label[factory.machine], least[factory.owner])
        while not np.array_equal(merged, merged[merged]):
            merged = merged[merged]
        if np.array_equal(merged, label):
            break
        label = merged
    group, sizes = label[factory.machine[firsts]], np.bincount(label, minlength=factory.machines)
    loads = np.bincount(group, factory.shortest, factory.machines) / np.maximum(sizes, 1)
    loads[factory.free_machines :] = 0
    most = min(MOST_GROUPS, 1 + 2_000_000 // factory.operations)
    busiest = [k for k in np.argsort(-loads, kind="stable")[:most] if loads[k]]
    return [(np.flatnonzero(group == k), np.flatnonzero(label == k)) for k in busiest]


def _worked_by(factory: FactoryInstance, machines: Array, begin: int, work: int) -> int:
    """When the machines, between their breaks, can first have done so much work since `begin`."""
    breaks = factory.work.breaks
    own = np.isin(breaks.machine, machines)
    start, end = breaks.start[own], breaks.end[own]

    def worked(until: int) -> int:
        rested = np.clip(end, begin, until) - np.clip(start, begin, until)
        return len(machines) * (until - begin) - sum(rested.tolist())

    return begin + bisect_left(range(begin, factory.horizon), work, key=worked)


def _queueing(factory: FactoryInstance, ops: Array, size: int, ends: Array, tail: Array) -> int:
    """The jobs that need a set of machines queue for it, as for one `size` times as fast.

    Smith's order makes their weighted ends least, and no tardiness is under the lateness.
    """
    jobs, firsts, inverse = np.unique(factory.job[ops], return_index=True, return_inverse=True)
    work = np.zeros(len(jobs), np.int64)
    np.add.at(work, inverse, factory.shortest[ops])
    weight, after = factory.weight[jobs], tail[ops[np.append(firsts[1:], len(ops)) - 1]]
    order = np.argsort(-weight / np.maximum(work, 1e-9), kind="stable")
    queued = int((weight[order] * np.cumsum(work[order])).sum())
    queued -= queued >> 40  # floats may have put two jobs of nearly one ratio in the wrong order
    late = queued // size + int(
        (weight * (factory.head[ops].min() + after - factory.due[jobs])).sum()
    )
    others = factory.weight * np.maximum(ends - factory.due, 0)
    return late + int(others.sum() - others[jobs].sum())
