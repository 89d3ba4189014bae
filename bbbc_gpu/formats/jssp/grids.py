"""Shops that are a grid: a flow shop's times, or a chart of times and one of routes."""

import re

import numpy as np

from ...errors import InputError
from ...problems.jssp.problem import JobShop
from ...problems.jssp.tables.columns import COLUMNS
from ...problems.jssp.tables.shop import grouped
from ...text.amounts import Amounts, BadCell, Style, looks_like_amount, parse_amounts
from ...text.document import Document
from ...text.rows import Row, likeliest_delimiter, rows, top_rows, trimmed, without_margin
from ...text.tables.charts import tidied
from ...text.tables.headings import folded, words_of
from ...text.tables.table import NOTHING
from ...text.tables.totals import is_total
from ..spec import NAMED, POSSIBLE, UNLIKE, Instances, Layout, only

LARGEST_PAIR = 2**22  # characters of a file of two charts
_MACHINE = re.compile(r"(?i)(?:m|mc|machine|stage|station)[ _#-]*(?:[0-9]+|[a-z])(?: *[(\[].*)?")
_JOB = re.compile(r"(?i)(?:j|job)[ _#-]*(?:[0-9]+|[a-z])")
_OF_TIMES, _OF_ROUTES = ("time", "duration"), ("machine", "sequence", "rout")


def _role(heading: str) -> str | None:
    return found[2] if (found := COLUMNS.match(heading)) else None


def _grid(found: list[Row], left_out: list[str]) -> list[Row]:
    """Without titles and without empty columns at the left."""
    found = [
        row for row in tidied(without_margin(found)[1], left_out) if sum(map(bool, row[1])) > 1
    ]
    is_data = [any(map(looks_like_amount, cells[1:4])) for _, cells in found]
    return found[max(is_data.index(True) - 1, 0) :] if True in is_data else found


def _top(document: Document) -> list[Row]:
    if document.arrays or document.is_json:
        return []
    return _grid(
        top_rows(document.text, likeliest_delimiter(document.text, document.delimiters)), []
    )


def _all(document: Document) -> list[Row]:
    return _grid(
        list(rows(document.text, likeliest_delimiter(document.text, document.delimiters))),
        document.account.left_out,
    )


def _like_flow_shop(document: Document) -> int:
    top = _top(document)
    if len(top) < 2 or len(top[0][1]) < 3 or _second_header(top):
        return UNLIKE
    (corner, *heads), sides = top[0][1], [cells[0] for _, cells in top[1:]]
    heads, sides = ([x for x in labels if not is_total(x)] for labels in (heads, sides))
    if {folded(x) for x in heads} & {folded(x) for x in sides} or not any(
        map(looks_like_amount, top[1][1][1:])
    ):
        return UNLIKE  # a from-to chart has the same labels both ways
    if all(map(_MACHINE.fullmatch, heads)) or all(map(_JOB.fullmatch, heads)):
        return NAMED
    names_jobs = words_of(corner)[:1] in (["job"], ["jobs"]) or all(map(_JOB.fullmatch, sides))
    return (
        POSSIBLE
        if names_jobs and not any(map(_role, heads)) and not any(map(_is_time, heads))
        else UNLIKE
    )


def _is_time(cell: str) -> bool:
    return cell in NOTHING or looks_like_amount(cell)


def _read_flow_shop(document: Document) -> Instances:
    found = _all(document)
    if len(found) < 2:
        raise InputError("has no header with the machines, and a row for each job under it")
    (_, (_, *heads)), body = found[0], [row for row in found[1:] if not is_total(row[1][0])]
    kept = [k for k, head in enumerate(heads) if not is_total(head)]
    places = [
        (row, k) for row in range(len(body)) for k in kept if _cell(body[row], k) not in NOTHING
    ]
    _check_widths(document, body, len(heads))
    durations = _times(document, [(body[row], k) for row, k in places])
    job, machine = np.array(places, np.int64).reshape(-1, 2).T
    jobs, machines = [cells[0] for _, cells in body], heads
    if all(_JOB.fullmatch(heads[k]) for k in kept):
        job, machine = np.searchsorted(kept, machine), job
        jobs, machines = [heads[k] for k in kept], jobs
    says = "every job visits the machines in the order given, and jobs may pass each other"
    numbers = [int(n[0][:9]) for name in machines if (n := re.search("[0-9]+", name))]
    is_doubtful = _like_flow_shop(document) == POSSIBLE or numbers != sorted(numbers)
    if is_doubtful and not document.hints.names_layout:
        document.warn(f"it is read as a flow shop: {says}; --layout flowshop confirms that")
    else:
        document.remark(says)
    return only(JobShop(grouped(job, machine, [machines[k] for k in machine], durations, jobs)[0]))


def _cell(row: Row, place: int) -> str:
    return row[1][place + 1] if place + 1 < len(row[1]) else ""


def _check_widths(document: Document, body: list[Row], width: int) -> None:
    for line, cells in body:
        if len(cells) > width + 1:
            raise InputError(
                f"{document.place(line)}: there are {len(cells)} cells under a header of"
                f" {width + 1}"
            )


def _times(document: Document, places: list[tuple[Row, int]]) -> Amounts:
    cells = [_cell(*place) for place in places]
    has_semicolons = likeliest_delimiter(document.text, document.delimiters) == ";"
    try:
        return parse_amounts(cells, Style(document.hints.decimal, has_semicolons, is_time=True))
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
