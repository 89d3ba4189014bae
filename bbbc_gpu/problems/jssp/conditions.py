"""A shop's durations, dates, weights, setups and breaks as checked whole numbers of one unit."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ..numbers import MOST_DECIMALS, common_denominator, decimal_places, first_where
from .breaks import Breaks
from .calendar import Calendar
from .operations import EXACT_AS_FLOATS, Operations
from .pins import Former, Pins
from .precedence import NO_LINKS, Precedence
from .setups import Setups
from .terms import OBJECTIVES, WEEK, GivenSetups, Previous, Terms
from .timeline import Timeline

LARGEST_COST = 2**56  # leaves the searches room for their prices
FINEST_WEIGHT = 10**6  # parts of the largest, before the times have theirs
NOISE = 1e-14  # of a time that has been put into another unit
_NONE = np.zeros(0, np.int64)


class Conditions:
    duration: Array
    """By option."""
    release: Array
    due: Array
    """By job. Any sum is a weighted tardiness: for the flow time, a job is due at its release."""
    weight: Array
    family: Array
    """By operation: a place in `family_names`, which are sorted."""
    due_dates: Array | None
    """In the user's unit, with NaN for none, whatever the objective."""
    wait: Array
    earliest: Array
    """Both by operation."""
    frozen_until: int
    """Only pinned operations start before this."""
    horizon: int
    """No operation that starts as early as it can ends after this."""

    def __init__(self, ops: Operations, terms: Terms) -> None:
        if terms.objective not in OBJECTIVES:
            raise InputError(
                f"the objective must be one of {', '.join(OBJECTIVES)}, not {terms.objective!r}"
            )
        self.is_sum = terms.objective != "makespan"
        line = Timeline(ops, terms)
        self.origin, self.zone = line.origin, line.zone
        self.due_dates = line.deadlines(terms.due_dates) if terms.due_dates else None
        release = _releases(ops, terms, line)
        links = NO_LINKS if terms.links is None else _without_needless(ops, terms.links)
        self.precedence = Precedence(ops.job, links, ops.label)
        wait, earliest, former_start, until = _planning_times(ops, terms, line)
        due, weights = self._due_and_weights(ops, terms, release)
        self.family_names, self.family = _families(ops, terms.families)
        setup_times = line.lengths(terms.setups.duration) if terms.setups else _NONE

        # An operation that takes no time may have to wait a unit; factory/instance.py tells why.
        gap = float(setup_times.max(initial=0)) + bool(terms.setups)
        longest = (
            np.maximum.reduceat(ops.given_durations, ops.first_option[:-1]) if len(ops) else _NONE
        )
        work = float(longest.sum(dtype=float)) + len(ops) * gap
        self._calendar = calendar = Calendar(ops, line, terms)
        begins = np.concatenate([release, earliest[earliest > 0], until])
        reach = calendar.reach(work, wait, self.precedence)
        (machine, start, end), whole_until = calendar.written_out(begins, reach)
        self._reach = calendar.stretched(float(longest.max(initial=0)) + gap) + 3 * WEEK * line.day
        self._last_covered_start = whole_until - self._reach
        # A break after all the work must be done has no bearing, however far off it ends.
        work += float(wait.sum(dtype=float))
        horizon = _done_by(float(begins.max(initial=0)) + work, start, end)
        # A wait may pass in a break, and a former start is kept if it can be.
        horizon = max(horizon, float(former_start.max(initial=0)) + work if terms.previous else 0)
        is_running = terms.running is not None and terms.running.any()
        self.has_planning = bool(
            len(links) or wait.any() or earliest.any() or len(until) or is_running
        )
        has_delays = release.any() or setup_times.any() or (end > np.maximum(start, 0)).any()
        self.is_plain = not (ops.has_choice or self.is_sum or has_delays or self.has_planning)
        self.weight, self.weight_unit = _whole_weights(weights, FINEST_WEIGHT)
        latest = math.ceil(max(horizon, 1))
        times = [ops.given_durations, release, np.minimum(due, latest), setup_times, start, end]
        times += [wait, earliest, former_start, until]
        if self.is_plain:
            whole = [ops.duration, *(np.zeros(len(x), np.int64) for x in times[1:])]
            self.unit = ops.unit
            whole[-2] = _whole(former_start, int(1 / self.unit))
        else:
            span = max(latest - min(float(due.min(initial=0)), 0), float(end.max(initial=0)) / 16)
            whole, self.unit = _in_one_unit(times, span, max(int(self.weight.sum()), 1))
            # The weights get whatever digits the times have left.
            room = LARGEST_COST / (span / self.unit * max(int(self.weight.sum()), 1))
            if room >= 10 and not np.array_equal(
                self.weight / float(1 / self.weight_unit), weights
            ):
                self.weight, self.weight_unit = _whole_weights(weights, FINEST_WEIGHT * room)
        self.duration, self.release, self.due, setup_times, start, end = whole[:6]
        self.wait, self.earliest, former_start, until = whole[6:]
        self.horizon = math.ceil(latest / self.unit) + len(ops)
        self.breaks = Breaks.merged(machine, start, end)
        self.setups = self._setups(terms.setups, setup_times)
        self.former = _former(ops, terms.previous, former_start) if terms.previous else None
        self.frozen_until = max(int(until[0]), 0) if len(until) else 0
        self.doubts: list[str] = []
        frozen = self.frozen_until if len(until) else None
        self.pins = Pins.of(ops, self, terms.running, self.former, frozen, self.doubts)

    def breaks_around(self, starts: Array) -> Breaks:
        """All that bear on work with these starts in the user's unit, however far off they are."""
        if starts.max(initial=0) <= self._last_covered_start:
            return self.breaks
        machine, start, end = self._calendar.written_out(starts, self._reach)[0]
        parts = int(1 / self.unit)
        return Breaks.merged(machine, _whole(start, parts), _whole(end, parts))

    def _due_and_weights(
        self, ops: Operations, terms: Terms, release: Array
    ) -> tuple[Array, Array]:
        weights = np.ones(ops.jobs, np.int64) if terms.weights is None else terms.weights
        first_where(
            weights < 0, lambda job: InputError(f"job {ops.job_name(job)} has a negative weight")
        )
        if terms.objective != "tardiness":
            return release, weights if self.is_sum else np.ones(ops.jobs, np.int64)
        if self.due_dates is None:
            raise InputError("the objective tardiness needs due dates, and the shop has none")
        is_free = np.isnan(self.due_dates)
        return np.where(is_free, 0, self.due_dates), np.where(is_free, 0, weights)

    def _setups(self, given: GivenSetups | None, times: Array) -> Setups:
        if given is None or not times.any():
            return Setups(_NONE, _NONE, _NONE, _NONE)
        numbers = {name: number for number, name in enumerate(self.family_names)}
        before, after = (
            np.array([numbers[name] for name in names]) for names in (given.before, given.after)
        )
        return Setups(given.machine, before, after, times)


