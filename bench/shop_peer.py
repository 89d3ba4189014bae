"""PyJobShop, on CP-SAT, with the same cores and time. Building its model is not counted."""

from itertools import pairwise
from typing import Any

import numpy as np

import bbbc_gpu as bbbc
from bbbc_gpu.backends.host import usable_cores

MOST_SETUPS = 2_000_000  # it takes one for each pair of operations on a machine
GOALS = {
    "makespan": "weight_makespan",
    "tardiness": "weight_total_tardiness",
    "flow-time": "weight_total_flow_time",
}


def py_job_shop(shop: bbbc.JobShop, seconds: float, seed: int) -> bbbc.Schedule | None:
    """For a shop in whole numbers."""
    from pyjobshop import Model

    ops, conditions, model = shop.operations, shop.conditions, Model()
    if conditions.setups and (np.bincount(ops.machine) ** 2).sum() > MOST_SETUPS:
        return None
    machines = [
        model.add_machine(
            breaks=[tuple(x) for x in np.column_stack(conditions.breaks.of(m)).tolist()]
        )
        for m in range(len(ops.machine_names))
    ]
    columns = (x.tolist() for x in (conditions.weight, conditions.release, conditions.due))
    jobs = [
        model.add_job(w, release, due_date=due) for w, release, due in zip(*columns, strict=True)
    ]
    tasks = [
        model.add_task(jobs[j], allow_breaks=bool(conditions.breaks)) for j in ops.job.tolist()
    ]
    owner = ops.operation_of_option
    for op, machine, duration in zip(owner, ops.machine, conditions.duration.tolist(), strict=True):
        model.add_mode(tasks[op], machines[machine], duration)
    for route in ops.by_job(tasks):
        for earlier, later in pairwise(route):
            model.add_end_before_start(earlier, later)
    for number, machine in enumerate(machines if conditions.setups else ()):
        _add_setups(model, shop, tasks, number, machine)
    model.set_objective(**{GOALS[shop.objective]: 1})

    found = model.solve(
        time_limit=seconds, display=False, num_workers=usable_cores(), random_seed=seed
    )
    if not found.best.tasks:
        return None
    starts = ops.by_job([task.start for task in found.best.tasks])
    chosen = ops.by_job([ops.machine_names[task.resources[0]] for task in found.best.tasks])
    return bbbc.Schedule(starts, chosen)


def _add_setups(
    model: Any, shop: bbbc.JobShop, tasks: list[Any], number: int, machine: Any
) -> None:
    ops, family = shop.operations, shop.conditions.family
    own = ops.operation_of_option[ops.machine == number]
    before, after = (grid.ravel() for grid in np.meshgrid(own, own))
    times = shop.conditions.setups.between(
        np.full(len(before), number), family[before], family[after]
    )
    for k in np.flatnonzero((times > 0) & (before != after)):
        model.add_setup_time(machine, tasks[before[k]], tasks[after[k]], int(times[k]))
