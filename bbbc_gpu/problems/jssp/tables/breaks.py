"""Reads a table of the times in which machines stand still."""

from dataclasses import replace

import numpy as np

from ....arrays import Array
from ....text.amounts import Amounts
from ....text.cells import NOTHING
from ....text.dates import (
    DAY_SECONDS,
    has_time,
    is_at_midnight,
    looks_like_date,
    on_a_24_hour_clock,
)
from ....text.decoding import quoted
from ....text.tables.accounting import give_account, note_synonyms
from ....text.tables.moments import day_order, read_moments
from ....text.tables.table import Table
from ....text.tables.vocabulary import Vocabulary
from ....text.units import HOUR
from ....text.words import is_one_of, mentions, word_list, words_of
from ..terms import GivenBreaks, StatedShop
from ..timeline import origin_of
from .durations import with_time_unit
from .names import keep_known, machines_of

COLUMNS = Vocabulary("breaks", required=("start", "end"), is_loose=True)
ENDS = "start", "end"
LONGEST_NIGHT = 20  # hours; a longer break that ends before it starts is a slip
MORNING, AFTERNOON = (
    (5, 9),
    (14, 22),
)  # hours; few machines rest every day from the one to the other


def with_breaks(stated: StatedShop, table: Table) -> StatedShop:
    table.use_required().use_likeliest("machine")
    ops, terms = stated.operations, stated.terms
    if "machine" in table:
        note_synonyms(table, "machine")
    [machines] = keep_known(table, machines_of(table, ops))
    found = _breaks(table, machines, origin_of(terms)) if len(table) else []
    _warn_of_working_hours(table, found)
    give_account(table)
    if not found:
        return stated
    return with_time_unit(StatedShop(ops, replace(terms, breaks=(*terms.breaks, *found))), table)


def _breaks(table: Table, machines: Array, near: float | None) -> list[GivenBreaks]:
    """Dated and daily ones may be mixed."""
    _join_dates(table)
    for role in ENDS:
        is_blank = np.array([cell in NOTHING for cell in table.texts(role)])
        table.refuse(is_blank, role, f"the {role} is missing")
    starts, ends = map(table.texts, ENDS)
    dated = {cell for cell in {*starts, *ends} if looks_like_date(cell)}
    has_date = np.array([cell in dated for cell in starts])
    differs = has_date != np.array([cell in dated for cell in ends])
    table.refuse(differs, "end", "{} and the start of its break must both be dates, or neither")
    day_first, found = day_order(table, list(ENDS), near), []
    for rows, are_dates in ((has_date, True), (~has_date, False)):
        if rows.any():
            part = table.part(rows)
            start, end = (read_moments(part, role, day_first) for role in ENDS)
            is_daily = not are_dates and _are_times_of_day(start, end)
            if are_dates:
                end = _through_last_days(part, start, end)
            elif is_daily:
                is_night = (end.values < start.values) & (
                    end.values + 24 - start.values <= LONGEST_NIGHT
                )
                end = replace(end, values=end.values + 24 * is_night)
                table.origin.remark("a break without a date comes every day")
            else:
                part.refuse(
                    np.array([has_date.any()]), "start", "{} is no date, and no time of day"
                )
            part.refuse(end.values < start.values, "end", "the break ends at {}, before it starts")
            found.append(GivenBreaks(machines[rows], start, end, period=int(is_daily)))
    return found


def _are_times_of_day(start: Amounts, end: Amounts) -> bool:
    are_clocks = start.are_clock_times and end.are_clock_times and start.unit == end.unit == HOUR
    return are_clocks and bool(np.max([start.values, end.values]) <= 24)


def _through_last_days(table: Table, start: Amounts, end: Amounts) -> Amounts:
    """An end that is a day means the end of that day."""
    starts, ends = map(table.texts, ENDS)
    timed = set(filter(has_time, {*starts, *ends}))
    midnights = set(filter(is_at_midnight, timed))
    is_day = np.array([cell not in timed for cell in ends])
    # Programs write a day as its first second, which shows where a break would be empty.
    is_whole = np.array(
        [a in midnights and b in midnights for a, b in zip(starts, ends, strict=True)]
    )
    if (is_whole & (start.values == end.values)).any():
        is_day |= is_whole
    if table.origin.hides_midnight:
        is_open = (
            is_day & np.array([cell in timed for cell in starts]) & (start.values < end.values)
        )
        is_day &= ~is_open
        if is_open.any() and not table.is_settled("end"):
            place = table.places["end"]
            table.origin.warn(
                f"{table.where(int(is_open.argmax()), place)}: the break ends as that day begins;"
                f" {table.flag('end', place)} confirms that, and a time of 23:59 takes the day in"
            )
    return replace(end, values=end.values + DAY_SECONDS * is_day)


def _join_dates(table: Table) -> None:
    """A break's date may have a column of its own, or one for each end."""
    dates = table.candidates("date")
    for role in ENDS:
        own = [table.places[role], *table.candidates(role)]
        words = word_list(f"tables.breaks.{role}")
        nearest = sorted(dates, key=lambda k: words.isdisjoint(words_of(table.heading(k))))
        days = [
            k
            for k in own + nearest
            if table.mostly(
                k, lambda c: looks_like_date(c) and (not has_time(c) or is_at_midnight(c))
            )
        ]
        clocks = [
            k
            for k in own
            if table.mostly(k, lambda c: ":" in on_a_24_hour_clock(c) and not looks_like_date(c))
        ]
        days = [k for k in days if k not in clocks]
        if days and clocks:
            table.places |= {f"{role} date": days[0], role: clocks[0]}
            table.joint |= {days[0], clocks[0]}
            pairs = zip(table.texts(f"{role} date", False), table.texts(role, False), strict=True)
            table.columns[clocks[0]] = [
                f"{day.removesuffix(' 00:00:00')} {clock}".strip() for day, clock in pairs
            ]
    dates = table.candidates("date")
    if table.mostly(table.places["start"], looks_like_date):
        table.notes |= {k: "the starts have dates" for k in dates if not table.is_numeric(k)}
    elif dates:
        table.places["date"] = dates[0]
        cells = table.texts("date", required=False)
        is_said = np.array([c not in NOTHING and not is_one_of("every_day", c) for c in cells])
        table.refuse(is_said, "date", "{} is no date; a break has a date, or comes every day")


def _is_in(times: Amounts, hours: tuple[int, int]) -> Array:
    return np.asarray((hours[0] <= times.values) & (times.values <= hours[1]))


def _warn_of_working_hours(table: Table, found: list[GivenBreaks]) -> None:
    """A table of shifts has the same columns, and the opposite meaning."""
    headings = [h for k, h in enumerate(table.header.headings) if k != table.places.get("machine")]
    if table.is_settled("start") or any(mentions("stoppage", heading) for heading in headings):
        return
    places = [
        k for k, h in enumerate(table.header.headings) if h in headings and any(table.columns[k])
    ]
    said = [k for k in places if mentions("working_hours", table.heading(k))]
    fills_the_day = any(
        one.period and (_is_in(one.start, MORNING) & _is_in(one.end, AFTERNOON)).any()
        for one in found
    )
    if said or fills_the_day:
        table.doubted.update(said)
        sign = (
            f"it has the column {quoted(table.heading(said[0]))}" if said else "they fill the day"
        )
        table.origin.warn(
            f"its times are taken for those in which nothing works, but {sign}, as if they were"
            f" working hours; {table.flag('start', table.places['start'])} confirms that they are"
            " breaks"
        )
