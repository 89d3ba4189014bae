"""The operations of a job shop as checked columns, job by job."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...arrays import Array, Number
from ...errors import InputError
from ..numbers import exact_units, first_where, numeric_array

MOST_OPERATIONS = 10_000_000
EXACT_AS_FLOATS = 2**48  # start times with decimals are reported as floats


class Operations:
    offsets: Array
    """The first operation of each job, and the end."""
    job: Array
    machine: Array
    """A place in `machine_names`."""
    duration: Array
    """In whole numbers of `unit`."""

    def __init__(
        self, lengths: Array, machines: Any, durations: Any, job_names: Sequence[str] | None = None
    ) -> None:
        """`lengths` holds each job's number of operations."""
        if len(machines) > MOST_OPERATIONS:
            raise InputError(
                f"{len(machines):,} operations are over the limit of {MOST_OPERATIONS:,}"
            )
        if job_names is not None and len(job_names) != len(lengths):
            raise InputError(f"there are {len(job_names)} job names for {len(lengths)} jobs")
        self.jobs = len(lengths)
        self.job_names = None if job_names is None else [str(name) for name in job_names]
        self.offsets = np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)
        self.job = np.repeat(np.arange(len(lengths)), lengths)
        self.machine_names, self.machine = self._numbered(machines)
        values = numeric_array(durations, "the list of durations")
        if values.ndim != 1:
            raise InputError("each duration must be a single number")
        first_where(values < 0, lambda op: InputError(f"{self.label(op)} has a negative duration"))
        self.duration, self.unit = exact_units(values, "the durations", EXACT_AS_FLOATS)

    def __len__(self) -> int:
        return len(self.job)

    def _numbered(self, machines: Any) -> tuple[list[Any], Array]:
        if not isinstance(machines, np.ndarray) and any(isinstance(m, str) for m in machines):
            numbers: dict[str, int] = {}
            codes = [numbers.setdefault(str(machine), len(numbers)) for machine in machines]
            return list(numbers), np.array(codes, np.int64)
        given = numeric_array(machines, "the list of machines")
        first_where(
            (given < 0) | (given % 1 != 0) if given.ndim == 1 else np.ones(1, bool),
            lambda op: InputError(
                f"{self.label(op)} is on machine {given[op]}; machines are whole numbers from 0"
            ),
        )
        if given.max(initial=0) < len(given):  # counting is far quicker than sorting
            given = given.astype(np.int64, copy=False)
            is_used = np.bincount(given) > 0
            return np.flatnonzero(is_used).tolist(), (np.cumsum(is_used) - 1)[given]
        names, inverse = np.unique(given, return_inverse=True)
        return [int(name) for name in names], inverse

    def job_name(self, job: int) -> str | int:
        return job if self.job_names is None else self.job_names[job]

    def label(self, op: int) -> str:
        job = int(self.job[op])
        return f"operation {op - self.offsets[job]} of job {self.job_name(job)}"

    def by_job(self, values: list[Any]) -> list[list[Any]]:
        bounds = self.offsets.tolist()
        return [values[bounds[job] : bounds[job + 1]] for job in range(len(bounds) - 1)]

    def in_user_unit(self, times: Array) -> list[Number]:
        values: list[Number] = (times if self.unit == 1 else times / float(1 / self.unit)).tolist()
        return values
