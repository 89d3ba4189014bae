"""The operations of a job shop as checked columns, job by job."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ...arrays import Array, Number
from ...errors import InputError
from ..numbers import common_denominator, exact_units, first_where, numeric_array, with_seconds

MOST_OPERATIONS = 10_000_000
EXACT_AS_FLOATS = 2**48  # start times with decimals are reported as floats
FLOAT_NOISE = 1e-15  # of a sum of a few fractions


class Operations:
    offsets: Array
    """The first operation of each job, and the end."""
    job: Array
    machine: Array
    """A place in `machine_names`."""
    duration: Array
    """In whole numbers of `unit`."""
    names: list[str] | None = None
    """What the user calls each operation."""
    in_clock_times = False
    """Whether the user wrote durations such as 2:30, and would like times that way."""

    def __init__(
        self,
        lengths: Array,
        machines: Any,
        durations: Any,
        job_names: Sequence[str] | None = None,
        are_fractions: bool = False,
    ) -> None:
        """`lengths` holds each job's number of operations. Fractions are such as 20 / 60."""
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
        values = numeric_array(with_seconds(durations), "the list of durations")
        if values.ndim != 1:
            raise InputError("each duration must be a single number")
        first_where(values < 0, lambda op: InputError(f"{self.label(op)} has a negative duration"))
        self.duration, self.unit = exact_units(values, "the durations", EXACT_AS_FLOATS)
        denominator = are_fractions and common_denominator(values, FLOAT_NOISE)
        if denominator and values.sum() * denominator < EXACT_AS_FLOATS:
            self.duration = np.rint(values * denominator).astype(np.int64)
            self.unit = Fraction(1, denominator)

    def __len__(self) -> int:
        return len(self.job)

    def _numbered(self, machines: Any) -> tuple[list[Any], Array]:
        if not isinstance(machines, np.ndarray) or machines.dtype.kind in "OU":
            kinds = set(map(type, machines))
            if not all(issubclass(kind, str | int) for kind in kinds):
                is_missing = np.array([_is_missing(machine) for machine in machines])
                first_where(is_missing, lambda op: InputError(f"{self.label(op)} has no machine"))
            if any(issubclass(kind, str) for kind in kinds):
                return numbered(machines if kinds == {str} else list(map(str, machines)))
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


def numbered(names: Sequence[str]) -> tuple[list[str], Array]:
    """The different names as they first appear, and each name's place among those."""
    numbers = {name: k for k, name in enumerate(dict.fromkeys(names))}
    return list(numbers), np.fromiter(map(numbers.__getitem__, names), np.int64, len(names))


def _is_missing(value: Any) -> bool:
    """None, or the NaN, NaT or NA of any library, none of which equals itself."""
    try:
        return value is None or bool(value != value)
    except TypeError:
        return True
    except ValueError:
        return False
