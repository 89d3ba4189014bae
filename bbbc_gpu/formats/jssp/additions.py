"""Adds to a shop what comes beside its file: its objective, start, setups and breaks."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import timezone

from ...errors import InputError
from ...problems.jssp import centres, previous
from ...problems.jssp.operations import MOST_OPERATIONS
from ...problems.jssp.problem import JobShop
from ...problems.jssp.tables import breaks, setups, weekly
from ...problems.jssp.tables.columns import COLUMNS
from ...problems.jssp.terms import OBJECTIVES, WEEK, StatedShop
from ...problems.jssp.timeline import Timeline
from ...text.amounts import Amounts, Style, parse_amounts
from ...text.dates import (
    is_day_first,
    looks_like_date,
    on_a_24_hour_clock,
    parse_dates,
    spelled_date,
)
from ...text.document import Document
from ...text.rows import likeliest_delimiter, top_rows
from ...text.tables.headings import best_header, complete_header, header_of
from ...text.tables.table import Table
from ...text.tables.vocabulary import Vocabulary
from ...text.units import MINUTE, unit_named
from ...text.zones import zone_named
from ..documents import naming, open_solution
from ..sides import Side, replaces_sheet, side_tables
from ..spec import Reading
from .setup_charts import setup_table


def _break_table(document: Document) -> Table:
    """It may be a list of days, with a header or without."""
    header = best_header(document, breaks.COLUMNS)
    delimiter = likeliest_delimiter(document.text, document.delimiters.strip(" "))
    top = top_rows(document.text, delimiter)
    dated = [(line, cells) for line, cells in top if looks_like_date(cells[0])]
    is_list = dated and not any(map(looks_like_date, dated[0][1][1:]))
    if is_list and not (header and header.places.keys() & {"date", "end"}):
        headings = ["date", *["note"] * (max(len(cells) for _, cells in dated) - 1)]
        header = header_of((dated[0][0] - 1, headings), delimiter, breaks.COLUMNS, document.hints)
        if any(weekly.hours_of(cell) is not None for cell in dated[0][1][1:] if ":" in cell):
            raise InputError("has dates and times without a header, such as date, start, end")
    elif not (header and "date" in header.places):
        header = complete_header(document, breaks.COLUMNS)
    return Table.read(document, header, MOST_OPERATIONS)


# In this order, as the work centres bring the machines that the others name.
SIDES = {
    "machines": Side(centres.COLUMNS, COLUMNS),
    "setups": Side(setups.COLUMNS, COLUMNS, setup_table),
    "breaks": Side(breaks.COLUMNS, COLUMNS, _break_table),
    "holidays": Side(breaks.COLUMNS, COLUMNS, _break_table),
    "shifts": Side(weekly.COLUMNS, COLUMNS),
}
_ADDERS: Mapping[Vocabulary, Callable[[StatedShop, Table], StatedShop]] = {
    centres.COLUMNS: centres.with_table,
    setups.COLUMNS: setups.with_setups,
    breaks.COLUMNS: breaks.with_breaks,
    weekly.COLUMNS: weekly.with_shifts,
}


def check_flags(reading: Reading) -> None:
    objective, time_unit = reading.hints.objective, reading.hints.time_unit
    if objective not in (None, *OBJECTIVES):
        raise InputError(f"objective must be one of {', '.join(OBJECTIVES)}, not {objective!r}")
    unit = unit_named(str(time_unit), is_time=True)
    if time_unit is not None and (unit is None or unit.measure != "time"):
        raise InputError(f"the time unit must be s, min, h or d, not {time_unit!r}")


def completed(shop: JobShop, reading: Reading) -> JobShop:
    stated, hints = shop.stated, reading.hints
    main = reading.files[0].document if reading.files else None
    ops = stated.operations
    ops.time_unit = ops.time_unit or unit_named(hints.time_unit or "", is_time=True)
    if hints.objective:
        stated = replace(stated, terms=replace(stated.terms, objective=hints.objective))
    if zone := reading.flags.get("time_zone"):
        stated = replace(stated, terms=replace(stated.terms, zone=zone_named(zone)))
    if (start := reading.flags.get("start")) is not None:
        stated = _starting(stated, str(start), hints.day_first)
    for name, side in SIDES.items():
        if name == "setups" and name in reading.flags:  # they replace those of Brandimarte's layout
            stated = replace(stated, terms=replace(stated.terms, setups=None))
        if replaces_sheet(reading, name):
            reading.files[0].document.warn(
                f"its own {name} are left out, as --{name} replaces them; to keep them, give the"
                f" workbook as --{name} too, and otherwise --ignore {name}"
            )
        for file, table in side_tables(reading, name, side):
            with naming(file.name):
                stated = _ADDERS[side.vocabulary](stated, table)
            reading.files.append(file)
    stated = _with_previous(stated, reading)
    with naming(reading.source):
        shop = shop if stated is shop.stated else JobShop(stated, name=shop.name)
        if main is not None:
            _say_what_is_assumed(stated, main)
            main.account.warnings += shop.conditions.doubts
            shop.conditions.doubts.clear()
        return shop


def _with_previous(stated: StatedShop, reading: Reading) -> StatedShop:
    if (path := reading.flags.get("previous")) is not None:
        with naming(os.fspath(path)):
            document = open_solution(os.fspath(path))
            if document.is_json:
                stated = previous.with_result(stated, document.json())
            else:
                header = complete_header(document, previous.COLUMNS)
                stated = previous.with_table(stated, Table.read(document, header, MOST_OPERATIONS))
    if (until := reading.flags.get("freeze_until")) is None:
        return stated
    with naming("--freeze-until"):
        if looks_like_date(text := str(until)):
            moment = _moment(text, reading.hints.day_first)
        else:
            moment = parse_amounts([on_a_24_hour_clock(text)], Style("point", is_time=True))
    return replace(stated, terms=replace(stated.terms, freeze_until=moment))


def _moment(text: str, order: bool | None) -> Amounts:
    day_first, doubt = is_day_first([text]) if order is None else (order, None)
    if doubt:
        raise InputError(f"{text!r} could have the day or the month first; write 2026-03-05")
    return parse_dates([text or "?"], day_first)


def _starting(stated: StatedShop, start: str, order: bool | None) -> StatedShop:
    with naming("--start"):
        moment = _moment(start, order)
        if stated.operations.time_unit is None:
            raise InputError(f"the durations need a unit, such as --time-unit {MINUTE.name}")
    return replace(stated, terms=replace(stated.terms, start=moment))


def _say_what_is_assumed(stated: StatedShop, document: Document) -> None:
    terms = stated.terms
    if terms.setups is None and len(set(terms.families or ())) > 1:
        document.warn(
            "the families make no difference without --setups; --column family= confirms that"
        )
    if terms.due_dates and terms.objective == "makespan" and not document.hints.objective:
        document.remark("the makespan is minimised; --objective tardiness aims at the due dates")
    line = Timeline(stated.operations, terms)
    if isinstance(line.zone, timezone) and line.first_moment.utcoffset():
        document.remark(
            f"the clocks stay at {line.zone}; --time-zone makes them follow daylight saving"
        )
    is_weekly = terms.shifts or any(given.period == WEEK for given in terms.breaks)
    if line.origin is None and is_weekly:
        document.warn("the plan begins on a Monday at 0:00; --start DATE says when it does")
    if terms.waited and not terms.previous:
        document.remark("a wait after a step that is done is taken to be over")
    if line.origin is None or terms.start:
        return
    said = f"the plan begins at {spelled_date(line.first_moment)}"
    if terms.releases and terms.releases.are_dates:
        document.remark(f"{said}, with the first release")
    elif terms.breaks or terms.shifts or terms.earliest or terms.objective == "tardiness":
        document.warn(f"{said}, on the first day that is named; --start DATE says when it does")
    else:
        document.remark(f"{said}, on the first due date; --start DATE says when it does")
