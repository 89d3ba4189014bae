"""Splits a file into charts: grids of cells with labels along the top, the side, or both."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ..amounts import looks_like_amount
from ..cells import NOTHING, is_error
from ..decoding import quoted
from ..document import Document
from ..rows import Row, likeliest_delimiter, rows, trimmed, without_margin
from ..words import folded, mentions
from .totals import is_total

INFINITE = ("inf", "infinity", "\u221e")
_CORNER = re.compile(r"(?i)from\W*to|to\W*from")
NO_CORNER = "\0"
SAMPLED = 50  # cells of a row
_PLACEHOLDERS = (*NOTHING, *INFINITE, "x", "X", "*")


@dataclass
class Chart:
    title: str
    header: Row | None = None
    body: list[Row] = field(default_factory=list)


@dataclass(frozen=True)
class Charts:
    delimiter: str
    margin: int
    """The empty columns at the left, which have been taken off."""
    charts: list[Chart]


def is_entry(cell: str) -> bool:
    return cell.isdigit() or cell in _PLACEHOLDERS or looks_like_amount(cell) or is_error(cell)


def tidied(found: list[Row], left_out: list[str]) -> list[Row]:
    """With the rows' labels at the left, and without columns of remarks at the right."""
    while (width := max((len(cells) for _, cells in found), default=0)) > 2:
        body = [cells for _, cells in found[:SAMPLED] if any(map(_is_number, cells[:3]))]
        lasts = [cells[-1] for cells in body if len(cells) == width]
        if not body or any(map(is_entry, lasts[:2])) or 2 * len(lasts) <= len(body):
            break
        if all(is_entry(cells[0]) for cells in body):
            turned = ([*cells, *[""] * (width - len(cells))] for _, cells in found)
            found = [
                (
                    line,
                    trimmed([whole[-1], *whole[:-1]])
                    if sum(map(bool, whole)) > 1
                    else [max(whole)],
                )
                for (line, _), whole in zip(found, turned, strict=True)
            ]
            break
        if any(map(is_entry, lasts)):
            break
        left_out.append(next(cells[-1] for _, cells in found if len(cells) == width))
        found = [(line, trimmed(cells[: width - 1]) or cells[-1:]) for line, cells in found]
    return found


def _is_number(cell: str) -> bool:
    return cell.isdigit() or looks_like_amount(cell)


def split_charts(document: Document) -> Charts:
    delimiter = likeliest_delimiter(document.text, document.delimiters)
    found = [row for row in rows(document.text, delimiter) if not row[1][0].startswith("# ")]
    margin, found = without_margin(found)
    found = tidied(found, left_out := list[str]())
    document.account.others_left_out += left_out
    for name in left_out:
        if not (mentions("note", name) or name in document.hints.ignored):
            document.warn(
                f"the column of {quoted(name)} is left out, as it holds no numbers; --ignore"
                f" {quoted(name)} confirms that"
            )
    return Charts(delimiter, margin, [chart for chart in _charts(document, found) if chart.body])


def _charts(document: Document, found: list[Row]) -> Iterator[Chart]:
    chart, sheet = Chart(""), ""
    labels: set[str] = set()
    for k, (line, cells) in enumerate(found):
        is_new_sheet = document.title_above(line) != sheet
        sheet = document.title_above(line)
        label = folded(cells[0])
        is_known = bool(chart.header) and not is_new_sheet and (label in labels or is_total(label))
        is_fresh = is_new_sheet or not chart.body or len(chart.body) >= len(labels) - 1 > 0
        if (
            is_known
            and (len(chart.body) <= len(labels) or is_total(label))
            and not _repeats(chart, cells)
        ):
            chart.body.append((line, cells))
        elif len(cells) == 1 and not is_entry(cells[0]) and _is_title(chart, found[k + 1 : k + 2]):
            yield chart
            above = "" if chart.body else chart.title
            chart, labels = Chart(f"{above} {sheet} {cells[0]}"), set()
        elif _is_header(cells, found[k + 1 : k + 1 + len(cells)], is_fresh):
            yield chart
            title = sheet if chart.body or is_new_sheet else chart.title
            chart = Chart(f"{title} {cells[0]}", (line, cells))
            labels = {folded(cell) for cell in cells[1:] if cell and not is_total(cell)}
            labels |= {label or NO_CORNER}  # the corner is a label too where the header has none
        else:
            if is_new_sheet:
                yield chart
                chart, labels = Chart(sheet), set()
            chart.body.append((line, cells))
    yield chart


def _repeats(chart: Chart, cells: list[str]) -> bool:
    return chart.header is not None and cells == chart.header[1]


def _is_title(chart: Chart, following: list[Row]) -> bool:
    """A label alone on its line may also be the empty first row of a triangle."""
    if not following or len(following[0][1]) != 2:
        return True
    _, (label, entry) = following[0]
    return bool(chart.body) or is_entry(label) or not is_entry(entry)


def _is_header(cells: list[str], following: list[Row], is_fresh: bool) -> bool:
    corner, *heads = cells
    named = [cell for cell in heads[:SAMPLED] if cell]
    words = [cell for cell in named if not is_entry(cell) or cell in "xX"]
    if 2 * len(words) > len(named):
        return not all(cell in "xX" for cell in named)
    if named and _CORNER.fullmatch(corner):
        return True
    heads = [cell for cell in heads if not is_total(cell)]
    are_numbers = heads and all(cell.isdecimal() and len(cell) < 18 for cell in heads)
    if not (is_fresh and are_numbers and following) or looks_like_amount(corner):
        return False
    return _numbers_are_labels(corner, heads, [row for _, row in following[: len(heads)]])


def _numbers_are_labels(corner: str, heads: list[str], body: list[list[str]]) -> bool:
    """They are if the same ones stand down the side, or if they count up above named rows."""
    numbers, sides = list(map(int, heads)), [row[0] for row in body]
    if len(set(numbers)) < len(numbers) or len(sides) < len(heads):
        return False
    if set(heads) == set(sides):
        # A symmetric matrix without labels has that too, if its diagonal is blank.
        has_diagonal = len(body[0]) > 1 and body[0][1] not in NOTHING
        return numbers == sorted(numbers) or has_diagonal or corner not in _PLACEHOLDERS
    counts_up = numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    is_corner = not corner or bool(re.search(r"(?i)[/\\]|from", corner))
    return counts_up and is_corner and not any(map(is_entry, sides))
