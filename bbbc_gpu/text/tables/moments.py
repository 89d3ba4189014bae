"""Reads a table's columns of points in time: dates, clock times, or plain amounts."""

from dataclasses import replace
from itertools import islice

import numpy as np

from ...arrays import Array
from ..amounts import Amounts
from ..dates import is_day_first, looks_like_date, on_a_24_hour_clock, parse_dates
from ..decoding import quoted
from .table import NOTHING, SAMPLED_CELLS, Table

DAY_NUMBERS, MOST_DAYS = (36_526, 54_789), 1500  # the years 2000 to 2049, and a plan's span


def _has_dates(table: Table, place: int) -> bool:
    cells = (cell for cell in table.columns[place] if cell not in NOTHING)
    return any(map(looks_like_date, set(islice(cells, SAMPLED_CELLS))))


def day_order(table: Table, roles: list[str], near: float | None = None) -> bool:
    """Whether the day comes first in the dates of these columns. It warns where that is a guess."""
    places = [table.places[role] for role in roles if role in table]
    dated = [table.columns[place] for place in places if _has_dates(table, place)]
    day_first, doubt = is_day_first((cell for column in dated for cell in column), near)
    if doubt:
        table.origin.warn(
            f"{quoted(doubt)} is read with the {'day' if day_first else 'month'} first; dates such"
            " as 2026-03-05 leave no doubt"
        )
    return day_first


def read_moments(table: Table, role: str, day_first: bool, ends_day: bool = False) -> Amounts:
    """An empty cell is NaN."""
    place = table.places[role]
    cells = table.columns[place]
    is_empty, different = np.zeros(len(cells), bool), set(cells)
    if not NOTHING.isdisjoint(different):
        is_empty = np.array([cell in NOTHING for cell in cells])
    if _has_dates(table, place):
        with table.naming_cells(role):
            return parse_dates(["" if c in NOTHING else c for c in cells], day_first, ends_day)
    clocks = {cell: on_a_24_hour_clock(cell) for cell in different if cell[-2:-1].isalpha()}
    if clocks:
        table.columns[place] = [clocks.get(cell, cell) for cell in cells]
    amounts = table.amounts(role, default="0", is_time=True)
    if amounts.unit is None and not table.is_settled(role):
        _warn_of_day_numbers(table, role, amounts.values[~is_empty])
    if is_empty.any():
        return replace(amounts, values=np.where(is_empty, np.nan, amounts.values))
    return amounts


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
