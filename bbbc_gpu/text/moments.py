"""Reads a table's columns of points in time: dates, clock times, or plain amounts."""

from dataclasses import replace

import numpy as np

from .amounts import Amounts
from .dates import is_day_first, looks_like_date, on_a_24_hour_clock, parse_dates
from .decoding import quoted
from .table import NOTHING, Table


def day_order(table: Table, roles: list[str], near: float | None = None) -> bool:
    """Whether the day comes first in the dates of these columns. It warns where that is a guess."""
    places = [table.places[role] for role in roles if role in table]
    dated = [table.columns[place] for place in places if table.mostly(place, looks_like_date)]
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
    is_empty = np.zeros(len(cells), bool)
    if not NOTHING.isdisjoint(cells):
        is_empty = np.array([cell in NOTHING for cell in cells])
    if any(map(looks_like_date, set(cells[:200]))) or table.mostly(place, looks_like_date):
        with table.naming_cells(role):
            return parse_dates(["" if c in NOTHING else c for c in cells], day_first, ends_day)
    clocks = {cell: on_a_24_hour_clock(cell) for cell in set(cells) if cell[-2:-1].isalpha()}
    if clocks:
        table.columns[place] = [clocks.get(cell, cell) for cell in cells]
    amounts = table.amounts(role, default="0", is_time=True)
    if is_empty.any():
        return replace(amounts, values=np.where(is_empty, np.nan, amounts.values))
    return amounts
