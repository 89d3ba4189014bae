"""Works out each operation's duration from the columns of a table that add up to it."""

from dataclasses import replace

import numpy as np

from ....text.amounts import Amounts
from ....text.decoding import quoted
from ....text.tables.headings import unit_of
from ....text.tables.table import Table
from ....text.units import HOUR, MINUTE, unit_named
from ..terms import StatedShop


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
    if unused := [k for k in table.candidates("setup") if k not in setups[:1]]:
        table.origin.warn(
            f"the column {quoted(table.heading(unused[0]))} is left out, and adds no setup time;"
            " --column setup=HEADER picks the one that does, and --column setup= none"
        )
    if setups:
        table.places["setup"] = setups[0]
        durations = added(durations, checked_times(table, "setup", default="0"))
    return durations


def with_time_unit(stated: StatedShop, table: Table) -> StatedShop:
    """Durations without a unit need one once other times are dates, or have units of their own."""
    ops, terms = stated.operations, stated.terms
    ops.time_unit = ops.time_unit or unit_named(table.origin.hints.time_unit or "", is_time=True)
    if ops.time_unit:
        return stated
    releases = terms.releases
    if terms.objective == "makespan" and not (terms.setups or terms.breaks):
        # One release for all only moves the whole plan, and due dates do not change it.
        if releases and releases.unit and np.ptp(releases.values) == 0:
            releases = None
        if not (releases and releases.unit):
            has_unit = terms.due_dates and terms.due_dates.unit
            plain = replace(
                terms, releases=releases, due_dates=None if has_unit else terms.due_dates
            )
            if "job" in table and not table.origin.hints.has_side_tables:
                if releases is None:
                    table.places.pop("release", None)
                if has_unit:
                    table.places.pop("due", None)
                return StatedShop(ops, plain)
    setups, breaks = terms.setups and terms.setups.duration, terms.breaks and terms.breaks.start
    if other := next(
        (x for x in (setups, terms.releases, terms.due_dates, breaks) if x and x.unit), None
    ):
        ops.time_unit = MINUTE if other.are_dates or other.are_clock_times else other.unit
        assert ops.time_unit is not None
        table.origin.warn(
            f"the durations are taken to be in {ops.time_unit.name}; --time-unit"
            f" {ops.time_unit.name} confirms that, as does a heading such as 'duration"
            f" ({ops.time_unit.name})'"
        )
    return stated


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
