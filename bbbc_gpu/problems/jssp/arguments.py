"""Takes a shop from Python's own lists, dicts, dates and DataFrames."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from itertools import chain
from typing import Any

import numpy as np

from ...errors import InputError
from ...text.amounts import Amounts
from ...text.dates import DAY_SECONDS, seconds_of
from ...text.origin import Hints
from ...text.tables.frames import Frame, frame_table, is_frame, listed_table
from ...text.units import SECOND
from ...text.zones import samples_of
from ..numbers import first_where, is_missing, numeric_array, on_host, with_seconds
from .operations import Operations
from .tables import breaks as break_tables
from .tables import setups as setup_tables
from .tables.columns import COLUMNS
from .tables.shop import read_shop
from .terms import ANY_MACHINE, GivenBreaks, GivenSetups, StatedShop, Terms

_SPANS = (timedelta, np.timedelta64)
_DATES = (date, np.datetime64)


def operations_from(
    jobs: Any, job_names: Sequence[str] | None, objective: str | None
) -> StatedShop:
    if is_frame(jobs):
        with frame_table(
            Frame.of(jobs), COLUMNS, Hints(decimal="point", objective=objective)
        ) as table:
            stated = read_shop(table)
        ops = stated.operations
        if all(re.fullmatch("0|[1-9][0-9]{0,17}", name) for name in ops.machine_names):
            ops.machine_names = list(map(int, ops.machine_names))
        return stated
    if isinstance(jobs, Mapping):
        jobs, job_names = jobs.values(), list(jobs) if job_names is None else job_names
    jobs = on_host(jobs)
    try:
        routes = [_route(job) for job in jobs]
        steps = list(chain.from_iterable(routes))
        counts = None
        if any(isinstance(step, Mapping) or _holds_pairs(step) for step in steps):
            choices = [_choices(step) for step in steps]
            steps, counts = list(chain.from_iterable(choices)), np.array(list(map(len, choices)))
        pairs = [(machine, duration) for machine, duration in steps]
    except (TypeError, ValueError):
        raise InputError(
            "each job must be a sequence of (machine, duration) pairs, or of dicts of such pairs"
        ) from None
    if counts is not None and not counts.all():
        raise InputError("an operation has an empty choice of machines")
    lengths = np.array([len(route) for route in routes], np.int64)
    machines, durations = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
    seconds = with_seconds(durations)
    ops = Operations(lengths, machines, seconds, job_names, options=counts)
    ops.time_unit = None if seconds is durations else SECOND
    return StatedShop(ops, Terms())


def _route(job: Any) -> Any:
    if isinstance(job, Mapping):
        return list(job.items())
    return job if isinstance(job, np.ndarray) else list(job)


def _holds_pairs(step: Any) -> bool:
    return isinstance(step, list | tuple) and bool(step) and isinstance(step[0], list | tuple)


def _choices(step: Any) -> list[Any]:
    return list(
        step.items() if isinstance(step, Mapping) else step if _holds_pairs(step) else [step]
    )


def with_arguments(
    stated: StatedShop,
    releases: Any,
    due_dates: Any,
    weights: Any,
    families: Any,
    setups: Any,
    breaks: Any,
    objective: str | None,
    start: Any,
) -> StatedShop:
    """Each that is not None takes the place of what the shop's table says."""
    ops, terms = stated.operations, stated.terms
    if objective is not None:
        terms = replace(terms, objective=objective)
    if start is not None:
        terms = replace(terms, start=times_of(ops, [start], "start", must_be_dates=True))
    if releases is not None:
        terms = replace(
            terms, releases=times_of(ops, by_job(ops, releases, "releases"), "releases")
        )
    if due_dates is not None:
        given = by_job(ops, due_dates, "due_dates")
        terms = replace(terms, due_dates=times_of(ops, given, "due_dates", ends_day=True))
    if weights is not None:
        given = [1 if is_missing(one) else one for one in by_job(ops, weights, "weights")]
        terms = replace(terms, weights=_flat(given, "weights"))
    if families is not None:
        terms = replace(terms, families=_families(ops, by_job(ops, families, "families")))
    terms = terms if setups is None else replace(terms, setups=None)
    stated = StatedShop(ops, terms if breaks is None else replace(terms, breaks=()))
    if is_frame(setups):
        if hasattr(setups, "iloc") and _is_chart(setups):
            pairs = setups.rename_axis(index="from", columns="to").stack()
            setups = pairs.rename("duration").reset_index()
        with frame_table(Frame.of(setups), setup_tables.COLUMNS, Hints(decimal="point")) as table:
            stated = setup_tables.with_setups(stated, table)
    elif setups is not None:
        stated = _with_setups(stated, setups)
    if is_frame(breaks):
        frame, columns = Frame.of(breaks), break_tables.COLUMNS
        with frame_table(frame, columns, Hints(decimal="point")) as table:
            stated = break_tables.with_breaks(stated, table)
    elif breaks is not None:
        stated = _with_breaks(stated, breaks)
    return stated


