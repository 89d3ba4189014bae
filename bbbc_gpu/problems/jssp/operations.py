"""The operations of a job shop as checked columns, job by job."""

from collections.abc import Mapping, Sequence
from copy import copy
from fractions import Fraction
from types import MappingProxyType
from typing import Any, TypeVar

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...text.units import Unit
from ...text.words import folded
from ..numbers import (
    common_denominator,
    exact_units,
    first_where,
    has_fraction,
    is_missing,
    numeric_array,
)

NameT = TypeVar("NameT")
MOST_OPERATIONS = 10_000_000
EXACT_AS_FLOATS = 2**48  # start times with decimals are reported as floats
FLOAT_NOISE = 1e-15  # of a sum of a few fractions


class Operations:
    offsets: Array
    """The first operation of each job, and the end."""
    job: Array
    first_option: Array
    """Of each operation, and the end. An option is a machine and the duration there."""
    machine: Array
    """By option: a place in `machine_names`. Without a choice, options are operations."""
    duration: Array
    """By option, in whole numbers of `unit`."""
    names: list[str] | None = None
    """What the user calls each operation."""
    steps: list[str] | None = None
    """The cells of a column of steps."""
    carried: Mapping[str, list[str]] = MappingProxyType({})
    """The user's other columns, by heading and operation."""
    time_unit: Unit | None = None
    """That of the user's durations, where it is known."""
    in_clock_times = False
    """Whether the user wrote durations such as 2:30, and would like times that way."""

    def __init__(
        self,
        lengths: Array,
        machines: Any,
        durations: Any,
        job_names: Sequence[str] | None = None,
        are_fractions: bool = False,
        options: Array | None = None,
    ) -> None:
        """`lengths` counts each job's operations, and `options` each operation's machines.

        Fractions are such as 20 / 60.
        """
        if len(machines) > MOST_OPERATIONS:
            what = "operations" if options is None else "alternatives"
            raise InputError(f"{len(machines):,} {what} are over the limit of {MOST_OPERATIONS:,}")
        if job_names is not None and len(job_names) != len(lengths):
            raise InputError(f"there are {len(job_names)} job names for {len(lengths)} jobs")
        self.jobs = len(lengths)
        self.job_names = None if job_names is None else [str(name) for name in job_names]
        self.offsets = np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)
        self.job = np.repeat(np.arange(len(lengths)), lengths)
        self.has_choice = len(machines) > len(self.job)
        self.first_option = (
            np.arange(len(self.job) + 1) if options is None else np.append(0, np.cumsum(options))
        )
        self.machine_names, self.machine = self._numbered(machines)
        values = self.given_durations = numeric_array(durations, "the list of durations")
        if values.ndim != 1:
            raise InputError("each duration must be a single number")
        first_where(values < 0, lambda k: self._fault(k, "has a negative duration"))
        if self.has_choice:
            pairs = self.operation_of_option * len(self.machine_names) + self.machine
            first_where(repeated(pairs), lambda k: self._fault(k, "has the same machine twice"))
        self.duration, self.unit = exact_units(values, "the durations", EXACT_AS_FLOATS)
        denominator = are_fractions and common_denominator(values, FLOAT_NOISE)
        if denominator and values.sum() * denominator < EXACT_AS_FLOATS:
            self.duration = np.rint(values * denominator).astype(np.int64)
            self.unit = Fraction(1, denominator)

    def __len__(self) -> int:
        return len(self.job)

    @property
    def operation_of_option(self) -> Array:
        return np.repeat(np.arange(len(self)), np.diff(self.first_option))

    def with_options(self, options: Array, machines: list[str]) -> "Operations":
        """The same operations, with the durations of those options on these machines."""
        other = copy(self)
        counts = np.bincount(self.operation_of_option[options], minlength=len(self))
        other.first_option, other.has_choice = (
            np.append(0, np.cumsum(counts)),
            len(options) > len(self),
        )
        other.machine_names, other.machine = numbered(machines)
        other.duration, other.given_durations = (
            self.duration[options],
            self.given_durations[options],
        )
        return other

    def operation(self, job: int, step: str) -> int | None:
        """By its step or its name. Without those, steps count from 1."""
        own, key = range(*self.offsets[job : job + 2]), step_key(step)
        for labels in filter(None, (self.steps, self.names)):
            if found := [op for op in own if step_key(labels[op]) == key]:
                return found[0]
        is_place = not self.steps and key.isdecimal() and 0 < int(key[:9]) <= len(own)
        return own[int(key) - 1] if is_place else None

    def _fault(self, option: int, cause: str) -> InputError:
        return InputError(f"{self.label(int(self.operation_of_option[option]))} {cause}")

    def machine_numbers(self) -> dict[str, int]:
        """By the text of each one's name, since a table cannot tell 1 from "1"."""
        return {str(name): number for number, name in enumerate(self.machine_names)}

    def _numbered(self, machines: Any) -> tuple[list[Any], Array]:
        if not isinstance(machines, np.ndarray) or machines.dtype.kind in "OU":
            kinds = set(map(type, machines))
            if not all(issubclass(kind, str | int) for kind in kinds):
                missing = np.array([is_missing(machine) for machine in machines])
                first_where(missing, lambda k: self._fault(k, "has no machine"))
            if any(issubclass(kind, str) for kind in kinds):
                return numbered(machines if kinds == {str} else list(map(str, machines)))
        given = numeric_array(machines, "the list of machines")
        first_where(
            (given < 0) | has_fraction(given) if given.ndim == 1 else np.ones(1, bool),
            lambda k: self._fault(
                k, f"is on machine {given[k]}; machines are whole numbers from 0"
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
        if self.steps:
            return f"step {self.steps[op]} of job {self.job_name(job)}"
        return f"operation {op - self.offsets[job]} of job {self.job_name(job)}"

    def by_job(self, values: list[Any]) -> list[list[Any]]:
        bounds = self.offsets.tolist()
        return [values[bounds[job] : bounds[job + 1]] for job in range(len(bounds) - 1)]


def step_key(step: str) -> str:
    """The same for 10, 0010 and 10.0."""
    number = step.removesuffix(".0")
    return number.lstrip("0") or "0" if number.isdecimal() else folded(step)


def in_users(times: Array, unit: Fraction) -> Array:
    return times if unit == 1 else times / float(1 / unit)


def numbered(names: Sequence[NameT]) -> tuple[list[NameT], Array]:
    """The different names as they first appear, and each name's place among those."""
    numbers = {name: k for k, name in enumerate(dict.fromkeys(names))}
    return list(numbers), np.fromiter(map(numbers.__getitem__, names), np.int64, len(names))


def repeated(keys: Array) -> Array:
    """Whether each key has come before."""
    found = np.ones(len(keys), bool)
    found[np.unique(keys, return_index=True)[1]] = False
    return found
