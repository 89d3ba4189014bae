"""Reads days of the week and times of day, and with them a table of shifts."""

import re
from dataclasses import replace

import numpy as np

from ....arrays import Array
from ....text.amounts import Amounts
from ....text.cells import NOTHING
from ....text.dates import on_a_24_hour_clock
from ....text.tables.accounting import give_account, note_synonyms
from ....text.tables.table import Table
from ....text.tables.vocabulary import Vocabulary
from ....text.units import HOUR
from ....text.words import is_one_of, plain, section
from ..terms import WEEK, GivenBreaks, StatedShop
from .durations import with_time_unit
from .names import keep_known, machines_of, spread_centres

COLUMNS = Vocabulary("shifts", required=("start", "end"), is_loose=True)
_LANGUAGES = [plain(names).split(", ") for names in section("weekdays").values()]
_CLOCK = re.compile(r"([0-9]{1,2})(?:[:.h]([0-5][0-9])?(?::([0-5][0-9]))?)?(?: ?h)?")
_RANGE = re.compile(r"\s*(?:[-\u2013\u2014]|\b(?:to|bis|a|au|t/m)\b)\s*")
_LIST = re.compile(r"[\s,;/|+&]+(?:and\s+|und\s+)?")


def days_in(cells: list[str]) -> dict[str, list[int]]:
    """From Monday as 0, for each cell that names any. All are read in one language."""
    readings = ({cell: _days(cell, names) for cell in dict.fromkeys(cells)} for names in _LANGUAGES)
    known = ({cell: days for cell, days in reading.items() if days} for reading in readings)
    return max(known, key=len)


def _days(cell: str, names: list[str]) -> list[int]:
    if cell in NOTHING or is_one_of("every_day", cell):
        return list(range(WEEK))
    for name, days in (("workdays", range(5)), ("weekend", (5, 6))):
        if is_one_of(name, cell):
            return list(days)

    def number(word: str) -> int:
        word = word.rstrip(".")
        if word in set("1234567"):
            return int(word) - 1
        stems = [word, word.removesuffix("s")]
        found = [
            k
            for k, name in enumerate(names)
            if any(len(x) > 1 and name.startswith(x) for x in stems)
        ]
        return found[0] if len(found) == 1 else -1

    found: set[int] = set()
    for part in _LIST.split(_RANGE.sub("-", plain(cell[:200]))):
        ends = list(map(number, part.split("-")))
        if len(ends) > 2 or min(ends) < 0:
            return []
        found.update((ends[0] + k) % WEEK for k in range((ends[-1] - ends[0]) % WEEK + 1))
    return sorted(found)


def hours_of(cell: str) -> float | None:
    """Of a time of day."""
    found = _CLOCK.fullmatch(on_a_24_hour_clock(cell).casefold())
    hours = sum(int(x or 0) / 60**k for k, x in enumerate(found.groups())) if found else None
    return hours if hours is not None and hours <= 24 else None


def on_each_day(machines: Array, days: list[list[int]], start: Array, end: Array) -> GivenBreaks:
    """By row: its machine, its days, and its hours from the midnight of each of those."""
    rows = np.repeat(np.arange(len(days)), list(map(len, days)))
    midnights = 24 * np.array([day for own in days for day in own])
    spans = (Amounts(midnights + own[rows], HOUR, are_clock_times=True) for own in (start, end))
    return GivenBreaks(machines[rows], next(spans), next(spans), period=WEEK)


def with_shifts(stated: StatedShop, table: Table) -> StatedShop:
    table.use_required().use_likeliest("machine", "date")
    ops, terms = stated.operations, stated.terms
    if "machine" in table:
        note_synonyms(table, "machine")
    spread_centres(table, terms)
    [machines] = keep_known(table, machines_of(table, ops))
    cells = table.texts("date", required=False) if "date" in table else [""] * len(table)
    days, times = days_in(cells), []
    if "date" in table:
        cause = "{} names no days of the week, such as Mon-Fri"
        table.refuse(np.array([cell not in days for cell in cells]), "date", cause)
    for role in ("start", "end"):
        times.append(np.array(list(map(hours_of, table.texts(role))), float))
        table.refuse(np.isnan(times[-1]), role, "{} is no time of day, such as 07:00")
    give_account(table)
    if not len(table):
        return stated
    start, end = times
    given = on_each_day(machines, [days[cell] for cell in cells], start, end + 24 * (end <= start))
    return with_time_unit(StatedShop(ops, replace(terms, shifts=(*terms.shifts, given))), table)
