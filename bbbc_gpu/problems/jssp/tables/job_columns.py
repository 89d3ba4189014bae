"""Reads what a table of operations says of each job: its release, due date, weight and family."""

from dataclasses import replace

import numpy as np

from ....arrays import Array
from ....errors import InputError
from ....text.amounts import Amounts, looks_like_amount
from ....text.cells import NOTHING, is_error
from ....text.dates import looks_like_date, on_a_24_hour_clock
from ....text.decoding import quoted
from ....text.tables.moments import day_order, read_deadlines, read_moments
from ....text.tables.table import Table, holds_nothing
from ....text.units import unit_of
from ..terms import Terms

_NAMES = {"release": "release", "due": "due date", "weight": "weight"}


class _Disagreement(InputError):
    """Two rows of a job say different things of it."""


def read_terms(table: Table, job: Array) -> Terms:
    """A column that the objective does not need is left out where it cannot be read."""
    objective = table.origin.hints.objective or "makespan"
    _take_earliest_for_release(table, job)
    for role in ("release", "due"):
        table.use(role, table.candidates(role))
        counts = role == "release" or objective == "tardiness"
        for rival in table.candidates(role):
            if counts:
                table.warn_of_choice(role, rival)
            else:
                table.notes[rival] = "it cannot change the cost"
    if objective == "makespan":
        for place in table.candidates("weight") + table.candidates("priority"):
            table.notes[place] = "it cannot change the makespan"
    if objective == "tardiness" and "due" not in table:
        raise InputError("the objective tardiness needs due dates; give --column due=HEADER")
    # Days and months in the wrong order would only show in the lateness.
    said = len(table.origin.account.warnings)
    day_first = day_order(table, ["release", "due"])
    if objective != "tardiness" and "release" not in table:
        del table.origin.account.warnings[said:]
    return Terms(
        releases=_releases(table, job, day_first),
        due_dates=_due_dates(table, job, day_first, is_needed=objective == "tardiness"),
        weights=None if objective == "makespan" else _weights(table, job),
        objective=objective,
    )


def _take_earliest_for_release(table: Table, job: Array) -> None:
    """A column that has one earliest start for each job, from its first row on, is its release."""
    if table.candidates("release") or table.is_settled("earliest"):
        return
    for place in table.candidates("earliest")[:1]:
        cells = np.array(table.columns[place], object)
        firsts = cells[np.unique(job, return_index=True)[1]]
        if ((cells == "") | (cells == firsts[job])).all():
            if table.is_settled("release"):
                table.waive([place])
                table.header = replace(
                    table.header, candidates={**table.header.candidates, "earliest": []}
                )
            else:
                table.places["release"] = place
                table.joint.add(place)


def _by_job(table: Table, role: str, job: Array, amounts: Amounts) -> Amounts:
    """One row of a job is enough to say it."""
    values = amounts.values
    given = np.flatnonzero(values == values)[::-1]
    first = np.full(job.max() + 1, -1)
    first[job[given]] = given
    if (faults := (values == values) & (values != values[first[job]])).any():
        row = int(faults.argmax())
        place, earlier = table.places[role], first[job[row]]
        cells = table.columns[place]
        raise _Disagreement(
            f"{table.where(row, place)}: job {quoted(table.texts('job')[row])} has the"
            f" {_NAMES[role]} {quoted(cells[row])} here, but {quoted(cells[earlier])} at"
            f" {table.where(earlier, place)}; --column {role}= leaves the column out"
        )
    by_job = values[first]
    return replace(
        amounts, values=np.where(first < 0, np.nan, by_job) if first.min() < 0 else by_job
    )


def _is_time(cell: str) -> bool:
    return (
        holds_nothing(cell) or looks_like_date(cell) or looks_like_amount(on_a_24_hour_clock(cell))
    )


def _releases(table: Table, job: Array, day_first: bool) -> Amounts | None:
    if "release" not in table:
        return None
    # "Ready" may hold yes and no, and "available" machines.
    if not (table.is_settled("release") or table.mostly(table.places["release"], _is_time)):
        place = table.places.pop("release")
        if len(set(table.columns[place]) - NOTHING) > 1:
            table.doubt(
                "release",
                place,
                f"the column {quoted(table.heading(place))} is left out, as it holds no times;"
                " --column release= confirms that",
            )
        return None
    releases = _by_job(table, "release", job, read_moments(table, "release", day_first))
    return None if np.isnan(releases.values).all() else releases


def _due_dates(table: Table, job: Array, day_first: bool, is_needed: bool) -> Amounts | None:
    if "due" not in table:
        return None
    try:
        due_dates = _by_job(table, "due", job, read_deadlines(table, "due", day_first))
    except InputError as error:
        if is_needed or table.is_settled("due"):
            raise
        place = table.places.pop("due")
        if isinstance(error, _Disagreement) or any(map(is_error, set(table.columns[place]))):
            table.doubt("due", place, f"no lateness is shown, as at {error}")
        table.notes[place] = "it cannot change the cost"
        return None
    return replace(due_dates, are_dates=False) if np.isnan(due_dates.values).all() else due_dates


def _weights(table: Table, job: Array) -> Array | None:
    places = table.candidates("weight")
    masses = [k for k in places if unit_of(table.heading(k), is_time=False)]
    table.use(
        "weight", places if table.is_settled("weight") else [k for k in places if k not in masses]
    )
    if "weight" not in table:
        # A priority of 1 may be the highest or the lowest.
        for place in (table.candidates("priority") + masses)[:1]:
            table.doubt(
                "weight",
                place,
                f"all jobs count alike, and {quoted(table.heading(place))} is left out;"
                f" {table.flag('weight', place)} makes it their weight, and --column weight="
                " confirms that",
            )
        return None
    cells = table.columns[table.places["weight"]]
    values = table.numbers("weight", default="0")
    table.refuse(values < 0, "weight", "the weight {} is negative")
    if blanks := set(filter(holds_nothing, set(cells))):
        values = np.where([cell in blanks for cell in cells], np.nan, values)
    return np.asarray(np.nan_to_num(_by_job(table, "weight", job, Amounts(values)).values, nan=1))


def read_families(table: Table, job: Array, rows: Array, first_option: Array) -> list[str] | None:
    """By operation, given the row of each option."""
    table.use("family", table.candidates("family"))
    if "family" not in table:
        return None
    cells = table.texts("family", required=False)
    if blanks := NOTHING.union(["NULL"]).intersection(cells):
        cells = ["" if cell in blanks else cell for cell in cells]
        firsts = np.unique(job, return_index=True)[1]
        if sum(map(bool, cells)) == sum(bool(cells[row]) for row in firsts):  # said once for a job
            cells = [cells[row] for row in firsts[job].tolist()]
    table.warn_of_spellings("family", cells)
    names = np.array(cells, object)[rows]
    own = names[first_option[:-1]]
    differs = np.zeros(len(rows), bool)
    differs[rows] = (names != np.repeat(own, np.diff(first_option))) & (names != "")
    table.refuse(differs, "family", "the first row of this step has another family than {}")
    found: list[str] = own.tolist()
    return found
