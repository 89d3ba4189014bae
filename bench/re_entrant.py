"""Long jobs that come back to their machines, with and without the start that looks ahead."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import bbbc_gpu as bbbc
from tests.structured import cut_up

from .quality import Recall, Row

SECONDS, SHOPS = 3, (11, 12, 13)
Jobs = list[list[tuple[int, int]]]


def _planted(seed: int, shortening: float) -> Jobs:
    draws = np.random.default_rng(seed)
    return [
        [(machine, round(time * (1 - shortening * draws.random()))) for machine, time in job]
        for job in cut_up(100, 10_000, seed)
    ]


def _random(seed: int) -> Jobs:
    routes = np.random.default_rng(seed).integers((0, 1), (40, 100), (40, 500, 2))
    return [[(machine, time) for machine, time in job] for job in routes.tolist()]


def _kinds(seed: int) -> Iterator[tuple[str, Jobs]]:
    yield "Cut from a schedule without a gap", _planted(seed, 0)
    for percent in (5, 15, 30):
        yield f"The same, with durations up to {percent} % shorter", _planted(seed, percent / 100)
    yield "40 random routes of 500 steps on 40 machines", _random(seed)


def re_entrant(recall: Recall) -> list[Row]:
    def run(jobs: Jobs, parameters: dict[str, int]) -> dict[str, float]:
        result = bbbc.solve(bbbc.JobShop(jobs), time_limit=SECONDS, seed=1, parameters=parameters)
        return {"gap": 100 * (result.cost / (result.lower_bound or 1) - 1)}

    gaps: dict[str, list[list[float]]] = {}
    for seed in SHOPS:
        for kind, jobs in _kinds(seed):
            runs = (
                recall({"re-entrant": [kind, seed, changes]}, partial(run, jobs, changes))
                for changes in ({}, {"builds": 0})
            )
            gaps.setdefault(kind, []).append([one["gap"] for one in runs])
    rows: list[Row] = [["Shops", "Above the bound, %", "Without the start"]]
    return rows + [[kind, *np.mean(both, axis=0).tolist()] for kind, both in gaps.items()]
