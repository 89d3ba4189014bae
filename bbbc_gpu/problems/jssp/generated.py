"""Generated instances: Taillard's, and the like at any size."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from ...arrays import Array
from ...backends.random import Random, below, bits
from ...errors import InputError
from ..spec import SelfCheck
from ..taillard import taillard_draws
from .operations import MOST_OPERATIONS, Operations
from .problem import JobShop
from .taillard_seeds import SEEDS


def taillard(jobs: int, machines: int, time_seed: int, machine_seed: int) -> JobShop:
    duration, pick = taillard_draws(time_seed), taillard_draws(machine_seed)
    routes = []
    for _ in range(jobs):
        route = list(range(machines))
        for place in range(machines):
            other = place + pick(machines - place)
            route[place], route[other] = route[other], route[place]
        routes.append([(machine, 1 + duration(99)) for machine in route])
    return JobShop(routes)


RECIPES = [(*size, *seeds) for size, group in SEEDS.items() for seeds in group]
BUILT_IN = {f"ta{k:02}": partial(taillard, *recipe) for k, recipe in enumerate(RECIPES, 1)}


def _uniform(seed: int, jobs: int, machines: int) -> tuple[Array, Array]:
    draws, random = np.arange(jobs * machines).reshape(jobs, machines), Random(seed)
    return bits(random.bits(0), draws).argsort(axis=1), 1 + below(random.bits(1), draws, 99)


def sample(size: int, seed: int) -> JobShop:
    """About `size` operations."""
    machines = max(2, math.isqrt(size * 2 // 3))
    routes, durations = _uniform(seed, max(2, size // machines), machines)
    return JobShop(Operations(np.full(len(routes), machines), routes.ravel(), durations.ravel()))


def self_checks() -> Iterator[SelfCheck]:
    whole = {"search": "tabu", "tenure": 3, "effort": 20_000}
    windows = whole | {"parts": 3, "attempts": 2, "window": 12}
    shop = sample(48, 1)
    sweep = {"search": "sweep", "warmth": 500, "leeway": 2, "effort": 18_000}
    yield shop, [whole, windows, sweep, sweep | {"parts": 2, "attempts": 2, "stages": 2}]
    yield JobShop([[((j + k) % 4, 3 + k % 2) for k in range(4)] for j in range(4)]), [whole]
    yield JobShop([[(m % 4, d // 20 * 2**32) for m, d in job] for job in shop.jobs]), [windows]


def lines(seed: int, jobs: int, machines: int) -> Iterator[str]:
    if min(jobs, machines) < 1 or jobs * machines > MOST_OPERATIONS:
        raise InputError(
            f"jobs and machines must be positive, for {MOST_OPERATIONS:,} operations at most"
        )
    yield f"{jobs} {machines}"
    for job in np.stack(_uniform(seed, jobs, machines), axis=2):
        yield " ".join(map(str, job.ravel().tolist()))
