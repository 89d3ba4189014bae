"""The shorter jobs of a tight shop, and where they fit among the longer.

A long job has to advance at an even pace, but a *loose* one has slack, and may belong earlier or
later. An anneal cannot move a whole job far, and in the wrong place it unsettles the rest.
"""

from collections.abc import Callable

import numpy as np

from ....arrays import Array
from .instance import ShopInstance

TICKS_AN_OPERATION, MOST_DELAYS = 16, 512
FITTING_WORK = 15_000  # for an operation


def loose_jobs(shop: ShopInstance, work: float) -> Array:
    """Those with more slack than the typical job and than a mean duration, the longest first.

    Only a tight shop has any. Of many, it takes the shortest that so much work can fit in.
    """
    if not shop.is_tight:
        return np.empty(0, np.int64)
    slack = shop.greatest_load - shop.remaining[shop.job_start[:-1]]
    jobs = slack.argsort(kind="stable")[::-1]
    is_loose = slack[jobs] > max(np.median(slack), shop.total / shop.operations)
    is_affordable = FITTING_WORK * np.diff(shop.job_start)[jobs].cumsum() <= work
    return np.asarray(jobs[is_loose & is_affordable][::-1])


def fitted(
    shop: ShopInstance, jobs: Array, middles: Array, end: int, check: Callable[[], None]
) -> Array:
    """An order of all operations, with these jobs in the gaps that the others leave until `end`.

    `middles` has the time of each other operation's middle. `check` may raise to stop the work.
    """
    ticks = TICKS_AN_OPERATION * shop.operations // shop.machines
    tick = end // ticks + 1
    lengths, middles = shop.duration // tick, middles // tick
    others = ~np.isin(shop.job, jobs)
    starts = np.clip(middles - lengths // 2, 0, ticks - lengths)[others]
    changes = np.zeros((shop.machines, ticks + 2), np.int32)
    np.add.at(changes, (shop.machine[others], starts + 1), 1)
    np.add.at(changes, (shop.machine[others], starts + lengths[others] + 1), -1)
    busy = changes.cumsum(axis=1, dtype=np.int32).cumsum(axis=1, dtype=np.int32)

    for job in jobs:
        check()
        own = slice(shop.job_start[job], shop.job_start[job + 1])
        earliest = shop.head[own] // tick
        starts = least_overlap(busy, shop.machine[own], earliest, lengths[own])
        for machine, start, length in zip(shop.machine[own], starts, lengths[own], strict=True):
            busy[machine, start:] += np.minimum(np.arange(ticks + 2 - start), length)
        middles[own] = starts + lengths[own] // 2
    return middles.argsort(kind="stable")


def least_overlap(busy: Array, machines: Array, earliest: Array, lengths: Array) -> Array:
    """The starts at which one job's operations overlap the others' least, by dynamic programming.

    `busy[m, t]` is machine m's work before tick t. An operation starts some delay after its
    earliest time, and the delays never fall along a job.
    """
    spare = busy.shape[1] - earliest[-1] - lengths[-1]
    delays = np.arange(0, spare, -(-spare // MOST_DELAYS))
    rows, starts = machines[:, None], earliest[:, None] + delays
    overlaps = busy[rows, starts + lengths[:, None]] - busy[rows, starts]
    for step in range(1, len(overlaps)):
        overlaps[step] += np.minimum.accumulate(overlaps[step - 1])
    chosen = [len(delays) - 1]
    for so_far in overlaps[::-1]:
        chosen.append(int(so_far[: chosen[-1] + 1].argmin()))
    return np.asarray(earliest + delays[chosen[:0:-1]])
