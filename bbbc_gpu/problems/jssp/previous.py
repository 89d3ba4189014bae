"""Matches a previous plan to a shop whose orders may have come and gone since."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import chain
from typing import Any

import numpy as np

from ...errors import InputError
from ...text.amounts import Amounts
from ...text.dates import seconds_of
from ...text.rows import as_cell
from ...text.tables.moments import day_order, read_moments
from ...text.tables.table import Table
from ...text.tables.vocabulary import Vocabulary
from ...text.units import SECOND
from ...text.zones import samples_of
from .operations import Operations, step_key
from .terms import Previous, StatedShop
from .timeline import origin_of

COLUMNS = Vocabulary("schedule", required=("job", "operation", "start"))
Texts = Sequence[str] | None


def with_table(stated: StatedShop, table: Table) -> StatedShop:
    """Of a plan as bbbc writes it."""
    table.use_required().use_likeliest(*COLUMNS.roles)
    order = np.argsort(table.numbers("operation"), kind="stable")
    starts, dates = table.numbers("start")[order], None
    if "start_date" in table and (near := origin_of(stated.terms)) is not None:
        dates = read_moments(table, "start_date", day_order(table, ["start_date"], near))
        dates = replace(dates, values=dates.values[order])

    def texts(role: str) -> Texts:
        cells = table.texts(role, required=False) if role in table else None
        return cells and [cells[row] for row in order.tolist()]

    labels = map(texts, ("job", "step", "operation_name", "machine"))
    return _matched(stated, Amounts(starts), dates, *labels)


def with_result(stated: StatedShop, result: Mapping[str, Any]) -> StatedShop:
    """Of a JSON result."""
    try:
        solution, names = result["solution"], result.get("names") or {}
        rows = solution["start_times"]
        jobs = [
            str(name)
            for name, own in zip(names.get("jobs") or range(len(rows)), rows, strict=True)
            for _ in own
        ]
        given = (
            names.get("steps"),
            names.get("operations"),
            solution.get("machines") or names.get("machines"),
        )
        labels = [own and list(map(str, chain.from_iterable(own))) for own in given]
        starts, dates = Amounts(np.fromiter(chain.from_iterable(rows), float)), None
        if solution.get("start_dates") and origin_of(stated.terms) is not None:
            moments = list(
                map(datetime.fromisoformat, chain.from_iterable(solution["start_dates"]))
            )
            seconds = np.array(list(map(seconds_of, moments)))
            dates = Amounts(seconds, SECOND, are_dates=True, zoned=samples_of(moments))
        if any(own and len(own) != len(jobs) for own in (*labels, dates and list(dates.values))):
            raise ValueError
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError("is not the result of a job shop") from None
    return _matched(stated, starts, dates, jobs, *labels)


def _matched(
    stated: StatedShop, starts: Amounts, dates: Amounts | None, *labels: Texts
) -> StatedShop:
    """`labels`: by row, its job, step, operation's name and machine. A job's rows are in order."""
    ops, (jobs, steps, names, machines) = stated.operations, labels
    # A plan has the steps as its operations' names, unless those have names of their own.
    own = ops.steps or ops.names
    theirs = (steps or names) if ops.steps else names
    if not (own and theirs):
        own = theirs = None
    own_jobs = [str(ops.job_name(job)) for job in ops.job.tolist()]
    rows = {key: row for row, key in enumerate(_keys(jobs or [], theirs))}
    row = np.array([rows.get(key, -1) for key in _keys(own_jobs, own)], np.int64)
    if len(ops) and (row < 0).all():
        raise InputError("has no job and step in common with this shop")
    numbers = {_plain(name): number for name, number in ops.machine_numbers().items()}
    machine = ops.machine[ops.first_option[:-1]]
    if machines:
        machine = np.array([numbers.get(_plain(name), -1) for name in machines])[row]
    times = _exact(ops, starts, dates) if dates else starts
    start = replace(times, values=np.where(row < 0, np.nan, times.values[row]))
    previous = Previous(start, np.where(row < 0, -1, machine))
    return StatedShop(ops, replace(stated.terms, previous=previous))


def _plain(name: str) -> str:
    """A name that looks like a formula has been written with an apostrophe."""
    return name[1:] if as_cell(name[1:]) == name else name.strip()


def _keys(jobs: Sequence[str], steps: Texts) -> list[Hashable]:
    """Where names repeat they count from a job's end, as it is its first steps that get done."""
    counts: dict[Hashable, int] = {}
    keys: list[Hashable] = []
    for row in reversed(range(len(jobs))):
        key = _plain(jobs[row]), step_key(_plain(steps[row])) if steps else ""
        counts[key] = counts.get(key, 0) + 1
        keys.append((key, counts[key]))
    return keys[::-1]


def _exact(ops: Operations, starts: Amounts, dates: Amounts) -> Amounts:
    """The dates with the digits of the starts, unless one of the two has been edited."""
    seconds = starts.values * float((ops.time_unit or SECOND).size / SECOND.size)
    origins = dates.values - seconds
    if not len(origins) or not np.ptp(origins) < 60:
        return dates
    return replace(dates, values=np.round(origins.max()) + seconds)
