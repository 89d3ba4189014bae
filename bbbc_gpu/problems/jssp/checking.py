"""Checks a schedule against its shop, and works out when everything happens in it."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from ...arrays import Array, Number
from ...errors import InputError, InvalidSolution
from ..numbers import LARGEST_TOTAL, first_where, in_unit, numeric_array
from .breaks import Breaks
from .conditions import Conditions
from .operations import Operations, in_users


@dataclass(frozen=True)
class Timed:
    """A schedule by operation, in whole numbers of a unit that is fine enough for all its times."""

    ops: Operations
    conditions: Conditions
    option: Array
    start: Array
    unit: Fraction

    @classmethod
    def of(
        cls, ops: Operations, conditions: Conditions, start_times: Any, machines: Any
    ) -> "Timed":
        start, unit = _whole_starts(_by_operation(ops, start_times, "start times"), conditions)
        return cls(ops, conditions, _options(ops, machines), start, unit)

    @cached_property
    def scale(self) -> int:
        """Of the conditions' times."""
        return int(self.conditions.unit / self.unit)

    @cached_property
    def machine(self) -> Array:
        return np.asarray(self.ops.machine[self.option])

    @cached_property
    def duration(self) -> Array:
        return np.asarray(self.conditions.duration[self.option] * self.scale)

    @cached_property
    def breaks(self) -> Breaks:
        return self.conditions.breaks_around(self.in_users(self.start)).scaled(self.scale)

    @cached_property
    def end(self) -> Array:
        return self.finish(self.machine, self.start, self.duration)

    @cached_property
    def job_end(self) -> Array:
        """A job without operations ends at its release."""
        ends, offsets = self.conditions.release * self.scale, self.ops.offsets
        has_work = offsets[1:] > offsets[:-1]
        ends[has_work] = self.end[offsets[1:][has_work] - 1]
        return np.asarray(ends)

    @cached_property
    def turns(self) -> Array:
        """The operations by machine and then by start.

        Of those that start together, the ones that take no time go first, in their families' order.
        """
        moments = 2 * int(self.start.max(initial=0)) + 2
        if self.conditions.setups or moments * len(self.ops.machine_names) >= 2**63:
            return np.lexsort((self.conditions.family, self.duration, self.start, self.machine))
        return np.argsort(self.machine * moments + 2 * self.start + (self.duration > 0))  # quicker

    @cached_property
    def neighbours(self) -> tuple[Array, Array]:
        """The operations that are followed by another on their machine, and those others."""
        earlier, later = self.turns[:-1], self.turns[1:]
        same = self.machine[earlier] == self.machine[later]
        return earlier[same], later[same]

    @cached_property
    def setup(self) -> Array:
        """Before each operation."""
        (earlier, later), family = self.neighbours, self.conditions.family
        setups = np.zeros(len(self.ops), np.int64)
        if self.conditions.setups:
            between = self.conditions.setups.between
            setups[later] = between(self.machine[later], family[earlier], family[later])
        return setups * self.scale

    @cached_property
    def lateness(self) -> Array | None:
        """By job, in the user's unit: negative if it is early, and NaN without a due date."""
        if self.conditions.due_dates is None:
            return None
        late = self.in_users(self.job_end) - self.conditions.due_dates
        return np.asarray(np.round(late, 9) if late.dtype.kind == "f" else late)

    def in_users(self, times: Array) -> Array:
        return in_users(times, self.unit)

    def finish(self, machine: Array, begin: Array, work: Array) -> Array:
        return self.breaks.finish(machine, begin, work)

    def cost(self) -> Number:
        """Raises InvalidSolution at the first fault."""
        self._check_jobs()
        if self.conditions.has_planning:
            self._check_planning()
        self._check_machines()
        conditions = self.conditions
        if not conditions.is_sum:
            return in_unit(int(self.job_end.max(initial=0)), self.unit)
        late = np.maximum(self.job_end - conditions.due * self.scale, 0)
        total = sum(map(int.__mul__, late.tolist(), conditions.weight.tolist()))
        return in_unit(total, self.unit * conditions.weight_unit)

    def _check_jobs(self) -> None:
        ops, start = self.ops, self.start
        first_where(start < 0, lambda op: InvalidSolution(f"{ops.label(op)} starts before 0"))
        first_where(
            start < self.conditions.release[ops.job] * self.scale,
            lambda op: InvalidSolution(f"{ops.label(op)} starts before its job is released"),
        )
        first_where(
            (ops.job[1:] == ops.job[:-1]) & (start[1:] < self.end[:-1]),
            lambda op: InvalidSolution(f"{ops.label(op + 1)} starts before the one before it ends"),
        )

    def _check_planning(self) -> None:
        ops, start, conditions, pins = self.ops, self.start, self.conditions, self.conditions.pins
        first_where(
            (start[pins.op] != pins.start * self.scale) | (self.option[pins.op] != pins.option),
            lambda k: InvalidSolution(
                f"{ops.label(pins.op[k])} is {'running' if pins.is_running[k] else 'frozen'}, and"
                " must keep its machine and its start"
            ),
        )
        is_free = np.ones(len(ops), bool)
        is_free[pins.op] = False
        for least, what in (
            (conditions.earliest, "its earliest start"),
            (conditions.frozen_until, "the freeze ends"),
        ):
            if (faults := is_free & (start < least * self.scale)).any():
                raise InvalidSolution(f"{ops.label(int(faults.argmax()))} starts before {what}")
        sources, targets = conditions.precedence.arcs.T
        ends = self.end[sources]
        first_where(
            start[targets] < ends + conditions.wait[sources] * self.scale,
            lambda k: InvalidSolution(
                f"{ops.label(targets[k])} starts before"
                f" {'the wait after ' * bool(start[targets[k]] >= ends[k])}"
                f"{ops.label(sources[k])} ends"
            ),
        )

    @cached_property
    def has_moved(self) -> Array:
        """By operation, since the previous plan. One that is new or running has not."""
        former, pins = self.conditions.former, self.conditions.pins
        assert former is not None
        differs = (self.start != former.start * self.scale) | (self.option != former.option)
        differs[pins.op] = False
        return np.asarray(differs & former.is_known)

    def _is_plainly_apart(self) -> bool:
        """Sorting the times alone is several times quicker than finding the neighbours."""
        span = int(self.end.max(initial=0)) + 1
        if not self.duration.all() or span * len(self.ops.machine_names) >= 2**63:
            return False
        shift = self.machine.astype(np.int64, copy=False) * span
        return bool((np.sort(shift + self.start)[1:] >= np.sort(shift + self.end)[:-1]).all())

    def _check_machines(self) -> None:
        if self.conditions.is_plain and self._is_plainly_apart():
            return
        ops, start, (earlier, later) = self.ops, self.start, self.neighbours

        def refuse(faults: Array, cause: str) -> None:
            first_where(
                faults,
                lambda k: InvalidSolution(
                    f"{ops.label(earlier[k])} and {ops.label(later[k])} {cause} on machine"
                    f" {ops.machine_names[self.machine[later[k]]]}"
                ),
            )

        if self.breaks:
            first_where(
                self.finish(self.machine, start, np.ones_like(start)) > start + 1,
                lambda op: InvalidSolution(
                    f"{ops.label(op)} starts in a break of machine"
                    f" {ops.machine_names[self.machine[op]]}"
                ),
            )
        refuse(start[later] < self.end[earlier], "overlap")
        if self.conditions.setups:
            ready = self.finish(self.machine[later], self.end[earlier], self.setup[later])
            refuse(start[later] < ready, "leave too little time for the setup between them")


