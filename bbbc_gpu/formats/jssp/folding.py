"""A chart's axis of time, with the closed hours folded away."""

from datetime import datetime, timedelta

import numpy as np

from ...arrays import Array
from ...problems.jssp.checking import Timed
from ...problems.jssp.problem import JobShop, dates_of
from ...text.dates import seconds_of
from ...text.units import HOUR
from .results import time_speller

NARROW = 0.15  # the width of a time in which few machines are open, such as the night of an oven
HOURS_APART = (1, 2, 4, 24, 24 * 7, 24 * 28, 24 * 364)
MOST_TICKS, LAST_DAY = 10_000, datetime(9999, 1, 1)
Ticks = tuple[list[float], list[str]]


class Axis:
    """Its places go from 0 to 1."""

    def __init__(self, shop: JobShop, plan: Timed) -> None:
        self._shop, self._plan = shop, plan
        self.length = int(plan.end.max(initial=0)) or 1
        used, breaks = np.unique(plan.machine), plan.breaks
        shown = (breaks.start < self.length) & np.isin(breaks.machine, used)
        start, end = (
            np.sort(breaks.start[shown]),
            np.sort(np.minimum(breaks.end[shown], self.length)),
        )
        self._times = np.unique(np.concatenate([[0, self.length], start, end]))
        begins = self._times[:-1]
        closed = start.searchsorted(begins, "right") - end.searchsorted(begins, "right")
        widths = np.where(2 * closed <= len(used), 1, NARROW * (closed < len(used)))
        places = np.append(0, np.cumsum(widths * np.diff(self._times)))
        self._places = places / (places[-1] or 1)
        self.is_folded = bool((widths < 1).any())

    def __call__(self, whole: Array) -> Array:
        return np.asarray(np.interp(whole, self._times, self._places))

    def tick_levels(self) -> list[Ticks]:
        """Sets of ticks, from the finest to the coarsest."""
        unit, per_one = self._shop.operations.time_unit, float(1 / self._plan.unit)
        hour = per_one * float(HOUR.size / unit.size) if unit else per_one
        if self._shop.conditions.origin is not None:
            return [
                self._of_dates(k, hour) for k in HOURS_APART if self.length / hour / k < MOST_TICKS
            ]
        one, spell = hour if self._shop.in_clock_times else per_one, time_speller(self._shop)
        least = one * 10.0 ** np.floor(np.log10(self.length / one / 200))
        steps = [least * k * 10**power for power in range(4) for k in (1, 2, 5)]
        times = [np.arange(0, self.length, step) for step in steps if step >= 1]
        return [self._ticks(own, list(map(spell, own / per_one))) for own in times]

    def _of_dates(self, apart: int, hour: float) -> Ticks:
        """At every so many hours of the shop's clock, from a midnight or from Monday's."""
        first = dates_of(self._shop, np.zeros(1))[0]
        begin = first.replace(hour=0, minute=0, second=0, microsecond=0)
        begin -= timedelta(days=first.weekday() * (apart > 24))
        hours = min(
            int(self.length / hour) + 200, int((LAST_DAY - begin.replace(tzinfo=None)).days * 24)
        )
        clocks = [begin + timedelta(hours=k) for k in range(0, hours, apart)]
        seconds = np.array(list(map(seconds_of, clocks))) - seconds_of(first)
        form = "%a %H:%M" if apart < 24 else "%a {} %b" if apart < 24 * 28 else "{} %b %Y"
        return self._ticks(seconds / 3600 * hour, [x.strftime(form).format(x.day) for x in clocks])

    def _ticks(self, whole: Array, labels: list[str]) -> Ticks:
        """Of those that fall together in a fold, the last stays, as work goes on from there."""
        places = self(whole)
        kept = np.flatnonzero(np.append(np.diff(places) > 0, True) & (whole < self.length))
        return places[kept].round(7).tolist(), [labels[k] for k in kept]
