"""The list from which a sweep opens, in which all jobs advance at a steady pace.

It is a poor schedule, but an anneal does better from it than from a dispatched one, whose jobs
are in an order that it can hardly change. In most shops all jobs have the whole time. Where the
work flows from one half of the machines to the other, they follow each other in a good order.
"""

import numpy as np

from ....arrays import Array
from ....backends.random import Random
from ....engine.context import Context
from ..pacing import Jobs, paced_middles
from .instance import ShopInstance, member_of
from .two_stages import job_order

FLOWING_SHARE = 0.8  # of the work, which must lie in the same half of its job as its machine's does
JOBS_UNDER_WAY = 1.3  # for each machine, where they follow each other


def early_machines(shop: ShopInstance) -> Array | None:
    """Whether each machine is in the first half. None where the work does not flow."""
    progress = _progress(shop)
    work = np.bincount(shop.machine, shop.duration)
    is_early = 2 * np.bincount(shop.machine, shop.duration * progress) < work
    in_its_half = shop.duration[is_early[shop.machine] == (progress < 0.5)].sum()
    flows = in_its_half > FLOWING_SHARE * shop.total and 0 < is_early.sum() < shop.machines
    return is_early if flows else None


def paced_row(context: Context, shop: ShopInstance, random: Random) -> Array:
    times = np.zeros(shop.jobs), np.full(shop.jobs, max(shop.greatest_load, shop.longest_job))
    jobs = Jobs(shop.job_start, shop.machine, shop.duration, *times)
    return member_of(paced_middles(context, jobs, random).argsort(kind="stable"))


def staggered_row(shop: ShopInstance, is_early: Array, random: Random, work: float) -> Array:
    """Finding the order of the jobs may take about so much work."""
    turns = job_order(shop, is_early, random, work).argsort()
    times = turns[shop.job] + JOBS_UNDER_WAY * shop.machines * _progress(shop)
    return member_of(times.argsort(kind="stable"))


def _progress(shop: ShopInstance) -> Array:
    """The share of its job that is done at the middle of each operation."""
    return np.asarray((shop.head + shop.duration / 2) / np.maximum(shop.head + shop.remaining, 1))