def _releases(ops: Operations, terms: Terms, line: Timeline) -> Array:
    """One before the plan begins is at its beginning."""
    if terms.releases is None:
        return np.zeros(ops.jobs, np.int64)
    first_where(
        np.isnan(line.deadlines(terms.releases)) & ~np.isnan(terms.releases.values),
        lambda job: InputError(f"job {ops.job_name(job)} has a release that means never"),
    )
    releases = np.fmax(line.moments(terms.releases), 0)
    if terms.running is not None:  # such a job has begun
        releases[ops.job[terms.running]] = 0
    return np.asarray(releases)


def _without_needless(ops: Operations, links: Array) -> Array:
    """Of those that come twice, or that the order within a job says already."""
    sources, targets = (links := np.unique(links, axis=0)).T
    return np.asarray(links[(ops.job[sources] != ops.job[targets]) | (sources >= targets)])


def _planning_times(ops: Operations, terms: Terms, line: Timeline) -> list[Array]:
    """By operation its wait, earliest start and former start; and the end of the freeze, if any."""
    if terms.freeze_until and not terms.previous:
        raise InputError("--freeze-until needs --previous, with the plan that is to be kept")
    none = np.zeros(len(ops), np.int64)
    wait = line.lengths(terms.waits) if terms.waits else none
    earliest = np.fmax(line.moments(terms.earliest), 0) if terms.earliest else none
    former = np.nan_to_num(line.moments(terms.previous.start)) if terms.previous else _NONE
    if terms.waited and terms.previous:  # such a wait was to be over by the former start
        earliest = np.maximum(earliest, np.minimum(line.lengths(terms.waited), former))
    return [
        wait,
        earliest,
        former,
        line.moments(terms.freeze_until) if terms.freeze_until else _NONE,
    ]


