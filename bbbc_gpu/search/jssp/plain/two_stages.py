"""Orders the jobs of a shop whose work flows from its early machines to its late ones.

An order is judged as if all machines took the jobs in it. A job then leaves the early machines when
the busiest has done all jobs up to it, and the busiest late one still has all jobs from it on to
do. That is Johnson's bound for two machines. Sums of exponentials stand in for its maxima, so that
nearly the busiest count too, and so that all places for one job can be judged at once.
"""

import numpy as np

from ....arrays import Array
from ....backends.random import Random, below
from .instance import ShopInstance

SOFTNESS = 2.0  # of the maxima, in mean durations
LARGEST_EXPONENT = 100
OWN_SHARE = 0.4  # of a job's own work, which the others' does not hide
ROUNDS, FIRST_NOISE = 10, 0.06  # the noise is a share of a bound, and falls to 0
SQUARINGS = 10
INSERTION_WORK, CELL_WORK = 60_000, 15  # nanoseconds; a cell is a job on a machine


def job_order(shop: ShopInstance, is_early: Array, random: Random, work: float) -> Array:
    """Johnson's order of the two stages, mended by moving jobs for about so much work."""
    early = np.bincount(shop.job, shop.duration * is_early[shop.machine])
    late = np.bincount(shop.job, shop.duration) - early
    order = np.lexsort((np.where(early < late, early, -late), early >= late))
    affordable = work / (INSERTION_WORK + CELL_WORK * shop.jobs * shop.machines)
    if not 1 < shop.jobs <= affordable:
        return order
    return _mended(shop, is_early, order.tolist(), int(min(affordable, ROUNDS * shop.jobs)), random)


def _mended(
    shop: ShopInstance, is_early: Array, order: list[int], insertions: int, random: Random
) -> Array:
    cells = shop.job * np.int64(shop.machines) + shop.machine
    work = np.bincount(cells, shop.duration, shop.jobs * shop.machines).reshape(shop.jobs, -1)
    longest = max(work.sum(axis=0).max(), work.sum(axis=1).max())
    work = work / max(SOFTNESS * shop.total / shop.operations, longest / LARGEST_EXPONENT)
    early, late = _exponential(work[:, is_early]), _exponential(work[:, ~is_early])
    own = _exponential(OWN_SHARE * work.sum(axis=1))
    noise = below(random.key, np.arange(insertions + shop.jobs), 1024) / 1024
    for done in range(insertions):
        job = order.pop(random.below(-1 - done, shop.jobs))
        bounds = _bounds_by_place(early, late, own, np.array(order, np.int64), job)
        bounds *= 1 - FIRST_NOISE * (1 - done / insertions) * noise[done : done + shop.jobs]
        order.insert(int(bounds.argmin()), job)
    return np.array(order)


def _exponential(exponents: Array) -> Array:
    """Nearly, from products alone, which round alike on all processors."""
    powers = 1 + exponents / 2**SQUARINGS
    for _ in range(SQUARINGS):
        powers *= powers
    return np.asarray(powers)


def _bounds_by_place(early: Array, late: Array, own: Array, others: Array, job: int) -> Array:
    """With the job put before each of the others in turn, and after the last."""
    up_to = np.ones((len(others) + 1, early.shape[1]))
    from_on = np.ones((len(others) + 1, late.shape[1]))
    np.cumprod(early[others], axis=0, out=up_to[1:])
    np.cumprod(late[others[::-1]], axis=0, out=from_on[-2::-1])
    up_to_with, from_on_with = (up_to * early[job]).sum(axis=1), (from_on * late[job]).sum(axis=1)
    bounds = up_to_with * own[job] * from_on_with
    bounds[1:] += np.cumsum(up_to[1:].sum(axis=1) * own[others] * from_on_with[:-1])
    bounds[:-1] += np.cumsum((up_to_with[1:] * own[others] * from_on[:-1].sum(axis=1))[::-1])[::-1]
    return np.asarray(bounds)
