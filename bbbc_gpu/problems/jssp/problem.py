"""The job shop as users state it, and its checker."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np

from ...arrays import Array, Number
from ...errors import InputError, InvalidSolution
from ...text.frames import frame_table, is_frame
from ...text.origin import Hints
from ..base import Problem
from ..numbers import LARGEST_TOTAL, first_where, in_unit, numeric_array
from .columns import COLUMNS
from .operations import Operations
from .tables import read_operations


@dataclass(frozen=True)
class Schedule:
    start_times: list[list[Number]]
    """One row a job, in the job's own order."""


class JobShop(Problem[Schedule]):
    """Minimise the makespan. Each job is a sequence of (machine, duration) pairs.

    Machines are numbers from 0, or names. Durations may be decimals, which are handled exactly, or
    timedeltas, which count in seconds. The jobs may also be a dict by name, or a DataFrame with the
    columns of a table of operations.
    """

    kind = "jssp"

    def __init__(
        self, jobs: Any, *, job_names: Sequence[str] | None = None, name: str | None = None
    ) -> None:
        self.name = name
        self.operations = jobs if isinstance(jobs, Operations) else _listed(jobs, job_names)

    @property
    def jobs(self) -> list[list[tuple[Any, Number]]]:
        ops = self.operations
        machines = [ops.machine_names[machine] for machine in ops.machine.tolist()]
        return ops.by_job(list(zip(machines, ops.in_user_unit(ops.duration), strict=True)))

    def __repr__(self) -> str:
        ops = self.operations
        return (
            f"<JobShop of {ops.jobs} jobs, {len(ops.machine_names)} machines and"
            f" {len(ops)} operations>"
        )

    def cost(self, solution: Schedule) -> Number:
        ops = self.operations
        start, duration, unit = timed(ops, solution)
        end = start + duration
        first_where(start < 0, lambda op: InvalidSolution(f"{ops.label(op)} starts before 0"))
        first_where(
            (ops.job[1:] == ops.job[:-1]) & (start[1:] < end[:-1]),
            lambda op: InvalidSolution(f"{ops.label(op + 1)} starts before the one before it ends"),
        )
        turns = _in_turns(ops.machine, start, duration)
        earlier, later = turns[:-1], turns[1:]
        first_where(
            (ops.machine[earlier] == ops.machine[later]) & (start[later] < end[earlier]),
            lambda k: InvalidSolution(
                f"{ops.label(earlier[k])} and {ops.label(later[k])} overlap on machine"
                f" {ops.machine_names[ops.machine[later[k]]]}"
            ),
        )
        return in_unit(int(end.max(initial=0)), unit)


def timed(ops: Operations, solution: Schedule) -> tuple[Array, Array, Fraction]:
    """Starts and durations as whole numbers of one unit, fine enough for both."""
    try:
        lengths = np.array([len(row) for row in solution.start_times], np.int64)
    except TypeError:
        raise InvalidSolution("start_times must hold one list of times for each job") from None
    expected = np.diff(ops.offsets)
    if len(lengths) != len(expected):
        raise InvalidSolution(f"there are start times for {len(lengths)} jobs, not {len(expected)}")
    first_where(
        lengths != expected,
        lambda job: InvalidSolution(
            f"job {ops.job_name(job)} has {lengths[job]} start times, not {expected[job]}"
        ),
    )
    try:
        starts = numeric_array(list(chain.from_iterable(solution.start_times)), "start_times")
    except InputError as error:
        raise InvalidSolution(str(error)) from None
    if starts.ndim != 1:
        raise InvalidSolution("each start time must be a single number")
    for unit in (ops.unit / 10**finer for finer in range(7)):
        per_one = int(1 / unit)
        if starts.size and np.abs(starts).max().item() * per_one >= LARGEST_TOTAL:
            break
        if starts.dtype.kind != "f":
            return starts.astype(np.int64) * per_one, ops.duration, unit
        # Other tools add times up as floats, so their last bits are not to be trusted.
        scaled = starts * per_one
        if np.allclose(scaled, np.rint(scaled), rtol=1e-14, atol=1e-6):
            return (
                np.rint(scaled).astype(np.int64),
                ops.duration * int(ops.unit / unit),
                unit,
            )
    raise InvalidSolution("the start times have more digits than 64 bits hold")


def _listed(jobs: Any, job_names: Sequence[str] | None) -> Operations:
    if is_frame(jobs):
        with frame_table(jobs, COLUMNS, Hints(decimal="point")) as table:
            operations = read_operations(table)
        if all(re.fullmatch("0|[1-9][0-9]{0,17}", name) for name in operations.machine_names):
            operations.machine_names = list(map(int, operations.machine_names))
        return operations
    if isinstance(jobs, Mapping):
        jobs, job_names = jobs.values(), list(jobs) if job_names is None else job_names
    if hasattr(jobs, "__cuda_array_interface__"):
        jobs = jobs.get()
    try:
        routes = [_route(job) for job in jobs]
        steps = [(machine, duration) for machine, duration in chain.from_iterable(routes)]
    except (TypeError, ValueError):
        raise InputError("each job must be a sequence of (machine, duration) pairs") from None
    lengths = np.array([len(route) for route in routes], np.int64)
    return Operations(lengths, [step[0] for step in steps], [step[1] for step in steps], job_names)


def _route(job: Any) -> Any:
    if isinstance(job, Mapping):
        return list(job.items())
    return job if isinstance(job, np.ndarray) else list(job)


def _in_turns(machine: Array, start: Array, duration: Array) -> Array:
    """The operations by machine and then by start. One that takes no time goes first."""
    moments = 2 * int(start.max(initial=0)) + 2
    if moments * (int(machine.max(initial=0)) + 1) >= 2**63:
        return np.lexsort((duration, start, machine))
    return np.argsort(machine * moments + 2 * start + (duration > 0))  # one key sorts far quicker
