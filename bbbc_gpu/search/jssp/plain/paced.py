"""The list from which a sweep opens. In it every job advances at an even pace.

It is a poor schedule, but an anneal does better from it than from a dispatched one, whose jobs
are in an order that it can hardly change. In most shops all jobs begin together. Where the work
flows from one half of the machines to the other, they follow each other in a good order instead.
"""

import numpy as np

from ....arrays import Array
from ....backends.random import Random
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


def paced_row(shop: ShopInstance, is_early: Array | None, random: Random, work: float) -> Array:
    """Finding the order of the jobs may take about so much work."""
    if is_early is None:
        return even_pace(shop)
    turns = job_order(shop, is_early, random, work).argsort()
    times = turns[shop.job] + JOBS_UNDER_WAY * shop.machines * _progress(shop)
    return member_of(times.argsort(kind="stable"))


def even_pace(shop: ShopInstance) -> Array:
    return member_of(_progress(shop).argsort(kind="stable"))


def _progress(shop: ShopInstance) -> Array:
    """The share of its job that is done at the middle of each operation."""
    return np.asarray((shop.head + shop.duration / 2) / np.maximum(shop.head + shop.remaining, 1))
