"""Works out each operation's duration from the columns of a table that add up to it."""

from dataclasses import replace

import numpy as np

from ....arrays import Array
from ....errors import InputError
from ....text.amounts import Amounts
from ....text.decoding import quoted
from ....text.tables.table import Table, holds_nothing
from ....text.units import HOUR, MINUTE, Unit, is_rate, pieces_of, unit_named
from ....text.words import BRACKETS
from ..terms import StatedShop


def read_durations(table: Table, is_running: Array) -> Amounts:
    """The time, times the quantity where it is for one piece, plus the setup; or what is left."""
    durations = _with_setups(table, _for_all_pieces(table, _running_times(table)), is_running)
    table.use("remaining", list(filter(table.is_numeric, table.candidates("remaining"))))
    if "remaining" not in table:
        return durations
    is_said = np.array(
        [not holds_nothing(cell) for cell in table.texts("remaining", required=False)]
    )
    left = added(
        replace(durations, values=0 * durations.values), checked_times(table, "remaining", "0")
    )
    values = np.where(is_said & (is_running | (left.values > 0)), left.values, durations.values)
    return replace(durations, values=values, are_fractions=values.dtype.kind == "f")


def _with_setups(table: Table, durations: Amounts, is_running: Array) -> Amounts:
    setups = [place for place in table.candidates("setup") if table.is_numeric(place)]
    for place in table.candidates("setup"):
        if place not in setups[:1]:
            table.doubt(
                "setup",
                place,
                f"the column {quoted(table.heading(place))} is left out, and adds no setup time;"
                " --column setup=HEADER picks the one that does, and --column setup= none",
            )
    if not setups:
        return durations
    table.places["setup"] = setups[0]
    times = checked_times(table, "setup", default="0")
    heading = table.heading(table.places["duration"])
    if times.unit and not durations.unit and BRACKETS.search(heading):
        table.origin.warn(
            f"{quoted(heading)} names no unit that is known, and is taken to be in"
            f" {times.unit.name}, as the setups are; --time-unit says which it has"
        )
    return added(durations, replace(times, values=times.values * ~is_running))


def _for_all_pieces(table: Table, durations: Amounts) -> Amounts:
    heading = table.heading(table.places["duration"])
    pieces, places = pieces_of(heading), table.candidates("quantity")
    places = places if table.is_settled("quantity") else list(filter(table.is_numeric, places))
    if places and (pieces or table.is_settled("quantity")):
        table.places["quantity"] = places[0]
        counts = table.numbers("quantity", "1")
        table.refuse(counts < 0, "quantity", "the quantity {} is negative")
        table.origin.remark("the durations are multiplied by the quantities")
        values = durations.values * counts.astype(float) / (pieces or 1)
        return replace(durations, values=values, are_fractions=True)
    if pieces and not table.is_settled("quantity"):
        table.origin.warn(
            f"{quoted(heading)} is taken for the whole operation, as no column has a quantity;"
            " --column quantity=HEADER names one, and --column quantity= confirms that"
        )
    for place in places[:1]:
        if set(table.columns[place]) - {"", "1"}:
            table.doubt(
                "quantity",
                place,
                f"the durations are taken to be for all of {quoted(table.heading(place))};"
                f" {table.flag('quantity', place)} multiplies them by it, and --column quantity="
                " does not",
            )
        else:
            table.notes[place] = "all quantities are 1"
    return durations


def _given_unit(table: Table) -> Unit | None:
    return unit_named(table.origin.hints.time_unit or "", is_time=True)


def with_time_unit(stated: StatedShop, table: Table) -> StatedShop:
    """Durations without a unit need one once other times are dates, or have units of their own."""
    ops, terms = stated.operations, stated.terms
    ops.time_unit = ops.time_unit or _given_unit(table)
    if ops.time_unit:
        return stated
    releases, with_units = (
        terms.releases,
        [x for x in (terms.earliest, terms.waits) if x and x.unit],
    )
    if terms.objective == "makespan" and not (
        terms.setups or terms.breaks or terms.shifts or with_units
    ):
        # One release for all only moves the whole plan, and due dates do not change it.
        if releases and releases.unit and np.ptp(releases.values) == 0:
            releases = None
        if not (releases and releases.unit):
            has_unit = terms.due_dates and terms.due_dates.unit
            plain = replace(
                terms, releases=releases, due_dates=None if has_unit else terms.due_dates
            )
            if "job" in table and not table.origin.hints.has_side_tables:
                for role in ["release"] * (releases is None) + ["due"] * bool(has_unit):
                    if role in table:
                        table.notes[table.places.pop(role)] = "it cannot change the makespan"
                return StatedShop(ops, plain)
    setups, breaks = (
        terms.setups and terms.setups.duration,
        (one.start for one in terms.breaks + terms.shifts),
    )
    if other := next(
        (
            x
            for x in (setups, terms.releases, terms.due_dates, *breaks, *with_units)
            if x and x.unit
        ),
        None,
    ):
        ops.time_unit = MINUTE if other.are_dates or other.are_clock_times else other.unit
        assert ops.time_unit is not None
        table.origin.account.guesses["time_unit"] = ops.time_unit.name
        table.origin.warn(
            f"the durations are taken to be in {ops.time_unit.name}; --time-unit"
            f" {ops.time_unit.name} confirms that, as does a heading such as 'duration"
            f" ({ops.time_unit.name})'"
        )
    return stated


def checked_times(table: Table, role: str, default: str | None = None) -> Amounts:
    if is_rate(heading := table.heading(table.places[role])):
        raise InputError(f"{quoted(heading)} holds rates, and the {role} must be a time")
    # --time-unit is for the shop's own durations. Other times without a unit have theirs.
    usual = _given_unit(table) if role == "duration" and "job" in table else None
    times = table.amounts(role, default, True, usual or table.unit_stated(is_time=True))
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
    by_unit = {table.unit(place, is_time=True): place for place in rivals}
    if len(rivals) == 2 and by_unit.keys() == {HOUR, MINUTE}:
        table.places |= {"duration": by_unit[MINUTE], "hours": by_unit[HOUR]}
        minutes, hours = (checked_times(table, role, default="0") for role in ("duration", "hours"))
        if np.allclose(60 * hours.values, minutes.values, atol=0.6):
            table.notes[table.places.pop("hours")] = "it repeats the minutes"
            return minutes
        if (minutes.values < 60).all() and not (hours.values % 1).any():
            table.origin.remark("hours and minutes are added up, and all times are in minutes")
            table.joint.update(rivals)
            return added(minutes, hours)
        del table.places["hours"]
    place = table.places["duration"] = rivals[0]
    if table.columns[place] != table.columns[rivals[1]]:
        table.warn_of_choice("duration", rivals[1])
    return checked_times(table, "duration")
