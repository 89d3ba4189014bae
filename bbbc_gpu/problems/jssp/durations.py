"""Works out each operation's duration from the columns of a table that add up to it."""

from dataclasses import replace

import numpy as np

from ...text.amounts import Amounts
from ...text.decoding import quoted
from ...text.headings import unit_of
from ...text.table import Table
from ...text.units import HOUR, MINUTE


def read_durations(table: Table) -> Amounts:
    """The time, times the quantity if the user says so, plus the setup."""
    durations = _running_times(table)
    if table.origin.hints.columns.get("quantity"):
        counts = table.use_likeliest("quantity").numbers("quantity", "1")
        table.refuse(counts < 0, "quantity", "the quantity {} is negative")
        durations = replace(
            durations, values=durations.values * counts.astype(float), are_fractions=True
        )
    setups = [place for place in table.candidates("setup") if table.is_numeric(place)]
    for place in [k for k in table.candidates("setup") if k not in setups[:1]][:1]:
        table.origin.warn(
            f"the column {quoted(table.heading(place))} is left out, and adds no setup time;"
            " --column setup=HEADER picks the one that does, and --column setup= none"
        )
    if setups:
        table.places["setup"] = setups[0]
        durations = added(durations, checked_times(table, "setup", default="0"))
    return durations


def checked_times(table: Table, role: str, default: str | None = None) -> Amounts:
    times = table.amounts(role, default, is_time=True)
    table.refuse(times.values < 0, role, "the duration {} is negative")
    return times


def added(first: Amounts, second: Amounts) -> Amounts:
    """In the first's unit. A column without a unit has the other's."""
    factor = float(second.unit.size / first.unit.size) if first.unit and second.unit else 1
    values = first.values + second.values * factor
    return replace(first, values=values, are_fractions=values.dtype.kind == "f")


def _running_times(table: Table) -> Amounts:
    rivals = [place for place in table.candidates("duration") if table.is_numeric(place)]
    if len(rivals) < 2 or table.is_settled("duration"):
        table.use("duration", rivals)
        return checked_times(table if rivals else table.use_likeliest("duration"), "duration")
    by_unit = {unit_of(table.heading(place), is_time=True): place for place in rivals}
    if len(rivals) == 2 and by_unit.keys() == {HOUR, MINUTE}:
        table.places |= {"duration": by_unit[MINUTE], "hours": by_unit[HOUR]}
        minutes, hours = (checked_times(table, role, default="0") for role in ("duration", "hours"))
        if np.allclose(60 * hours.values, minutes.values, atol=0.6):  # the same, said twice
            del table.places["hours"]
            return minutes
        if (minutes.values < 60).all() and not (hours.values % 1).any():
            table.origin.remark("hours and minutes are added up, and all times are in minutes")
            return added(minutes, hours)
        del table.places["hours"]
    place = table.places["duration"] = rivals[0]
    if table.columns[place] != table.columns[rivals[1]]:
        table.warn_of_choice("duration", rivals[1])
    return checked_times(table, "duration")