def _by_operation(ops: Operations, rows: Any, what: str) -> list[Any]:
    try:
        lengths = np.array([len(row) for row in rows], np.int64)
    except TypeError:
        raise InvalidSolution(f"{what.replace(' ', '_')} must hold one list for each job") from None
    expected = np.diff(ops.offsets)
    if len(lengths) != len(expected):
        raise InvalidSolution(f"there are {what} for {len(lengths)} jobs, not {len(expected)}")
    first_where(
        lengths != expected,
        lambda job: InvalidSolution(
            f"job {ops.job_name(job)} has {lengths[job]} {what}, not {expected[job]}"
        ),
    )
    return list(chain.from_iterable(rows))


def _whole_starts(times: list[Any], conditions: Conditions) -> tuple[Array, Fraction]:
    try:
        starts = numeric_array(times, "start_times")
    except InputError as error:
        raise InvalidSolution(str(error)) from None
    if starts.ndim != 1:
        raise InvalidSolution("each start time must be a single number")
    largest = max(starts.max(initial=0).item(), -starts.min(initial=0).item())
    longest = (
        0 if conditions.is_plain else max(conditions.horizon, conditions.breaks.end.max(initial=0))
    )
    for finer in range(7):
        unit = conditions.unit / 10**finer
        per_one = int(1 / unit)
        if largest * per_one >= LARGEST_TOTAL or (
            finer and int(longest) * 10**finer >= LARGEST_TOTAL
        ):
            break
        if starts.dtype.kind != "f":
            return starts.astype(np.int64, copy=False) * per_one, unit
        # Other tools add times up as floats, so their last bits are not to be trusted.
        scaled = starts * per_one
        if np.allclose(scaled, np.rint(scaled), rtol=1e-14, atol=1e-6):
            return np.rint(scaled).astype(np.int64), unit
    raise InvalidSolution("the start times have more digits than 64 bits hold")


def _options(ops: Operations, machines: Any) -> Array:
    if machines is None:
        if ops.has_choice:
            raise InvalidSolution("the shop has a choice of machines, and the solution names none")
        return ops.first_option[:-1]
    names, numbers = _by_operation(ops, machines, "machines"), ops.machine_numbers()
    chosen = np.array([numbers.get(str(name), -1) for name in names], np.int64)
    owner = ops.operation_of_option
    taken = np.flatnonzero(ops.machine == chosen[owner])
    first_where(
        np.bincount(owner[taken], minlength=len(ops)) == 0,
        lambda op: InvalidSolution(f"{ops.label(op)} cannot be done on machine {names[op]}"),
    )
    return taken
