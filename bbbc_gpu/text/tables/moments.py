"""Reads a table's columns of points in time: dates, clock times, or plain amounts."""

from dataclasses import replace
from itertools import islice

import numpy as np

from ...arrays import Array
from ..amounts import Amounts
from ..dates import (
    DAY_SECONDS,
    has_time,
    is_at_midnight,
    is_day_first,
    looks_like_date,
    on_a_24_hour_clock,
    parse_dates,
    with_hyphens,
)
from ..decoding import quoted
from .table import SAMPLED_CELLS, Table, holds_nothing

DAY_NUMBERS, MOST_DAYS = (36_526, 54_789), 1500  # the years 2000 to 2049, and a plan's span


def _has_dates(table: Table, place: int) -> bool:
    cells = (cell for cell in table.columns[place] if cell)
    return any(map(looks_like_date, set(islice(cells, SAMPLED_CELLS))))


def day_order(table: Table, roles: list[str], near: float | None = None) -> bool:
    """Whether the day comes first in the dates of these columns. It warns where that is a guess."""
    if table.origin.hints.day_first is not None:
        return table.origin.hints.day_first
    places = [table.places[role] for role in roles if role in table]
    dated = [table.columns[place] for place in places if _has_dates(table, place)]
    day_first, doubt = is_day_first((cell for column in dated for cell in column), near)
    if doubt:
        table.origin.account.guesses["date_order"] = "dmy" if day_first else "mdy"
        table.origin.warn(
            f"{quoted(doubt)} is read with the {'day' if day_first else 'month'} first;"
            f" --date-order {'dmy' if day_first else 'mdy'} confirms that"
        )
    return day_first


def read_moments(table: Table, role: str, day_first: bool) -> Amounts:
    """An empty cell is NaN."""
    place = table.places[role]
    cells = table.texts(role, required=False)
    different = set(cells)
    blanks = set(filter(holds_nothing, different))
    is_empty = np.array([c in blanks for c in cells]) if blanks else np.zeros(len(cells), bool)
    different -= blanks
    if different and all(map(with_hyphens, different)):
        table.origin.remark(f"numbers such as {min(different)} are read as dates")
        cells = table.columns[place] = [with_hyphens(cell) or "" for cell in cells]
    if _has_dates(table, place):
        cells = ["" if cell in blanks else cell for cell in cells]
        with table.naming_cells(role, cells):
            dates = parse_dates(cells, day_first)
        zone = table.origin.zone
        return replace(dates, zoned=tuple(x.astimezone(zone or x.tzinfo) for x in dates.zoned))
    clocks = {cell: on_a_24_hour_clock(cell) for cell in different if cell[-2:-1].isalpha()}
    if clocks:
        table.columns[place] = [clocks.get(cell, cell) for cell in cells]
    amounts = table.amounts(role, default="0", is_time=True)
    if amounts.unit is None and not table.is_settled(role):
        _warn_of_day_numbers(table, role, amounts.values[~is_empty])
    if is_empty.any():
        return replace(amounts, values=np.where(is_empty, np.nan, amounts.values))
    return amounts


def read_deadlines(table: Table, role: str, day_first: bool) -> Amounts:
    """A cell that is a day means the end of it. Programs write a day as its first second."""
    moments = read_moments(table, role, day_first)
    if not moments.are_dates:
        return moments
    cells = table.columns[table.places[role]]
    timed = set(filter(has_time, set(cells)))
    midnights = set(filter(is_at_midnight, timed))
    written = {cell for cell in midnights if ":00:00" in cell}
    days = midnights if midnights == timed else written
    if days:
        said = f"the {role} {quoted(min(days))} is taken for the end of that day"
        if timed == written or table.is_settled(role):
            table.origin.remark(said)
        else:
            table.origin.warn(f"{said}; for its beginning, write 24:00 of the day before")
    timed -= days
    is_day = np.array([cell not in timed for cell in cells])
    return replace(moments, values=moments.values + DAY_SECONDS * is_day)


def _warn_of_day_numbers(table: Table, role: str, values: Array) -> None:
    """A spreadsheet writes a date as its count of days once the cell has lost its format."""
    first, last = DAY_NUMBERS
    if len(values) and first <= values.min() <= values.max() <= min(last, values.min() + MOST_DAYS):
        place = table.places[role]
        table.origin.warn(
            f"the column {quoted(table.heading(place))} is read in the durations' unit, but looks"
            " like a spreadsheet's numbers for dates; format it as dates, or confirm it with"
            f" {table.flag(role, place)}"
        )
