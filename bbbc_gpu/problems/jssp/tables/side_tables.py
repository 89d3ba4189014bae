"""Reads the tables of setups and of breaks that go with a shop."""

from dataclasses import replace

import numpy as np

from ....arrays import Array
from ....text.amounts import Amounts
from ....text.dates import DAY_SECONDS, looks_like_date, on_a_24_hour_clock
from ....text.decoding import quoted
from ....text.tables.headings import Vocabulary, folded, lacking, words_of
from ....text.tables.moments import day_order, read_moments
from ....text.tables.table import NOTHING, Table
from ....text.units import HOUR
from ..operations import Operations, numbered, repeated
from ..terms import ANY_MACHINE, GivenBreaks, GivenSetups, StatedShop, Terms
from ..timeline import origin_of
from .columns import COLUMNS
from .durations import checked_times, with_time_unit

SETUP_COLUMNS = Vocabulary(
    {
        "from": "from, before, previous, prev, predecessor, old, von",
        "to": "to, after, next, successor, new, nach",
        "duration": "setup, setup time, changeover, changeover time, rüstzeit, "
        + COLUMNS.names["duration"],
        "machine": COLUMNS.names["machine"],
    },
    required=("from", "to", "duration"),
    is_loose=True,
)
BREAK_COLUMNS = Vocabulary(
    {
        "machine": COLUMNS.names["machine"],
        "start": "start, from, begin, begins, starts, since, von, beginn",
        "end": "end, to, until, till, ends, stop, finish, bis, ende",
        "date": "date, day, weekday, days, datum, tag",
    },
    required=("start", "end"),
    is_loose=True,
)
EVERY_MACHINE = (*NOTHING, "*", "all", "any", "all machines")
NOON, LONGEST_NIGHT = 12, 18  # hours


def with_families(ops: Operations, terms: Terms) -> Terms:
    """Where no families are given, each job is its own."""
    if terms.families is not None:
        return terms
    names = [str(ops.job_name(job)) for job in range(ops.jobs)]
    return replace(terms, families=[names[job] for job in ops.job.tolist()])


def _give_roles(table: Table, *roles: str) -> None:
    if table.header.missing:
        raise lacking(
            table.origin.place(table.header.line), table.header, table.origin.hints.columns
        )
    table.use_likeliest(*roles)


def _numbers(table: Table, role: str, known: dict[str, int], what: str, hint: str = "") -> Array:
    """Each cell's number among the known names, whose case and spacing it need not keep."""
    loosely = {folded(name): number for name, number in known.items()}
    names, inverse = numbered(table.texts(role, required=False))
    found = np.array([known.get(x, loosely.get(folded(x), -2)) for x in names], np.int64)[inverse]
    table.refuse(found < ANY_MACHINE, role, f"the shop has no {what} {{}}{hint}")
    return np.asarray(found)


def _machines(table: Table, ops: Operations) -> Array:
    if "machine" not in table:
        return np.full(len(table), ANY_MACHINE)
    known = dict.fromkeys(EVERY_MACHINE, ANY_MACHINE) | ops.machine_numbers()
    return _numbers(table, "machine", known, "machine")


def with_setups(stated: StatedShop, table: Table) -> StatedShop:
    _give_roles(table, "from", "to", "duration", "machine")
    ops, terms = stated.operations, with_families(stated.operations, stated.terms)
    names = sorted(set(terms.families or ()) - {""})
    known = {name: number for number, name in enumerate(names)}
    what, hint = "family", ""
    if stated.terms.families is None:
        what, hint = "job", ", and no column of families; --column family=HEADER names one"
        table.origin.remark("each job is a family of its own")
    before, after = (_numbers(table, role, known, what, hint) for role in ("from", "to"))
    machines, times = _machines(table, ops), checked_times(table, "duration", default="0")
    keys = np.unique(before * len(names) + after, return_inverse=True)[1] + len(table) * machines
    first = np.unique(keys, return_index=True, return_inverse=True)
    differs = times.values != times.values[first[1][first[2]]]
    table.refuse(
        differs, "duration", "an earlier row gives the same setup another duration than {}"
    )
    kept = np.flatnonzero(~repeated(keys))
    pairs = ([names[number] for number in own[kept].tolist()] for own in (before, after))
    setups = GivenSetups(
        machines[kept], next(pairs), next(pairs), replace(times, values=times.values[kept])
    )
    table.give_account()
    return with_time_unit(StatedShop(ops, replace(terms, setups=setups)), table)


