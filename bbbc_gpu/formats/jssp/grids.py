"""Shops that are a grid: a flow shop's times, or a chart of times and one of routes."""

import re
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...problems.jssp.operations import MOST_OPERATIONS
from ...problems.jssp.problem import JobShop
from ...problems.jssp.tables.columns import COLUMNS
from ...problems.jssp.tables.shop import grouped, read_shop
from ...problems.jssp.tables.wide_tables import NUMBERED_MACHINE, stacked, warn_of_unlike
from ...text.amounts import Amounts, BadCell, Style, looks_like_amount, parse_amounts
from ...text.cells import NOTHING
from ...text.document import Document
from ...text.rows import Row, likeliest_delimiter, rows, top_rows, trimmed, without_margin
from ...text.tables.charts import is_entry
from ...text.tables.headings import header_of
from ...text.tables.table import Table
from ...text.tables.totals import is_total
from ...text.words import folded, mentions
from ..spec import NAMED, POSSIBLE, UNLIKE, Instances, Layout, only
from .records import like_table

LARGEST_PAIR = 2**22  # characters of a file of two charts
_JOB = re.compile(r"(?i)(?:j|job)[ _#-]*(?:[0-9]+|[a-z])")
_OF_TIMES, _OF_ROUTES = ("time", "duration"), ("machine", "sequence", "rout")


def _grid(found: list[Row]) -> tuple[int, list[Row]]:
    """Without titles, and without the empty columns at the left, which it counts."""
    margin, found = without_margin(found)
    found = [row for row in found if sum(map(bool, row[1])) > 1]
    is_data = [any(map(looks_like_amount, cells[1:4])) for _, cells in found]
    return margin, found[max(is_data.index(True) - 1, 0) :] if True in is_data else found


def _is_machine(heading: str) -> bool:
    """Other columns of a grid may have its jobs' due dates and the like."""
    is_term = COLUMNS.role(heading) not in (None, "machine") or COLUMNS.is_note(heading)
    return bool(NUMBERED_MACHINE.fullmatch(heading) or not (is_term or is_total(heading)))


def _like_flow_shop(document: Document) -> int:
    if document.arrays or document.is_json or like_table(document) == NAMED:
        return UNLIKE
    delimiter = likeliest_delimiter(document.text, document.delimiters)
    top = _grid(top_rows(document.text, delimiter))[1]
    if len(top) < 2 or len(top[0][1]) < 3 or _second_header(top):
        return UNLIKE
    (corner, *heads), sides = top[0][1], [cells[0] for _, cells in top[1:]]
    heads, sides = ([x for x in labels if not is_total(x)] for labels in (heads, sides))
    is_from_to = {folded(x) for x in heads} & {folded(x) for x in sides}
    if is_from_to or not any(map(looks_like_amount, top[1][1][1:])):
        return UNLIKE
    if all(map(_JOB.fullmatch, heads)):
        return NAMED
    machines, roles = list(filter(_is_machine, heads)), set(map(COLUMNS.role, heads))
    if len(machines) < 2 or "step" in {COLUMNS.role(corner), *roles} or "duration" in roles:
        return UNLIKE
    if 2 * sum(map(bool, map(NUMBERED_MACHINE.fullmatch, machines))) > len(machines):
        return NAMED
    names_jobs = mentions("order", corner) or all(map(_JOB.fullmatch, sides))
    is_grid = "machine" not in roles and not any(map(is_entry, machines))
    return POSSIBLE if names_jobs and is_grid else UNLIKE


def _read_flow_shop(document: Document) -> Instances:
    delimiter = likeliest_delimiter(document.text, document.delimiters)
    margin, top = _grid(top_rows(document.text, delimiter))
    if len(top) < 2:
        raise InputError("has no header with the machines, and a row for each job under it")
    headings = [""] * margin + top[0][1]
    header = header_of((top[0][0], headings), delimiter, COLUMNS, document.hints)
    others = {r: [k for k in own if k != margin] for r, own in header.candidates.items()}
    header = replace(
        header, candidates=others | {"job": [margin], "machine": []}, guessed=frozenset()
    )
    wide = Table.read(document, header, MOST_OPERATIONS)
    wide.leave_out(k for k, label in enumerate(wide.columns[margin]) if is_total(label))
    wide.joint.add(margin)
    settled = {*header.ignored, *(k for r in document.hints.columns for k in others.get(r, ()))}
    places = [k for k in range(margin + 1, len(headings)) if headings[k] and k not in settled]
    wide.notes |= {k: "it is a total" for k in places if is_total(headings[k])}
    is_turned = all(_JOB.fullmatch(headings[k]) or k in wide.notes for k in places)
    places = [k for k in places if k not in wide.notes and (is_turned or _is_machine(headings[k]))]
    places = [
        k for k in places if wide.is_numeric(k) or not set(wide.columns[k]) - NOTHING
    ] or places
    says = "every job visits the machines in the order given, and jobs may pass each other"
    machines = wide.columns[margin] if is_turned else [headings[k] for k in places]
    numbers = [int(n[0][:9]) for name in machines if (n := re.search("[0-9]+", name))]
    if numbers != sorted(numbers) and not document.hints.names_layout:
        document.warn(f"it is read as a flow shop: {says}; --layout flowshop confirms that")
    else:
        document.remark(says)
    if not is_turned:
        warn_of_unlike(wide, places, "flowshop")
    table = stacked(wide, places)
    table.leave_out(row for row, cell in enumerate(table.columns[-1]) if cell in NOTHING)
    if is_turned:
        roles = {"job": table.header.candidates["machine"], "machine": [margin]}
        table.header = replace(table.header, candidates={**table.header.candidates, **roles})
    return only(JobShop(read_shop(table, is_stacked=True)))


