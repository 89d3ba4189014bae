"""Writes out a shop's breaks, of which some come every day or week, as far as a plan can reach."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...text.amounts import Amounts
from ...text.dates import DAY_SECONDS
from ...text.units import SECOND
from .breaks import Breaks
from .operations import Operations
from .precedence import Precedence
from .terms import ANY_MACHINE, WEEK, GivenBreaks, Terms
from .timeline import Timeline

MOST_BREAKS = 20_000_000
MOST_IN_A_GAP = 1_000_000  # that are written out for a time in which no work can be under way
MOST_IDLENESS = 10  # no useful plan takes so many times its busiest machine and longest job


class Spans(NamedTuple):
    machine: Array
    start: Array
    end: Array

    @classmethod
    def joined(cls, parts: Sequence["Spans"]) -> "Spans":
        none = cls(*[np.zeros(0, np.int64)] * 3)
        return cls(*map(np.concatenate, zip(none, *parts, strict=True)))


class Calendar:
    """In the durations' unit."""

    def __init__(self, ops: Operations, line: Timeline, terms: Terms) -> None:
        self._ops, self._line = ops, line
        given = [*terms.breaks, *([self._between(terms.shifts)] if terms.shifts else [])]
        self._days = max((one.period for one in given), default=0)
        self._single = Spans.joined([self._spans(one) for one in given if not one.period])
        self._repeated = Spans.joined(
            [
                Spans(spans.machine, spans.start + day * line.day, spans.end + day * line.day)
                for one in given
                if one.period and (spans := self._spans(one))
                for day in range(0, self._days, one.period)
            ]
        )
        self.repeats, self._period = bool(len(self._repeated.start)), self._days * line.day
        self._closed = 0.0
        if self.repeats:
            closed = _lengths(self._repeated, self._period)
            self._closed = closed.max()
            if self._closed >= self._period * (1 - 1e-9):
                name = ops.machine_names[closed.argmax()]
                raise InputError(f"the breaks leave machine {name} no time to work")

    def _by_machine(self, given: GivenBreaks) -> tuple[Array, Array]:
        """Each row once for each of its machines, and those."""
        copies = np.where(given.machine == ANY_MACHINE, len(self._ops.machine_names), 1)
        _check_count(copies.sum())
        rows = np.repeat(np.arange(len(copies)), copies)
        machine = np.arange(len(rows)) - (np.cumsum(copies) - copies)[rows]
        return rows, np.where(given.machine[rows] == ANY_MACHINE, machine, given.machine[rows])

    def _between(self, shifts: Sequence[GivenBreaks]) -> GivenBreaks:
        """The weekly breaks of the machines that have shifts."""
        week, parts = WEEK * DAY_SECONDS, []
        for given in shifts:
            rows, machine = self._by_machine(given)
            start, end = (
                np.rint(3600 * x.values[rows]).astype(np.int64) for x in (given.start, given.end)
            )
            parts += [Spans(machine, start + k * week, end + k * week) for k in range(3)]
        # Of three weeks, the gaps that begin in the middle one are all there are.
        worked = Breaks.merged(*Spans.joined(parts))
        gaps = np.flatnonzero((np.diff(worked.machine) == 0) & (worked.end[:-1] // week == 1))
        spans = (Amounts(x - week, SECOND) for x in (worked.end[gaps], worked.start[gaps + 1]))
        return GivenBreaks(worked.machine[gaps], next(spans), next(spans), period=WEEK)

    def _spans(self, given: GivenBreaks) -> Spans:
        """Those that repeat are in the plan's first day or week."""
        line, (rows, machine) = self._line, self._by_machine(given)
        if not given.period:
            return Spans(machine, line.moments(given.start)[rows], line.moments(given.end)[rows])
        monday = -line.weekday * line.day * (given.period == WEEK)
        return Spans(
            machine, *(line.on_first_day(x)[rows] + monday for x in (given.start, given.end))
        )

    def reach(self, work: float, waits: Array, precedence: Precedence) -> float:
        """How long a plan may go on after the last release or single break."""
        if not self.repeats:
            return 0
        ops, ones = self._ops, np.ones(len(waits), np.int64)
        steps = int(precedence.heads(ones, ones).max(initial=0))
        waiting = min(
            waits.sum(), MOST_IDLENESS * precedence.heads(waits, 0 * waits).max(initial=0)
        )
        times = ops.given_durations + work / max(len(ops), 1)
        longest = np.bincount(ops.machine, times).max(initial=0) + steps * times.max(initial=0)
        nights = min(len(ops), MOST_IDLENESS * steps)  # an operation may wait for one to pass
        return float(
            self.stretched(min(work, MOST_IDLENESS * longest)) + self._period * nights + waiting
        )

    def stretched(self, work: float) -> float:
        return work * self._period / (self._period - self._closed) if self.repeats else work

    def written_out(self, begins: Array, reach: float) -> tuple[Spans, float]:
        """For work that begins at those times or after a single break, and ends within the reach.

        Also until when no break is left out.
        """
        if not self.repeats:
            return self._single, math.inf
        period, each = self._period, len(self._repeated.start)
        anchors = np.unique(np.concatenate([[0], begins, self._single.end, self._repeated.end]))
        anchors = anchors[anchors >= 0]
        firsts, stops = np.floor(anchors / period) - 2, np.ceil((anchors + reach) / period) + 1
        is_gap = (firsts[1:] - stops[:-1]) * each > MOST_IN_A_GAP
        firsts, stops = firsts[np.append(True, is_gap)], stops[np.append(is_gap, True)]
        _check_count(int((stops - firsts).sum()) * each)
        shifts = np.concatenate(list(map(np.arange, firsts, stops))) * period
        machine, *times = self._repeated
        start, end = (self._line.elapsed(np.add.outer(shifts, x).ravel()) for x in times)
        repeated = Spans(np.tile(machine, len(shifts)), start, end)
        return Spans.joined([self._single, repeated]), float(stops[0] - 2) * period


def _lengths(spans: Spans, period: float) -> Array:
    """How much of the period each machine's breaks cover."""
    machine, start, end = spans
    closed = np.zeros(machine.max() + 1)
    first = start % period
    rows = np.concatenate(
        [np.column_stack([machine, first + k, first + k + end - start]) for k in (-period, 0)]
    )
    reached: dict[float, float] = {}
    for number, opens, closes in sorted(rows.tolist()):
        opens = max(opens, reached.get(number, 0))
        reached[number] = max(opens, min(closes, period))
        closed[int(number)] += reached[number] - opens
    return closed


def _check_count(breaks: int) -> None:
    if breaks > MOST_BREAKS:
        raise InputError(f"the machines have {breaks:,} breaks, over the limit of {MOST_BREAKS:,}")
