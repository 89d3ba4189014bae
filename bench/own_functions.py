"""Functions of orders, as a user would write them, beside pymoo's genetic algorithm."""

import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import bbbc_gpu as bbbc
from bbbc_gpu.arrays import Array

from .quality import Recall, Row

SECONDS, INSTANCES = 10, (1, 2)
Cost = Callable[[Array], Any]


def tour(seed: int) -> Cost:
    points = np.random.default_rng(seed).random((200, 2))
    apart = np.hypot(*(points[:, None] - points).T)
    return lambda orders: apart[orders, np.roll(orders, -1, axis=1)].sum(axis=1)


def flow_shop(seed: int) -> Cost:
    machines = np.random.default_rng(seed).integers(1, 100, (10, 50))

    def makespan(orders: Array) -> Any:
        ends: Any = 0
        for durations in machines[:, orders]:
            totals = durations.cumsum(axis=1)
            ends = totals + np.maximum.accumulate(ends + durations - totals, axis=1)
        return ends[:, -1]

    return makespan


def _ours(n: int, cost: Cost) -> dict[str, float]:
    spent = []

    def timed(orders: Array) -> Any:
        began, costs = time.perf_counter(), cost(orders)
        spent.append(time.perf_counter() - began)
        return costs

    result = bbbc.solve(bbbc.Permutation(n, timed), time_limit=SECONDS, seed=1)
    return {"cost": result.cost, "evaluations": result.evaluations, "share": sum(spent) / SECONDS}


def _pymoo(n: int, cost: Cost) -> dict[str, float]:
    """With the operators of its own example for orders, and the same batched function."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import PermutationRandomSampling
    from pymoo.optimize import minimize
    from pymoo.termination.max_time import TimeBasedTermination

    class Orders(Problem):  # type: ignore[misc]
        def _evaluate(self, x: Array, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = cost(x.astype(int))

    algorithm = GA(
        pop_size=20,
        sampling=PermutationRandomSampling(),
        crossover=OrderCrossover(),
        mutation=InversionMutation(),
        eliminate_duplicates=True,
    )
    problem = Orders(n_var=n, n_obj=1, xl=0, xu=n - 1, vtype=int)
    found = minimize(problem, algorithm, TimeBasedTermination(SECONDS), seed=1)
    return {"cost": float(found.F[0]), "evaluations": found.algorithm.evaluator.n_eval}


def own_functions(recall: Recall) -> list[Row]:
    header = "Function|Our cost|pymoo's|Our evaluations|pymoo's|Our time in the function, %"
    rows: list[Row] = [list(header.split("|"))]
    for name, n, make in (
        ("Tour of 200 points", 200, tour),
        ("Flow shop of 50 x 10", 50, flow_shop),
    ):
        ours, theirs = (
            [
                recall({"function": [name, run.__name__, k]}, partial(run, n, make(k)))
                for k in INSTANCES
            ]
            for run in (_ours, _pymoo)
        )
        costs, counts = (
            [statistics.fmean(run[field] for run in runs) for runs in (ours, theirs)]
            for field in ("cost", "evaluations")
        )
        share = 100 * statistics.fmean(run["share"] for run in ours)
        rows.append([name, *costs, *map(round, counts), round(share)])
    return rows
