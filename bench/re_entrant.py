"""Long jobs that come back to their machines, with and without pacing."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import bbbc_gpu as bbbc
from tests.structured import cut_up, random_routes, rounds_of_a_line

from .quality import Recall, Row

SECONDS, SHOPS = 3, (101, 102)
Jobs = list[list[tuple[int, int]]]


def _planted(seed: int, shortening: float) -> Jobs:
    draws = np.random.default_rng(seed)
    return [
        [(machine, round(time * (1 - shortening * draws.random()))) for machine, time in job]
        for job in cut_up(60, 30_000, seed)
    ]


def _of_all_lengths(seed: int) -> Jobs:
    lengths = np.random.default_rng(seed).integers(100, 700, 90)
    return [
        job[:steps] for job, steps in zip(random_routes(90, 50, 700, seed), lengths, strict=True)
    ]


def _kinds(seed: int) -> Iterator[tuple[str, Jobs]]:
    yield "60 random routes of 600 steps on 50 machines", random_routes(60, 50, 600, seed)
    yield "25 of 2,000 steps on 15 machines", random_routes(25, 15, 2000, seed)
    yield "90 of 100 to 700 steps on 50 machines", _of_all_lengths(seed)
    yield "45 lots that go 20 times round a line of 35", rounds_of_a_line(45, 35, 20, seed)
    yield "30,000 operations cut from a schedule without a gap", _planted(seed, 0)
    yield "The same, with durations up to 20 % shorter", _planted(seed, 0.2)


def re_entrant(recall: Recall) -> list[Row]:
    def run(jobs: Jobs, seconds: int, parameters: dict[str, int]) -> dict[str, float]:
        result = bbbc.solve(bbbc.JobShop(jobs), time_limit=seconds, seed=1, parameters=parameters)
        return {"gap": 100 * (result.cost / (result.lower_bound or 1) - 1)}

    usual: dict[str, int] = {}
    ways = (SECONDS, usual), (SECONDS, {"builds": 0}), (5 * SECONDS, {"builds": 0})
    gaps: dict[str, list[list[float]]] = {}
    for seed in SHOPS:
        for kind, jobs in _kinds(seed):
            runs = (
                recall({"re-entrant": [kind, seed, *way]}, partial(run, jobs, *way)) for way in ways
            )
            gaps.setdefault(kind, []).append([one["gap"] for one in runs])
    header = "Shops|Above the bound, %|Without pacing|Without, in five times as long"
    return [
        header.split("|"),
        *([kind, *np.mean(own, axis=0).tolist()] for kind, own in gaps.items()),
    ]
