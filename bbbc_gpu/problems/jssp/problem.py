"""The job shop as users state it."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import pairwise
from typing import Any

from ...arrays import Array, Number
from ...text.dates import datetimes
from ...text.units import SECOND
from ..base import Problem
from .arguments import operations_from, with_arguments
from .checking import Timed
from .conditions import Conditions
from .operations import Operations, in_users
from .planning_arguments import with_links, with_machines, with_previous, with_shifts
from .terms import StatedShop, Terms

COST_NAMES = {"makespan": "makespan", "tardiness": "tardiness", "flow-time": "flow time"}


@dataclass(frozen=True)
class Schedule:
    start_times: list[list[Number]]
    """One row a job, in the job's own order."""
    machines: list[list[Any]] | None = None
    """In the same shape, where the shop has a choice of machines."""
    start_dates: list[list[datetime]] | None = field(default=None, compare=False, repr=False)
    """The start times once more, where the shop is given in dates."""

    def __repr__(self) -> str:
        machines = "" if self.machines is None else f", machines={self.machines!r}"
        return f"Schedule(start_times={self.start_times!r}{machines})"


class JobShop(Problem[Schedule]):
    """Each job is a sequence of operations: (machine, duration), or {machine: duration, ...}.

    Machines are numbers from 0, or names. Durations may be decimals, which are handled exactly, or
    timedeltas, which count in seconds. The jobs may also be a dict by name, or a DataFrame with the
    columns of a table of operations.

    releases, due_dates, weights: one for each job, or a dict by job. With durations that are
        timedeltas, the first two may be datetimes, and `start` is when the plan begins.
    families: the same, with a name for each job or a list of names for its operations.
    setups: {(from, to): duration}, where a key may also be (machine, from, to); or a DataFrame.
    breaks: {machine: [(start, end), ...]}, where None stands for every machine; or a DataFrame.
    objective: "makespan", "tardiness" or "flow-time". The last two are weighted sums.
    machines: {work centre: [machine, ...] or their number}; or a DataFrame.
    shifts: {machine: [("Mon-Fri", "7:00", "15:00"), ...]}; or a DataFrame.
    after: {operation: [what it waits for, ...]}. An operation is (job, step), where a step is a
        name or a place from 0. A job alone is its first on the left, and its last on the right.
    parents: by job, the job whose first operation waits for its end.
    waits, earliest_starts: by operation. running: the operations that start at once.
    previous: a Result to start from and to stay near. freeze_until: before which it is kept.
    """

    kind = "jssp"
    solution_type = Schedule

    def __init__(
        self,
        jobs: Any,
        *,
        job_names: Sequence[str] | None = None,
        name: str | None = None,
        releases: Any = None,
        due_dates: Any = None,
        weights: Any = None,
        families: Any = None,
        setups: Any = None,
        breaks: Any = None,
        objective: str | None = None,
        start: date | None = None,
        machines: Any = None,
        shifts: Any = None,
        after: Any = None,
        parents: Any = None,
        waits: Any = None,
        earliest_starts: Any = None,
        running: Any = None,
        previous: Any = None,
        freeze_until: Any = None,
    ) -> None:
        self.name = name
        if isinstance(jobs, Operations):
            jobs = StatedShop(jobs, Terms())
        stated = (
            jobs if isinstance(jobs, StatedShop) else operations_from(jobs, job_names, objective)
        )
        stated = with_machines(stated, machines)
        stated = with_arguments(
            stated, releases, due_dates, weights, families, setups, breaks, objective, start
        )
        stated = with_links(
            with_shifts(stated, shifts), after, parents, waits, earliest_starts, running
        )
        self.stated = with_previous(stated, previous, freeze_until)
        self.operations, self.objective = stated.operations, self.stated.terms.objective
        self.conditions = Conditions(self.operations, self.stated.terms)
        self.cost_name = COST_NAMES[self.objective]

    @property
    def jobs(self) -> list[list[Any]]:
        ops, conditions = self.operations, self.conditions
        machines = [ops.machine_names[machine] for machine in ops.machine.tolist()]
        durations = in_users(conditions.duration, conditions.unit).tolist()
        steps: list[Any] = list(zip(machines, durations, strict=True))
        if ops.has_choice:
            spans = pairwise(ops.first_option.tolist())
            steps = [dict(steps[a:b]) if b > a + 1 else steps[a] for a, b in spans]
        return ops.by_job(steps)

    @property
    def in_clock_times(self) -> bool:
        """Whether the user wrote times such as 2:30, and would like the plan that way."""
        terms = self.stated.terms
        moments = (
            terms.releases,
            terms.due_dates,
            *(one.start for one in terms.breaks + terms.shifts),
        )
        has_unit = self.operations.time_unit is not None
        return self.operations.in_clock_times or any(
            x and x.are_clock_times and has_unit for x in moments
        )

    def __repr__(self) -> str:
        ops = self.operations
        return (
            f"<JobShop of {ops.jobs} jobs, {len(ops.machine_names)} machines and"
            f" {len(ops)} operations>"
        )

    def _cost(self, solution: Schedule) -> Number:
        return timed(self, solution).cost()

    def moved(self, solution: Schedule) -> int | None:
        return int(timed(self, solution).has_moved.sum()) if self.conditions.former else None

    def warn_of_doubts(self) -> None:
        for doubt in self.conditions.doubts:
            warnings.warn(doubt, stacklevel=4)

    def result_names(self) -> dict[str, Any]:
        """The machines and the operations are in the shape of the start times."""
        ops = self.operations
        found: dict[str, Any] = {} if ops.job_names is None else {"jobs": ops.job_names}
        if not ops.has_choice and any(isinstance(name, str) for name in ops.machine_names):
            found["machines"] = ops.by_job([ops.machine_names[k] for k in ops.machine.tolist()])
        if ops.steps and ops.steps != ops.names:
            found["steps"] = ops.by_job(ops.steps)
        return found | ({"operations": ops.by_job(ops.names)} if ops.names else {})


def timed(shop: JobShop, solution: Schedule) -> Timed:
    return Timed.of(shop.operations, shop.conditions, solution.start_times, solution.machines)


def dates_of(shop: JobShop, times: Array) -> list[datetime]:
    """For a shop in dates, of times in the user's unit."""
    conditions, unit = shop.conditions, shop.operations.time_unit
    assert conditions.origin is not None
    assert unit is not None
    return datetimes(conditions.origin, times * float(unit.size / SECOND.size), conditions.zone)


def schedule_of(shop: JobShop, starts: Array, options: Array | None = None) -> Schedule:
    """From whole start times, and the option that each operation takes."""
    ops, times = shop.operations, in_users(starts, shop.conditions.unit)
    machines = dates = None
    if ops.has_choice:
        machines = ops.by_job([ops.machine_names[k] for k in ops.machine[options].tolist()])
    if shop.conditions.origin is not None:
        dates = ops.by_job(dates_of(shop, times))
    return Schedule(ops.by_job(times.tolist()), machines, dates)