def with_breaks(stated: StatedShop, table: Table) -> StatedShop:
    _give_roles(table, "start", "end", "machine")
    ops, terms = stated.operations, stated.terms
    if not len(table):
        return stated
    for place in table.places.values():
        if {"shift", "work", "working", "open", "available"} & set(
            words_of(table.heading(place))
        ) and place != table.places.get("machine"):
            table.origin.warn(
                f"the times under {quoted(table.heading(place))} are taken for those in which"
                " nothing works; headings such as start and end confirm that"
            )
            break
    machines = _machines(table, ops)
    start, end, are_daily = _spans(table, origin_of(terms))
    table.refuse(end.values < start.values, "end", "the break ends at {}, before it starts")
    if are_daily.any():
        table.origin.remark("a break without a date comes every day")
    table.give_account()
    breaks = GivenBreaks(machines, start, end, are_daily)
    return with_time_unit(StatedShop(ops, replace(terms, breaks=breaks)), table)


def _spans(table: Table, near: float | None) -> tuple[Amounts, Amounts, Array]:
    """The starts, the ends, and which breaks are daily. Dated and daily ones may be mixed."""
    _join_dates(table)
    for role in ("start", "end"):
        is_blank = np.array([cell in NOTHING for cell in table.texts(role)])
        table.refuse(is_blank, role, f"the {role} is missing")
    cells = {role: table.columns[table.places[role]] for role in ("start", "end")}
    dated = {cell for cell in {*cells["start"], *cells["end"]} if looks_like_date(cell)}
    has_date = np.array([cell in dated for cell in cells["start"]])
    differs = has_date != np.array([cell in dated for cell in cells["end"]])
    table.refuse(differs, "end", "{} and the start of its break must both be dates, or neither")
    day_first = day_order(table, ["start", "end"], near)

    def read(rows: Array, role: str) -> Amounts:
        place = table.places[role]
        table.columns[place] = [c if yes else "" for c, yes in zip(cells[role], rows, strict=True)]
        try:
            return read_moments(table, role, day_first, ends_day=role == "end")
        finally:
            table.columns[place] = cells[role]

    if has_date.all():
        return read(has_date, "start"), read(has_date, "end"), ~has_date
    start, end = read(~has_date, "start"), read(~has_date, "end")
    are_clocks = start.are_clock_times and end.are_clock_times and start.unit == end.unit == HOUR
    if not (are_clocks and np.nanmax([start.values, end.values]) <= 24):
        table.refuse(~has_date & has_date.any(), "start", "{} is no date, and no time of day")
        return start, end, np.zeros(len(table), bool)
    is_night = (
        (start.values >= NOON)
        & (end.values <= NOON)
        & (end.values + 24 - start.values <= LONGEST_NIGHT)
    )
    end = replace(end, values=end.values + 24 * is_night)
    if has_date.any():  # a daily break is then in seconds from midnight
        start, end = (
            replace(
                dates,
                values=np.where(
                    has_date, dates.values, np.round(DAY_SECONDS / 24 * clock.values, 6)
                ),
            )
            for dates, clock in ((read(has_date, "start"), start), (read(has_date, "end"), end))
        )
    return start, end, ~has_date


def _join_dates(table: Table) -> None:
    """A break's date may have a column of its own, or one for each end."""
    dates = table.candidates("date")
    for role in ("start", "end"):
        own = [table.places[role], *table.candidates(role)]
        words = set(BREAK_COLUMNS.names[role].split(", "))
        nearest = sorted(dates, key=lambda k: words.isdisjoint(words_of(table.heading(k))))
        days = [
            k
            for k in own + nearest
            if table.mostly(k, lambda c: looks_like_date(c) and ":" not in c)
        ]
        clocks = [
            k
            for k in own
            if table.mostly(k, lambda c: ":" in on_a_24_hour_clock(c) and not looks_like_date(c))
        ]
        days = [k for k in days if k not in clocks]
        if days and clocks:
            pairs = zip(table.columns[days[0]], table.columns[clocks[0]], strict=True)
            table.columns[clocks[0]] = [f"{day} {clock}".strip() for day, clock in pairs]
            table.places[role] = clocks[0]
            table.places[f"{role} date"] = days[0]
    if dates := table.candidates("date"):
        place = table.places["date"] = dates[0]
        is_said = np.array(
            [
                cell not in NOTHING and cell.casefold() not in ("daily", "every day", "all")
                for cell in table.columns[place]
            ]
        )
        if not table.mostly(table.places["start"], looks_like_date):
            table.refuse(is_said, "date", "{} is no date; a break has a date, or comes every day")