def _is_chart(frame: Any) -> bool:
    roles = {setup_tables.COLUMNS.role(str(name)) for name in frame.columns}
    return not {"from", "to"} <= roles and bool(set(frame.index) & set(frame.columns))


def by_job(ops: Operations, values: Any, what: str) -> list[Any]:
    """A dict, or a Series whose index is the jobs' names, may leave jobs out."""
    labels = getattr(values, "index", None)
    is_labelled = hasattr(labels, "dtype") and type(labels).__name__ != "RangeIndex"
    if isinstance(values, Mapping) or is_labelled:
        numbers = {str(ops.job_name(job)): job for job in range(ops.jobs)}
        found = [None] * ops.jobs
        for name, value in values.items():
            if str(name) not in numbers:
                raise InputError(f"{what} names the job {name!r}, which the shop does not have")
            found[numbers[str(name)]] = value
        return found
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{what} must have an entry for each job, or be a dict by job")
    found = list(values)
    if len(found) != ops.jobs:
        raise InputError(f"there are {len(found)} {what} for {ops.jobs} jobs")
    return found


def _flat(values: Any, what: str) -> Any:
    array = numeric_array(values, what)
    if array.ndim != 1:
        raise InputError(f"each entry of {what} must be a single number")
    return array


def times_of(
    ops: Operations,
    values: list[Any],
    what: str,
    ends_day: bool = False,
    must_be_dates: bool = False,
) -> Amounts:
    """A missing or infinite one is NaN."""
    has_none = np.array(
        [is_missing(x) or (isinstance(x, float) and x == np.inf) for x in values], bool
    )
    given = [x for x, no in zip(values, has_none, strict=True) if not no]
    are_dates = any(isinstance(x, _DATES) for x in given)
    unit = SECOND if are_dates or any(isinstance(x, _SPANS) for x in given) else None
    if (are_dates or must_be_dates) and not all(isinstance(x, _DATES) for x in given):
        raise InputError(
            f"{what} must be {'a datetime' if must_be_dates else 'all dates, or none'}"
        )
    if unit and ops.time_unit is None and len(ops):
        raise InputError(f"the durations must be timedeltas too, as {what} is not in plain numbers")
    numbers = _flat(list(map(seconds_of, given)) if are_dates else with_seconds(given), what)
    if are_dates and ends_day:
        numbers = numbers + DAY_SECONDS * _are_days(given, what)
    if has_none.any():
        numbers, known = np.full(len(values), np.nan), numbers
        numbers[~has_none] = known
    zoned = [x for x in given if getattr(x, "tzinfo", None)]
    if 0 < len(zoned) < len(given):
        raise InputError(f"some of {what} have a time zone, and others have none")
    return Amounts(numbers, unit, are_dates=are_dates, zoned=samples_of(zoned))


def _are_days(dates: list[Any], what: str) -> Any:
    """pandas and NumPy keep a day as its first moment, so there a due date at midnight is one."""

    def is_day(one: Any) -> bool:
        if isinstance(one, np.datetime64):
            return bool(
                one == one.astype("M8[D]") and (what == "due_dates" or one.dtype == "M8[D]")
            )
        is_stamp = type(one) is not datetime and what == "due_dates"
        return not isinstance(one, datetime) or (is_stamp and one.time() == time())

    return np.array(list(map(is_day, dates)))


