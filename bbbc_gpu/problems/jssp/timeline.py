"""Puts a shop's dates, clock times and amounts on one line of time, in its durations' unit."""

import math

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...text.amounts import Amounts
from ...text.dates import DAY_SECONDS, datetimes, seconds_of
from ...text.units import DAY, SECOND, Unit
from .operations import Operations
from .terms import ANY_MACHINE, GivenBreaks, Terms

MOST_BREAKS = 20_000_000
MOST_IDLENESS = 10  # no useful plan takes so many times its busiest machine and longest job


def dated_amounts(terms: Terms) -> list[Amounts]:
    spans = (terms.breaks.start, terms.breaks.end) if terms.breaks else ()
    moments = terms.start, terms.releases, terms.due_dates, *spans
    return [one for one in moments if one and one.are_dates]


def origin_of(terms: Terms) -> float | None:
    """When a plan in dates begins: as stated, at the first release, or on the first date given."""
    if not (dated := dated_amounts(terms)):
        return None
    if dated[0] is terms.start or dated[0] is terms.releases:
        return float(np.nanmin(dated[0].values))
    # A due date that is only a day is kept as the midnight after it.
    firsts = [np.nanmin(one.values) - 1 for one in dated if one is terms.due_dates]
    if terms.breaks and terms.breaks.start.are_dates:
        firsts.append(terms.breaks.start.values[~terms.breaks.are_daily].min())
    first = min(firsts)
    return float(first // DAY_SECONDS * DAY_SECONDS)


class Timeline:
    def __init__(self, ops: Operations, terms: Terms) -> None:
        self._ops, self.unit, self.origin = ops, ops.time_unit, origin_of(terms)
        if self.origin is not None and self.unit is None:
            raise InputError("with dates, the durations need a unit: give them as timedeltas")
        zones = [one.zone for one in dated_amounts(terms)]
        if len({zone is None for zone in zones}) > 1:
            raise InputError("some of the dates have a time zone, and others have none")
        self.zone = next(iter(zones), None)
        local = datetimes(self.origin or 0, np.zeros(1), self.zone)[0]
        self._since_midnight = seconds_of(local.replace(tzinfo=None)) % DAY_SECONDS

    def lengths(self, amounts: Amounts) -> Array:
        """Amounts without a unit have that of the durations."""
        return self._converted(amounts.values, amounts.unit)

    def moments(self, amounts: Amounts) -> Array:
        if amounts.are_dates:
            assert self.origin is not None
            return self._converted(np.round(amounts.values - self.origin, 6), SECOND)
        is_of_a_day = amounts.are_clock_times and self.origin is not None
        return self._on_first_day(amounts) if is_of_a_day else self.lengths(amounts)

    def _on_first_day(self, clock: Amounts) -> Array:
        return np.asarray(
            self.lengths(clock) - self._converted(np.array(self._since_midnight), SECOND)
        )

    def _converted(self, values: Array, unit: Unit | None) -> Array:
        if unit is None or self.unit is None or unit == self.unit:
            return values
        ratio = unit.size / self.unit.size
        return np.asarray(values * float(ratio.numerator) / ratio.denominator)

    def breaks(
        self, given: GivenBreaks, busy_until: float, work: float
    ) -> tuple[Array, Array, Array]:
        """Machines, starts and ends. Daily breaks go on far past the end of any useful plan."""
        machines = len(self._ops.machine_names)
        copies = np.where(given.machine == ANY_MACHINE, machines, 1)
        _check_count(copies.sum())
        rows = np.repeat(np.arange(len(copies)), copies)
        machine = np.arange(len(rows)) - (np.cumsum(copies) - copies)[rows]
        machine = np.where(given.machine[rows] == ANY_MACHINE, machine, given.machine[rows])
        daily = given.are_daily[rows]
        start, end = (
            np.where(daily, self._on_first_day(one)[rows], self.moments(one)[rows])
            if daily.any()
            else self.moments(one)[rows]
            for one in (given.start, given.end)
        )
        if not daily.any():
            return machine, start, end
        day = self._converted(np.array(1), DAY).item()
        closed = _daily_lengths(machine[daily], start[daily], end[daily], day)
        if closed.max() >= day * (1 - 1e-9):
            name = self._ops.machine_names[closed.argmax()]
            raise InputError(f"the breaks leave machine {name} no time to work")
        ops = self._ops
        steps, times = int(np.diff(ops.offsets).max()), ops.given_durations + work / len(ops)
        longest = np.bincount(ops.machine, times).max() + steps * times.max()
        work = min(work, MOST_IDLENESS * longest)
        until = max(busy_until, end.max()) + work * day / (day - closed.max())
        until += day * min(len(ops), MOST_IDLENESS * steps)  # an operation may wait a night
        days = np.arange(-2, math.ceil(until / day) + 1) * day
        _check_count(len(days) * daily.sum())
        return (
            np.append(machine[~daily], np.tile(machine[daily], len(days))),
            np.append(start[~daily], np.add.outer(days, start[daily])),
            np.append(end[~daily], np.add.outer(days, end[daily])),
        )


def _daily_lengths(machine: Array, start: Array, end: Array, day: float) -> Array:
    """How much of a day each machine's daily breaks cover."""
    closed = np.zeros(machine.max() + 1)
    first = start % day
    spans = np.concatenate(
        [np.column_stack([machine, first + k, first + k + end - start]) for k in (-day, 0)]
    )
    reached: dict[float, float] = {}
    for number, opens, closes in sorted(spans.tolist()):
        opens = max(opens, reached.get(number, 0))
        reached[number] = max(opens, min(closes, day))
        closed[int(number)] += reached[number] - opens
    return closed


def _check_count(breaks: int) -> None:
    if breaks > MOST_BREAKS:
        raise InputError(f"the machines have {breaks:,} breaks, over the limit of {MOST_BREAKS:,}")
