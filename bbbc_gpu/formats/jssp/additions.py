"""Adds to a shop what comes beside its file: its objective, start, setups and breaks."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import timezone
from functools import partial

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
from ...text.origin import Hints
from ...text.rows import likeliest_delimiter, top_rows
from ...text.tables.headings import best_header, complete_header, header_of
from ...text.tables.table import Table
from ...text.tables.vocabulary import Vocabulary
from ...text.units import MINUTE, unit_named
from ...text.words import folded, is_one_of
from ...text.workbook import Sheets
from ...text.zones import zone_named
from ..documents import in_a_sheet, naming, open_document, open_solution, titled
from ..spec import NAMED, File, Reading
from .records import like_table
from .setup_charts import setup_table


@dataclass(frozen=True)
class _Side:
    vocabulary: Vocabulary
    add: Callable[[StatedShop, Table], StatedShop]
    read: Callable[[Document], Table] | None = None
    """Where it need not be a plain table."""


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
    "machines": _Side(centres.COLUMNS, centres.with_table),
    "setups": _Side(setups.COLUMNS, setups.with_setups, setup_table),
    "breaks": _Side(breaks.COLUMNS, breaks.with_breaks, _break_table),
    "holidays": _Side(breaks.COLUMNS, breaks.with_breaks, _break_table),
    "shifts": _Side(weekly.COLUMNS, weekly.with_shifts),
}


def check_flags(reading: Reading) -> None:
    objective, time_unit = reading.hints.objective, reading.hints.time_unit
    if objective not in (None, *OBJECTIVES):
        raise InputError(f"objective must be one of {', '.join(OBJECTIVES)}, not {objective!r}")
    unit = unit_named(str(time_unit), is_time=True)
    if time_unit is not None and (unit is None or unit.measure != "time"):
        raise InputError(f"the time unit must be s, min, h or d, not {time_unit!r}")


def without_side_sheets(document: Document, reading: Reading) -> Document:
    """A workbook's side tables are set aside."""
    if not isinstance(document, Sheets):
        return document
    own = {
        name: sheet
        for name, side in SIDES.items()
        for sheet in document.sheets
        if is_one_of(f"sheets.{name}", sheet.name)
        and _is_table_of(side, Sheets([sheet], _hints(reading, name)))
    }
    rest = [sheet for sheet in document.sheets if sheet not in own.values()]
    if not own or all(like_table(Sheets([sheet], document.hints)) != NAMED for sheet in rest):
        return document
    for name, sheet in own.items():
        reading.side_sheets[name] = Sheets([sheet], _hints(reading, name))
    return Sheets(rest, replace(document.hints, has_side_tables=True))


def _hints(reading: Reading, part: str) -> Hints:
    return replace(reading.hints_of(part), has_side_tables=True)


def _is_table_of(side: _Side, sheet: Document) -> bool:
    try:
        _table(sheet, side)
    except InputError:
        return False
    return True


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
        for part, source, whole in _documents(reading, name):
            with naming(source):
                document, table = in_a_sheet(whole, partial(_table, side=side), warns=False)
                stated = side.add(stated, table)
            reading.files.append(File(part, source, document, name))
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


def _documents(reading: Reading, name: str) -> Iterator[tuple[str, str, Document]]:
    """The files of a flag, each with its part and its name; or else the workbook's own sheet."""
    given, sheet = reading.flags.get(name, ()), reading.side_sheets.get(name)
    paths = [os.fspath(x) for x in ([given] if isinstance(given, str | os.PathLike) else given)]
    if sheet and not paths:
        yield name, reading.source, sheet
    elif sheet and reading.source not in paths and name not in map(folded, reading.hints.ignored):
        reading.files[0].document.warn(
            f"its own {name} are left out, as --{name} replaces them; to keep them, give the"
            f" workbook as --{name} too, and otherwise --ignore {name}"
        )
    for number, path in enumerate(paths, 1):
        part = name if number == 1 else f"{name} {number}"
        with naming(path):
            document = titled(open_document(path, _hints(reading, part))[0], name)
        yield part, path, document


def _table(document: Document, side: _Side) -> Table:
    """A --column for the shop's own table holds here only if this one has such a heading too."""
    chosen = document.hints.columns
    own = {role: name for role, name in chosen.items() if role not in COLUMNS.roles}
    document.hints = replace(document.hints, columns=own)
    header = best_header(document, side.vocabulary)
    headings = set(map(folded, header.headings)) if header else set()
    shared = {role: name for role, name in chosen.items() if name and folded(name) in headings}
    document.hints = replace(document.hints, columns=own | shared)
    if side.read:
        return side.read(document)
    return Table.read(document, complete_header(document, side.vocabulary), MOST_OPERATIONS)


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