def _families(ops: Operations, listed: list[Any]) -> list[str]:
    found: list[Any] = []
    for job, (given, length) in enumerate(zip(listed, np.diff(ops.offsets).tolist(), strict=True)):
        own = list(given) if isinstance(given, list | tuple | np.ndarray) else [given] * length
        if len(own) != length:
            raise InputError(
                f"job {ops.job_name(job)} has {len(own)} families for {length} operations"
            )
        found += own
    return ["" if is_missing(name) else str(name) for name in found]


def _machines(ops: Operations, names: Sequence[Any], what: str) -> Any:
    numbers = ops.machine_numbers()
    for name in names:
        if name is not None and str(name) not in numbers:
            raise InputError(f"{what} names the machine {name!r}, which no operation uses")
    return np.array([ANY_MACHINE if x is None else numbers[str(x)] for x in names], np.int64)


def _with_setups(stated: StatedShop, setups: Any) -> StatedShop:
    try:
        rows = list(_entries(setups)) if isinstance(setups, Mapping) else list(map(tuple, setups))
        rows = [(None, *row) if len(row) == 3 else row for row in rows]
        rows = [(m, *row[1:]) for row in rows for m in stated.terms.centres.get(row[0], row[:1])]
        columns = [[m for m, _, _, _ in rows], *([row[k] for row in rows] for k in (1, 2, 3))]
    except (TypeError, ValueError):
        raise InputError(
            "setups must be a dict of durations by (from, to) or by (machine, from, to)"
        ) from None
    ops, terms = stated.operations, setup_tables.with_families(stated.operations, stated.terms)
    before, after = (list(map(str, column)) for column in columns[1:3])
    if unknown := {*before, *after} - set(terms.families or ()):
        raise InputError(f"setups names the family {min(unknown)!r}, which no operation has")
    durations = times_of(ops, columns[3], "setups")
    first_where(
        ~(durations.values >= 0) | durations.are_dates,
        lambda k: InputError(f"the setup from {before[k]!r} to {after[k]!r} must take 0 or more"),
    )
    machines = _machines(ops, columns[0], "setups")
    if len(set(zip(machines.tolist(), before, after, strict=True))) < len(rows):
        raise InputError("setups has the same pair of families twice")
    return StatedShop(ops, replace(terms, setups=GivenSetups(machines, before, after, durations)))


def _entries(nested: Mapping[Any, Any]) -> Iterable[tuple[Any, ...]]:
    for key, value in nested.items():
        keys = key if isinstance(key, tuple) else (key,)
        for rest in _entries(value) if isinstance(value, Mapping) else [(value,)]:
            yield *keys, *rest


def _with_breaks(stated: StatedShop, breaks: Any) -> StatedShop:
    ops = stated.operations
    try:
        if isinstance(breaks, Mapping):
            breaks = [(machine, *span) for machine, spans in breaks.items() for span in spans]
        listed = [(None, one, one) if isinstance(one, _DATES) else one for one in breaks]
        centres: Mapping[Any, Any] = stated.terms.centres
        rows = [(m, start, end) for name, start, end in listed for m in centres.get(name, [name])]
    except (TypeError, ValueError):
        raise InputError("breaks must be a dict such as {machine: [(start, end), ...]}") from None
    if any(isinstance(moment, time | str) for row in rows for moment in row[1:]):
        cells = [["all" if machine is None else machine, *span] for machine, *span in rows]
        with listed_table(["machine", "start", "end"], cells, break_tables.COLUMNS) as table:
            return break_tables.with_breaks(stated, table)
    start, end = (
        times_of(ops, [row[k] for row in rows], "breaks", ends_day=k == 2) for k in (1, 2)
    )
    if start.are_dates != end.are_dates:
        raise InputError("breaks must be all dates, or none")
    first_where(
        ~(start.values <= end.values),
        lambda k: InputError(f"the break {rows[k]} must have an end, and not before its start"),
    )
    machines = _machines(ops, [row[0] for row in rows], "breaks")
    given = (GivenBreaks(machines, start, end),) if rows else ()
    return StatedShop(ops, replace(stated.terms, breaks=given))
