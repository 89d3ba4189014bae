"""Reads a table of the times in which machines stand still."""

import re
from dataclasses import replace

import numpy as np

from ....arrays import Array
from ....errors import InputError
from ....text.amounts import Amounts
from ....text.cells import NOTHING
from ....text.dates import (
    DAY_SECONDS,
    has_time,
    is_at_midnight,
    looks_like_date,
)
from ....text.decoding import quoted
from ....text.tables.accounting import give_account, note_synonyms
from ....text.tables.moments import day_order, read_moments
from ....text.tables.table import Table
from ....text.tables.vocabulary import Vocabulary
from ....text.units import HOUR
from ....text.words import mentions, word_list, words_of
from ..terms import WEEK, GivenBreaks, StatedShop
from ..timeline import origin_of
from .durations import with_time_unit
from .names import keep_known, machines_of, spread_centres
from .weekly import days_in, hours_of, on_each_day

COLUMNS = Vocabulary("breaks", required=("start", "end"), is_loose=True)
ENDS = "start", "end"
_DAY_AND_TIME = re.compile(r"([^\W\d_]{2,})\.?,?(?: +([0-9][^ /-]*(?: ?[aApP]\.?[mM]\.?)?))?")
LONGEST_NIGHT = 20  # hours; a longer break that ends before it starts is a slip
MORNING, AFTERNOON = (
    (5, 9),
    (14, 22),
)  # hours; few machines rest every day from the one to the other


def with_breaks(stated: StatedShop, table: Table) -> StatedShop:
    if table.header.missing and "date" in table.header.places:
        table = _as_whole_days(table)
    table.use_required().use_likeliest("machine")
    ops, terms = stated.operations, stated.terms
    if "machine" in table:
        note_synonyms(table, "machine")
    spread_centres(table, terms)
    [machines] = keep_known(table, machines_of(table, ops))
    found = _breaks(table, machines, origin_of(terms)) if len(table) else []
    _warn_of_working_hours(table, found)
    give_account(table)
    if not found:
        return stated
    return with_time_unit(StatedShop(ops, replace(terms, breaks=(*terms.breaks, *found))), table)


def _as_whole_days(table: Table) -> Table:
    """A list of days, as if it had empty columns for their starts and ends."""
    header = table.header
    missing = {role: [header.width + k] for k, role in enumerate(header.missing)}
    wider = replace(
        header, headings=[*header.headings, *missing], candidates={**header.candidates, **missing}
    )
    table = table.renewed(wider, table.lines, table.columns + [[""] * len(table) for _ in missing])
    table.moved = {own[0]: [header.places["date"]] * len(table) for own in missing.values()}
    return table


def _weekly(table: Table, machines: Array) -> tuple[Array, list[GivenBreaks]]:
    """The rows that name days of the week, in a column or as in Fri 15:00, and their breaks."""
    cells = list(zip(*(table.texts(role, required=False) for role in ENDS), strict=True))
    listed = table.texts("date", required=False) if "date" in table else [""] * len(table)
    parts = {cell: _DAY_AND_TIME.fullmatch(cell) for pair in set(cells) for cell in pair}
    days = days_in([*listed, *(found[1] for found in parts.values() if found)])
    rows, spans = np.zeros(len(table), bool), []
    for row, (pair, own) in enumerate(zip(cells, listed, strict=True)):
        first, last = (parts[cell] for cell in pair)
        if first and last and len(days.get(first[1], ())) == len(days.get(last[1], ())) == 1:
            named, more = days[first[1]], (days[last[1]][0] - days[first[1]][0]) % WEEK
            start, end, wrap = hours_of(first[2] or "0"), hours_of(last[2] or "24"), WEEK
        elif own in days and len(days[own]) < WEEK:
            named, more = days[own], 0
            start, end, wrap = hours_of(pair[0] or "0"), hours_of(pair[1] or "24"), 1
        else:
            continue
        if start is None or end is None:
            raise InputError(f"{table.where(row)}: a break on a weekday needs times such as 15:00")
        end += 24 * more
        rows[row] = True
        spans.append((named, start, end + 24 * wrap * (end < start)))
    if not spans:
        return rows, []
    named_days, starts, ends = zip(*spans, strict=True)
    return rows, [on_each_day(machines[rows], list(named_days), np.array(starts), np.array(ends))]


def _breaks(table: Table, machines: Array, near: float | None) -> list[GivenBreaks]:
    """Dated, daily and weekly ones may be mixed."""
    _join_dates(table)
    is_weekly, found = _weekly(table, machines)
    table, machines = table.part(~is_weekly), machines[~is_weekly]
    if "date" in table:
        pairs = zip(table.texts("date", required=False), table.texts("start", False), strict=True)
        is_odd = [
            c not in NOTHING and not (days_in([c]) or looks_like_date(start)) for c, start in pairs
        ]
        table.refuse(np.array(is_odd), "date", "{} is no date, and no day of the week")
    for role in ENDS:
        is_blank = np.array([cell in NOTHING for cell in table.texts(role)])
        table.refuse(is_blank, role, f"the {role} is missing")
    starts, ends = map(table.texts, ENDS)
    dated = {cell for cell in {*starts, *ends} if looks_like_date(cell)}
    has_date = np.array([cell in dated for cell in starts], bool)
    differs = has_date != np.array([cell in dated for cell in ends])
    table.refuse(differs, "end", "{} and the start of its break must both be dates, or neither")
    day_first = day_order(table, list(ENDS), near)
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


def _is_day(cell: str) -> bool:
    return looks_like_date(cell) and (not has_time(cell) or is_at_midnight(cell))


def _join_dates(table: Table) -> None:
    """A break's date may have a column of its own, or one for each end. A blank time is all day."""
    dates = table.candidates("date")
    for role in ENDS:
        own = [table.places[role], *table.candidates(role)]
        words = word_list(f"tables.breaks.{role}")
        nearest = sorted(dates, key=lambda k: words.isdisjoint(words_of(table.heading(k))))
        clocks = [k for k in own if not any(map(looks_like_date, set(table.columns[k])))]
        days = [
            k for k in own + nearest if k not in clocks and any(map(_is_day, set(table.columns[k])))
        ]
        if days and clocks:
            table.places |= {
                "date" if days[0] in dates else f"{role} date": days[0],
                role: clocks[0],
            }
            table.joint |= {days[0], clocks[0]}
            table.refuse_errors(role)
            pairs = zip(table.columns[days[0]], table.columns[clocks[0]], strict=True)
            table.columns[clocks[0]] = [
                f"{day.removesuffix(' 00:00:00')} {clock}".strip() if _is_day(day) else clock
                for day, clock in pairs
            ]
            table.places.setdefault(f"{role} date", days[0])
    dates = table.candidates("date")
    if all(map(looks_like_date, set(table.columns[table.places["start"]]))):
        table.notes |= {k: "the starts have dates" for k in dates if not table.is_numeric(k)}
    elif "date" not in table:
        table.use("date", dates)
    starts, ends = (table.columns[table.places[role]] for role in ENDS)
    table.columns[table.places["end"]] = [
        start if not end and _is_day(start) else end
        for start, end in zip(starts, ends, strict=True)
    ]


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
        one.period == 1 and (_is_in(one.start, MORNING) & _is_in(one.end, AFTERNOON)).any()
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
            " breaks, and --shifts takes working hours"
        )
