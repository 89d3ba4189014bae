"""Generated instances: Taillard's, and the like at any size."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from ..arrays import Array
from ..backends.random import Random, below, bits
from ..errors import InputError
from ..problems.jssp.operations import MOST_OPERATIONS, Operations
from ..problems.jssp.problem import JobShop
from .taillard import SEEDS, taillard_draws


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


PUBLISHED = [(*size, *seeds) for size, group in SEEDS.items() for seeds in group]
BUILT_IN = {f"ta{k:02}": partial(taillard, *draw) for k, draw in enumerate(PUBLISHED, 1)}


def _uniform(seed: int, jobs: int, machines: int) -> tuple[Array, Array]:
    draws, random = np.arange(jobs * machines).reshape(jobs, machines), Random(seed)
    return bits(random.bits(0), draws).argsort(axis=1), 1 + below(random.bits(1), draws, 99)


def sample(size: int, seed: int) -> JobShop:
    """About `size` operations."""
    machines = max(2, math.isqrt(size * 2 // 3))
    routes, durations = _uniform(seed, max(2, size // machines), machines)
    return JobShop(Operations(np.full(len(routes), machines), routes.ravel(), durations.ravel()))


def lines(seed: int, jobs: int, machines: int) -> Iterator[str]:
    if min(jobs, machines) < 1 or jobs * machines > MOST_OPERATIONS:
        raise InputError(
            f"jobs and machines must be positive, for {MOST_OPERATIONS:,} operations at most"
        )
    yield f"{jobs} {machines}"
    for job in np.stack(_uniform(seed, jobs, machines), axis=2):
        yield " ".join(map(str, job.ravel().tolist()))
