"""The usual tools, given the same cores and time. Each returns its solution, or None."""

import itertools
import multiprocessing
import os
import queue
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

import bbbc_gpu as bbbc
from bbbc_gpu.backends.host import usable_cores


def _restart(problem: bbbc.QAP, method: str, seed: list[int], found: Any) -> None:
    from scipy.optimize import quadratic_assignment

    a, b = problem.a.astype(float), problem.b.astype(float)
    options: dict[str, Any] = {"rng": np.random.default_rng(seed)}
    found.put(None)
    for attempt in itertools.count():
        if method == "faq":
            options["P0"] = "randomized" if attempt or seed[1] else "barycenter"
        result = quadratic_assignment(a, b, method, options)
        found.put((result.fun, result.col_ind.tolist()))


def _scipy(problem: bbbc.QAP, method: str, seconds: float, seed: int) -> bbbc.Assignment | None:
    """One process a core. The clock starts once they have all loaded SciPy."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    context = multiprocessing.get_context("spawn")
    found = context.Queue()
    workers = [
        context.Process(target=_restart, args=(problem, method, [seed, core], found))
        for core in range(usable_cores())
    ]
    for worker in workers:
        worker.start()
    results: list[Any] = []
    while results.count(None) < len(workers):
        results.append(found.get())
    deadline = time.monotonic() + seconds
    with suppress(queue.Empty):
        while (left := deadline - time.monotonic()) > 0:
            results.append(found.get(timeout=left))
    for worker in workers:
        worker.kill()
        worker.join()
    best = min(filter(None, results), default=None)
    return None if best is None else bbbc.Assignment(best[1])


def cp_sat(shop: bbbc.JobShop, seconds: float, seed: int) -> bbbc.Schedule | None:
    """The textbook model. Building it is not counted."""
    from ortools.sat.python import cp_model

    model, jobs = cp_model.CpModel(), shop.jobs
    horizon = sum(duration for job in jobs for _, duration in job)
    makespan = model.new_int_var(0, horizon, "")
    starts = [[model.new_int_var(0, horizon, "") for _ in job] for job in jobs]
    on_machine = defaultdict(list)
    for job, times in zip(jobs, starts, strict=True):
        for (machine, duration), start, after in zip(
            job, times, [*times[1:], makespan], strict=True
        ):
            on_machine[machine].append(model.new_fixed_size_interval_var(start, duration, ""))
            model.add(start + duration <= after)
    for intervals in on_machine.values():
        model.add_no_overlap(intervals)
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = usable_cores()
    solver.parameters.random_seed = seed
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    return bbbc.Schedule([[solver.value(start) for start in times] for times in starts])


def first_fit_decreasing(problem: bbbc.BinPacking, seconds: float, seed: int) -> bbbc.Packing:
    rooms = np.full(len(problem.sizes), problem.capacity)
    bins = defaultdict(list)
    for item in np.argsort(-problem.sizes, kind="stable").tolist():
        first = int((rooms >= problem.sizes[item]).argmax())
        rooms[first] -= problem.sizes[item]
        bins[first].append(item)
    return bbbc.Packing(list(bins.values()))


PEERS: dict[str, dict[str, Callable[[Any, float, int], Any]]] = {
    "qap": {
        "SciPy FAQ": lambda problem, seconds, seed: _scipy(problem, "faq", seconds, seed),
        "SciPy 2-opt": lambda problem, seconds, seed: _scipy(problem, "2opt", seconds, seed),
    },
    "jssp": {"CP-SAT": cp_sat},
    "bpp": {"first-fit decreasing": first_fit_decreasing},
}