def _former(ops: Operations, previous: Previous, start: Array) -> Former:
    owner, options = ops.operation_of_option, np.full(len(ops), -1)
    taken = np.flatnonzero(ops.machine == previous.machine[owner])
    options[owner[taken]] = taken
    return Former(~np.isnan(previous.start.values), start, options)


def _families(ops: Operations, families: list[str] | None) -> tuple[list[str], Array]:
    if families is None:
        return [""], np.zeros(len(ops), np.int64)
    numbers = {name: number for number, name in enumerate(sorted(set(families)))}
    return list(numbers), np.fromiter(map(numbers.__getitem__, families), np.int64, len(families))


def _done_by(until: float, start: Array, end: Array) -> float:
    """When work that would last until then is done, if any machine's break halts it all."""
    order = start.argsort()
    start, end = np.maximum(start[order], 0).astype(float), np.maximum.accumulate(end[order])
    fresh = np.maximum(end - np.maximum(start, np.append(0, end[:-1])), 0) if len(end) else end
    paused = np.append(0, np.cumsum(fresh, dtype=float))
    return until + float(paused[np.append(start > until + paused[:-1], True).argmax()])


def _whole_weights(weights: Array, finest: float) -> tuple[Array, Fraction]:
    if float(weights.sum(dtype=float)) >= LARGEST_COST:
        raise InputError("the weights add up to more than 64 bits hold")
    largest = max(float(weights.max(initial=0)), 1e-9)
    parts = _parts_of_one(
        weights, min(finest / min(largest, 1), max(EXACT_AS_FLOATS / largest, 10))
    )
    return _whole(weights, parts), Fraction(1, parts)


def _in_one_unit(times: Sequence[Array], span: float, weight: int) -> tuple[list[Array], Fraction]:
    """The unit is as coarse as keeps all times exact, and never so fine that a cost overflows."""
    most = LARGEST_COST / weight / span
    if most < 1:
        raise InputError("the times are too large for a cost to fit 64 bits; use a coarser unit")
    fractional = [own[own % 1 != 0] for own in times if own.dtype.kind == "f"]
    parts = _parts_of_one(np.concatenate([_NONE, *fractional]), min(most, EXACT_AS_FLOATS / span))
    return [_whole(own, parts) for own in times], Fraction(1, parts)


def _parts_of_one(values: Array, most: float) -> int:
    """Into how many parts 1 must be cut, up to `most`, to make the values whole."""
    if values.dtype.kind != "f" or not (values % 1).any():
        return 1
    if most < 10:
        raise InputError("the times are too large to have decimals; use a coarser unit")
    digits = min(math.floor(math.log10(most)), MOST_DECIMALS)
    if (places := decimal_places(values, digits)) is not None:
        return int(10**places)
    # A time of day that is counted from a date has lost a few digits more.
    denominator = common_denominator(values, NOISE) or common_denominator(values, 1e3 * NOISE)
    return denominator if denominator and denominator <= most else int(10**digits)


def _whole(values: Array, parts: int) -> Array:
    if values.dtype.kind != "f":
        return values.astype(np.int64) * parts
    return np.asarray(np.rint(values * float(parts)).astype(np.int64))
