"""Puts a shop's dates, clock times and amounts on one line of time, in its durations' unit."""

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...text.amounts import Amounts
from ...text.dates import DAY_SECONDS, datetimes, seconds_of
from ...text.units import DAY, SECOND, Unit
from ...text.zones import offsets_at, offsets_of_clock, zone_of
from .operations import Operations
from .terms import Terms

NEVER = 221_845_392_000  # seconds; exports write a date past the year 9000 for "never"


def dated_amounts(terms: Terms) -> list[Amounts]:
    spans = (one for given in terms.breaks for one in (given.start, given.end))
    moments = terms.start, terms.releases, terms.due_dates, terms.earliest, *spans
    return [one for one in moments if one and one.are_dates]


def origin_of(terms: Terms) -> float | None:
    """When a plan in dates begins: as stated, at the first release, or on the first date given."""
    if not (dated := dated_amounts(terms)):
        return None
    if dated[0] is terms.start or dated[0] is terms.releases:
        return float(np.nanmin(dated[0].values))
    # A due date that is only a day is kept as the midnight after it.
    firsts = [np.nanmin(one.values) - 1 for one in dated if one is terms.due_dates]
    firsts += [np.nanmin(one.values) for one in dated if one is terms.earliest]
    firsts += [given.start.values.min() for given in terms.breaks if given.start.are_dates]
    return float(min(firsts) // DAY_SECONDS * DAY_SECONDS)


class Timeline:
    def __init__(self, ops: Operations, terms: Terms) -> None:
        self.unit, self.origin, dated = ops.time_unit, origin_of(terms), dated_amounts(terms)
        if self.origin is not None and self.unit is None:
            raise InputError("with dates, the durations need a unit: give them as timedeltas")
        if not terms.zone and len({not one.zoned for one in dated}) > 1:
            raise InputError(
                "some of the dates have a time zone, and others have none; give --time-zone"
            )
        self.zone = terms.zone or zone_of([x for one in dated for x in one.zoned])
        if self.origin is not None:
            self.origin = self._in_utc(np.array([self.origin]), dated[0]).item()
        self.first_moment = datetimes(self.origin or 0, np.zeros(1), self.zone)[0]
        self._clock = seconds_of(self.first_moment.replace(tzinfo=None))
        self.weekday = 0 if self.origin is None else self.first_moment.weekday()
        self.day = self._converted(np.array(1), DAY).item()

    def lengths(self, amounts: Amounts) -> Array:
        """Amounts without a unit have that of the durations."""
        return self._converted(amounts.values, amounts.unit)

    def moments(self, amounts: Amounts) -> Array:
        if amounts.are_dates:
            if self.origin is None:
                raise InputError("a date needs a plan in dates; --start says when that begins")
            seconds = self._in_utc(amounts.values, amounts) - self.origin
            return self._converted(np.round(seconds, 6), SECOND)
        is_of_a_day = amounts.are_clock_times and self.origin is not None
        return self.on_first_day(amounts) if is_of_a_day else self.lengths(amounts)

    def deadlines(self, amounts: Amounts) -> Array:
        """NaN for one that never comes."""
        is_never = amounts.values > NEVER if amounts.are_dates else np.zeros(1, bool)
        moments = self.moments(amounts)
        return np.where(is_never, np.nan, moments) if is_never.any() else moments

    def on_first_day(self, clock: Amounts) -> Array:
        since_midnight = self._converted(np.array(self._clock % DAY_SECONDS), SECOND)
        return np.asarray(self.lengths(clock) - since_midnight)

    def elapsed(self, clock: Array) -> Array:
        """By when the clock has moved on so far, which differs once it has been put forward."""
        if self.zone is None or self.origin is None:
            return clock
        shown = self._clock + clock * (DAY_SECONDS / self.day)
        change = offsets_of_clock(shown, self.zone) - offsets_at(np.array([self.origin]), self.zone)
        return np.asarray(clock - self._converted(change, SECOND))

    def _in_utc(self, seconds: Array, like: Amounts) -> Array:
        if self.zone is None or like.zoned:
            return seconds
        return np.asarray(seconds - offsets_of_clock(seconds, self.zone))

    def _converted(self, values: Array, unit: Unit | None) -> Array:
        if unit is None or self.unit is None or unit == self.unit:
            return values
        ratio = unit.size / self.unit.size
        return np.asarray(values * float(ratio.numerator) / ratio.denominator)
