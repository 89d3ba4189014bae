"""The job shop as users state it, and its checker."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np

from ...arrays import Array, Number
from ...errors import InputError, InvalidSolution
from ..base import Problem
from ..numbers import LARGEST_TOTAL, exact_units, first_where, in_unit, numeric_array
from .model import ShopModel

MOST_OPERATIONS = 10_000_000
EXACT_AS_FLOATS = 2**48  # start times with decimals are reported as floats


@dataclass(frozen=True)
class Schedule:
    start_times: list[list[Number]]
    """One row a job, in the job's own order."""


class JobShop(Problem[Schedule]):
    """Minimise the makespan. Each job is a sequence of (machine, duration) pairs.

    Machines are numbers from 0, or names. Durations may be decimals, which are handled exactly.
    """

    kind = "jssp"

    def __init__(
        self, jobs: Any, *, job_names: Sequence[str] | None = None, name: str | None = None
    ) -> None:
        if hasattr(jobs, "__cuda_array_interface__"):
            jobs = jobs.get()
        try:
            routes = [job if isinstance(job, np.ndarray) else list(job) for job in jobs]
            steps = [(machine, duration) for machine, duration in chain.from_iterable(routes)]
        except (TypeError, ValueError):
            raise InputError("each job must be a sequence of (machine, duration) pairs") from None
        lengths = np.array([len(route) for route in routes], np.int64)
        self._set(lengths, [step[0] for step in steps], [step[1] for step in steps], job_names)
        self.name = name

    @classmethod
    def _from_columns(
        cls, lengths: Array, machines: Any, durations: Any, job_names: Sequence[str] | None = None
    ) -> "JobShop":
        shop = cls.__new__(cls)
        shop._set(lengths, machines, durations, job_names)
        return shop

    def _set(
        self, lengths: Array, machines: Any, durations: Any, job_names: Sequence[str] | None
    ) -> None:
        if len(machines) > MOST_OPERATIONS:
            raise InputError(
                f"{len(machines):,} operations are over the limit of {MOST_OPERATIONS:,}"
            )
        if job_names is not None and len(job_names) != len(lengths):
            raise InputError(f"there are {len(job_names)} job names for {len(lengths)} jobs")
        self._job_names = None if job_names is None else [str(name) for name in job_names]
        self._offsets = np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)
        self._job = np.repeat(np.arange(len(lengths)), lengths)
        self._machine_names, self._machine = self._numbered(machines)
        values = numeric_array(durations, "the list of durations")
        if values.ndim != 1:
            raise InputError("each duration must be a single number")
        first_where(values < 0, lambda op: InputError(f"{self._label(op)} has a negative duration"))
        self._duration, self._unit = exact_units(values, "the durations", EXACT_AS_FLOATS)

    def _numbered(self, machines: Any) -> tuple[list[Any], Array]:
        if not isinstance(machines, np.ndarray) and any(isinstance(m, str) for m in machines):
            numbers: dict[str, int] = {}
            codes = [numbers.setdefault(str(machine), len(numbers)) for machine in machines]
            return list(numbers), np.array(codes, np.int64)
        given = numeric_array(machines, "the list of machines")
        first_where(
            (given < 0) | (given % 1 != 0) if given.ndim == 1 else np.ones(1, bool),
            lambda op: InputError(
                f"{self._label(op)} is on machine {given[op]}; machines are whole numbers from 0"
            ),
        )
        if given.max(initial=0) < len(given):  # counting is far quicker than sorting
            given = given.astype(np.int64, copy=False)
            is_used = np.bincount(given) > 0
            return np.flatnonzero(is_used).tolist(), (np.cumsum(is_used) - 1)[given]
        names, inverse = np.unique(given, return_inverse=True)
        return [int(name) for name in names], inverse

    def _job_name(self, job: int) -> str | int:
        return job if self._job_names is None else self._job_names[job]

    def _label(self, op: int) -> str:
        job = int(self._job[op])
        return f"operation {op - self._offsets[job]} of job {self._job_name(job)}"

    def _by_job(self, values: list[Any]) -> list[list[Any]]:
        bounds = self._offsets.tolist()
        return [values[bounds[job] : bounds[job + 1]] for job in range(len(bounds) - 1)]

    def _in_user_unit(self, times: Array) -> list[Number]:
        values: list[Number] = (
            times if self._unit == 1 else times / float(1 / self._unit)
        ).tolist()
        return values

    @property
    def jobs(self) -> list[list[tuple[Any, Number]]]:
        machines = [self._machine_names[machine] for machine in self._machine.tolist()]
        return self._by_job(list(zip(machines, self._in_user_unit(self._duration), strict=True)))

    def __repr__(self) -> str:
        return (
            f"<JobShop of {len(self._offsets) - 1} jobs, {len(self._machine_names)} machines and"
            f" {len(self._job)} operations>"
        )

    def cost(self, solution: Schedule) -> Number:
        start, duration, unit = self._timed(solution)
        end = start + duration
        first_where(start < 0, lambda op: InvalidSolution(f"{self._label(op)} starts before 0"))
        first_where(
            (self._job[1:] == self._job[:-1]) & (start[1:] < end[:-1]),
            lambda op: InvalidSolution(
                f"{self._label(op + 1)} starts before the one before it ends"
            ),
        )
        turns = _in_turns(self._machine, start, duration)
        earlier, later = turns[:-1], turns[1:]
        first_where(
            (self._machine[earlier] == self._machine[later]) & (start[later] < end[earlier]),
            lambda k: InvalidSolution(
                f"{self._label(earlier[k])} and {self._label(later[k])} overlap on machine"
                f" {self._machine_names[self._machine[later[k]]]}"
            ),
        )
        return in_unit(int(end.max(initial=0)), unit)

    def _timed(self, solution: Schedule) -> tuple[Array, Array, Fraction]:
        """Starts and durations as whole numbers of one unit, fine enough for both."""
        try:
            lengths = np.array([len(row) for row in solution.start_times], np.int64)
        except TypeError:
            raise InvalidSolution("start_times must hold one list of times for each job") from None
        expected = np.diff(self._offsets)
        if len(lengths) != len(expected):
            raise InvalidSolution(
                f"there are start times for {len(lengths)} jobs, not {len(expected)}"
            )
        first_where(
            lengths != expected,
            lambda job: InvalidSolution(
                f"job {self._job_name(job)} has {lengths[job]} start times, not {expected[job]}"
            ),
        )
        try:
            starts = numeric_array(list(chain.from_iterable(solution.start_times)), "start_times")
        except InputError as error:
            raise InvalidSolution(str(error)) from None
        if starts.ndim != 1:
            raise InvalidSolution("each start time must be a single number")
        for unit in (self._unit / 10**finer for finer in range(7)):
            per_one = int(1 / unit)
            if starts.size and np.abs(starts).max().item() * per_one >= LARGEST_TOTAL:
                break
            if starts.dtype.kind != "f":
                return starts.astype(np.int64) * per_one, self._duration, unit
            # Other tools add times up as floats, so their last bits are not to be trusted.
            scaled = starts * per_one
            if np.allclose(scaled, np.rint(scaled), rtol=1e-14, atol=1e-6):
                return (
                    np.rint(scaled).astype(np.int64),
                    self._duration * int(self._unit / unit),
                    unit,
                )
        raise InvalidSolution("the start times have more digits than 64 bits hold")

    def _model(self, form: str | None = None) -> ShopModel:
        return ShopModel(self)


def _in_turns(machine: Array, start: Array, duration: Array) -> Array:
    """The operations by machine and then by start. One that takes no time goes first."""
    moments = 2 * int(start.max(initial=0)) + 2
    if moments * (int(machine.max(initial=0)) + 1) >= 2**63:
        return np.lexsort((duration, start, machine))
    return np.argsort(machine * moments + 2 * start + (duration > 0))  # one key sorts far quicker