def _cell(row: Row, place: int) -> str:
    return row[1][place + 1] if place + 1 < len(row[1]) else ""


def _times(document: Document, places: list[tuple[Row, int]]) -> Amounts:
    cells = [_cell(*place) for place in places]
    has_semicolons = likeliest_delimiter(document.text, document.delimiters) == ";"
    style = Style(document.hints.decimal, has_semicolons, is_time=True, warn=document.warn)
    try:
        return parse_amounts(cells, style)
    except BadCell as bad:
        (line, _), column = places[cells.index(bad.cell)]
        raise InputError(f"{document.place(line, column + 1)}: {bad}") from None


def _second_header(found: list[Row]) -> int:
    """The row that repeats the labels of the first one's columns, or 0."""
    return next((k for k, (_, cells) in enumerate(found) if k and cells[1:] == found[0][1][1:]), 0)


def _title(document: Document, header: Row, since: int) -> str:
    """The name of its sheet, the lines above it, and its corner."""
    above = document.text.split("\n", header[0])[since : header[0] - 1]
    return " ".join([document.title_above(header[0]), *above, header[1][0]])


def _mentions(text: str, words: tuple[str, ...]) -> bool:
    """Every file is asked, and a regular expression takes a tenth of a second over a long one."""
    lowered = text.lower()
    return any(word in lowered for word in words)


def _pair(document: Document) -> tuple[list[Row], list[Row]] | None:
    """The chart of times and that of machines, if the titles say which is which."""
    if (
        document.arrays
        or len(document.text) > LARGEST_PAIR
        or not _mentions(
            document.text + document.title_above(1) + document.title_above(LARGEST_PAIR), _OF_ROUTES
        )
    ):
        return None
    delimiter = likeliest_delimiter(document.text, document.delimiters)
    found = [(line, trimmed(cells)) for line, cells in rows(document.text, delimiter)]
    found = [(line, cells) for line, cells in found if sum(map(bool, cells)) > 1]
    if not (second := _second_header(found)) or 2 * second != len(found):
        return None
    charts = found[:second], found[second:]
    titles = _title(document, found[0], 0), _title(document, found[second], found[second - 1][0])
    for times, routes in ((0, 1), (1, 0)):
        if (
            _mentions(titles[times], _OF_TIMES)
            and _mentions(titles[routes], _OF_ROUTES)
            and not _mentions(titles[routes], _OF_TIMES)
        ):
            return charts[times][1:], charts[routes][1:]
    return None


def _read_routes(document: Document) -> Instances:
    if (pair := _pair(document)) is None:
        raise InputError("has no two charts under one header, titled as times and as machines")
    times, routes = pair[0], {folded(row[1][0]): row for row in pair[1]}
    places, job, machines = [], [], []
    for number, row in enumerate(times):
        if (route := routes.pop(folded(row[1][0]), None)) is None:
            raise InputError(
                f"{document.place(row[0])}: the job {row[1][0]!r} has no route of its own"
            )
        for k in range(max(len(row[1]), len(route[1])) - 1):
            if _cell(route, k) not in NOTHING:
                places.append((row, k))
                job.append(number)
                machines.append(_cell(route, k))
            elif _cell(row, k) not in (*NOTHING, "0"):
                raise InputError(f"{document.place(route[0], k + 1)}: the machine is missing")
    document.remark(
        "each column is a step, with its time in one chart and its machine in the other"
    )
    names = [cells[0] for _, cells in times]
    steps = np.arange(len(job))
    return only(
        JobShop(
            grouped(np.array(job, np.int64), steps, machines, _times(document, places), names)[0]
        )
    )


LAYOUTS = (
    Layout("flowshop", "a flow shop's times", _like_flow_shop, _read_flow_shop),
    Layout(
        "routes",
        "charts of a shop's times and machines",
        lambda d: NAMED if _pair(d) else UNLIKE,
        _read_routes,
    ),
)
