"""Adds to a shop what comes beside its file: its objective, start, setups and breaks."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...errors import InputError
from ...problems.jssp.operations import MOST_OPERATIONS
from ...problems.jssp.problem import JobShop
from ...problems.jssp.tables import side_tables
from ...problems.jssp.terms import OBJECTIVES, StatedShop
from ...problems.jssp.timeline import origin_of
from ...text.dates import datetimes, is_day_first, parse_dates, spelled_date
from ...text.document import Document
from ...text.tables.headings import Vocabulary, best_header, complete_header, folded
from ...text.tables.table import Table
from ...text.units import MINUTE, unit_named
from ...text.workbook import Sheets
from ..documents import in_a_sheet, naming, open_document
from ..spec import NAMED, Reading
from .records import like_table
from .setup_charts import setup_table


@dataclass(frozen=True)
class _Side:
    vocabulary: Vocabulary
    table: Callable[[Document], Table]
    add: Callable[[StatedShop, Table], StatedShop]
    sheets: tuple[str, ...]
    """The titles under which a shop's own workbook may hold it."""


def _break_table(document: Document) -> Table:
    return Table.read(
        document, complete_header(document, side_tables.BREAK_COLUMNS), MOST_OPERATIONS
    )


SIDES = {
    "setups": _Side(
        side_tables.SETUP_COLUMNS,
        setup_table,
        side_tables.with_setups,
        ("setups", "setup", "setup times", "changeovers", "changeover"),
    ),
    "breaks": _Side(
        side_tables.BREAK_COLUMNS, _break_table, side_tables.with_breaks, ("breaks", "downtime")
    ),
}


def check_flags(reading: Reading) -> None:
    objective, time_unit = reading.hints.objective, reading.hints.time_unit
    if objective not in (None, *OBJECTIVES):
        raise InputError(f"objective must be one of {', '.join(OBJECTIVES)}, not {objective!r}")
    unit = unit_named(str(time_unit), is_time=True)
    if time_unit is not None and (unit is None or unit.measure != "time"):
        raise InputError(f"the time unit must be s, min, h or d, not {time_unit!r}")


def without_side_sheets(document: Document, reading: Reading) -> Document:
    """A workbook's setups and breaks are set aside, unless another file replaces them."""
    if not isinstance(document, Sheets):
        return document
    own = {
        name: sheet
        for name, side in SIDES.items()
        for sheet in document.sheets
        if folded(sheet.name) in side.sheets and _is_table_of(side, Sheets([sheet], document.hints))
    }
    rest = [sheet for sheet in document.sheets if sheet not in own.values()]
    if not own or all(like_table(Sheets([sheet], document.hints)) != NAMED for sheet in rest):
        return document
    hints = replace(document.hints, has_side_tables=True)
    for name, sheet in own.items():
        if not reading.flags.get(name):
            reading.side_sheets[name] = Sheets([sheet], hints)
    return Sheets(rest, hints)


def _is_table_of(side: _Side, sheet: Document) -> bool:
    try:
        _table(sheet, side)
    except InputError:
        return False
    return True


def completed(shop: JobShop, reading: Reading) -> JobShop:
    stated, hints, sheets = shop.stated, reading.hints, reading.side_sheets
    main = reading.files[0][1] if reading.files else None
    ops = stated.operations
    ops.time_unit = ops.time_unit or unit_named(hints.time_unit or "", is_time=True)
    if hints.objective:
        stated = replace(stated, terms=replace(stated.terms, objective=hints.objective))
    if (start := reading.flags.get("start")) is not None:
        stated = _starting(stated, str(start))
    for name, side in SIDES.items():
        if (path := reading.flags.get(name)) is None and name not in sheets:
            continue
        source = reading.source if path is None else os.fspath(path)
        with naming(source):
            document = sheets.get(name) or open_document(source, hints)[0]
            if isinstance(document, Sheets):
                titled = [s for s in document.sheets if folded(s.name) in side.sheets]
                document = Sheets(titled or document.sheets, hints)
            document, table = in_a_sheet(document, partial(_table, side=side), warns=False)
            stated = side.add(stated, table)
        reading.files.append((source, document, name))
    if main is not None:
        _say_what_is_assumed(stated, main)
    if stated is shop.stated:
        return shop
    with naming(reading.source):
        return JobShop(stated, name=shop.name)


def _table(document: Document, side: _Side) -> Table:
    """A --column for the shop's own table holds here only if this one has such a heading too."""
    chosen = document.hints.columns
    own = {role: name for role, name in chosen.items() if role in ("from", "to", "start", "end")}
    document.hints = replace(document.hints, columns=own)
    header = best_header(document, side.vocabulary)
    headings = set(map(folded, header.headings)) if header else set()
    shared = {role: name for role, name in chosen.items() if name and folded(name) in headings}
    document.hints = replace(document.hints, columns=own | shared)
    return side.table(document)


def _starting(stated: StatedShop, start: str) -> StatedShop:
    with naming("--start"):
        day_first, doubt = is_day_first([start])
        if doubt:
            raise InputError(f"{start!r} could have the day or the month first; write 2026-03-05")
        moment = parse_dates([start or "?"], day_first)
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
    origin = origin_of(terms)
    if origin is None or terms.start:
        return
    zone = next((x.zone for x in (terms.releases, terms.due_dates) if x and x.zone), None)
    said = f"the plan begins at {spelled_date(datetimes(origin, np.zeros(1), zone)[0])}"
    if terms.releases and terms.releases.are_dates:
        document.remark(f"{said}, with the first release")
    elif terms.breaks or terms.objective == "tardiness":
        document.warn(f"{said}, on the first day that is named; --start DATE says when it does")
    else:
        document.remark(f"{said}, on the first due date; --start DATE says when it does")
