"""The square matrices of a file: bare grids of numbers, or from-to charts with labels."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...text.amounts import BadCell, Style, parse_amounts
from ...text.cells import NOTHING, described, is_error
from ...text.decoding import quoted
from ...text.document import Document
from ...text.rows import likeliest_delimiter, top_rows, without_margin
from ...text.tables.charts import INFINITE, Chart, Charts, is_entry, split_charts, tidied
from ...text.tables.totals import is_total
from ...text.words import folded

_GAP = re.compile(r'(?m)^ *(?:"")?[,;\t] *[^\s,;]|[,;\t] *(?:"")?[,;\t] *[^\s,;]')
_NO_ENTRY_ON_THE_DIAGONAL = ("n/a", "na", "nan", "#n/a")


@dataclass(frozen=True)
class Square:
    values: Array
    names: list[str] | None = None
    is_blank: Array | None = None
    """Where the chart has no entry, and the value is 0."""
    title: str = ""
    unmatched_heading: str = ""
    """The first of its columns' labels, if none of them labels a row."""


def squares_of(document: Document) -> list[Square]:
    if document.arrays:
        arrays = [load() for load in document.arrays.values()]
        if len(arrays) > 1 or arrays[0].ndim not in (2, 3) or not arrays[0].size:
            raise InputError("must hold one array, of shape (n, n) or (2, n, n)")
        return _stacked(document, arrays[0].reshape(-1, arrays[0].shape[-1]))
    shape = document.shape
    is_bare = len(shape) and (shape == shape[0]).all() and len(shape) % shape[0] == 0
    if is_bare and not _GAP.search(document.text[:100_000]) and not _has_labels(document):
        return _stacked(document, document.numbers.values.reshape(-1, shape[0]))
    found = split_charts(document)
    if not found.charts:
        raise InputError("holds no rows of numbers" if document.text.strip() else "is empty")
    return [square for chart in found.charts for square in _squares(document, found, chart)]


def warn_of_table(document: Document, square: Square) -> None:
    """Any table with as many rows as columns of numbers is square, but its diagonal is filled."""
    is_filled = 2 * np.count_nonzero(square.values.diagonal()) > len(square.values)
    if square.unmatched_heading and is_filled and not document.hints.names_layout:
        document.warn(
            f"the rows under {quoted(square.unmatched_heading)} may be a table, but are read as a"
            " matrix of a QAP; --layout matrices confirms that, and --sheet or --problem picks"
            " another reading"
        )


def has_labelled_chart(document: Document) -> bool:
    """Judged from its first rows alone."""
    delimiter = likeliest_delimiter(document.text, document.delimiters)
    top = [cells for _, cells in tidied(without_margin(top_rows(document.text, delimiter))[1], [])]
    top = [cells for cells in top if len(cells) > 1]
    if any(_heads_a_chart(top[k], top[k + 1 :], delimiter) for k in range(min(len(top) - 1, 5))):
        return True
    # Labels down the side alone, of as many rows as each has entries, with none on the diagonal.
    is_square = len(top) > 2 and all(len(cells) == len(top) + 1 for cells in top)
    return is_square and all(
        not is_entry(cells[0]) and cells[k] in (*NOTHING, "0") for k, cells in enumerate(top, 1)
    )


def _heads_a_chart(header: list[str], body: list[list[str]], delimiter: str) -> bool:
    """Whether it has an empty corner, or labels that stand down the side too."""
    corner, *heads = header
    if len(heads) < 2 or (corner and is_entry(corner)) or not any(map(is_entry, body[0][1:4])):
        return False
    sides = {folded(cells[0]) for cells in body}
    shared = len(sides & set(map(folded, heads)))
    # Lines of numbers may just be indented by a tab.
    is_indented = delimiter == "\t" and any(map(is_entry, heads)) and shared < 2
    return (not corner and not is_indented) or shared > max(1, min(len(heads), len(sides)) // 2)


def _has_labels(document: Document) -> bool:
    """Whether the line above the numbers has a heading for each of them."""
    lines = document.text[:100_000].split("\n")[: int(document.numbers.lines[0]) - 1]
    above = next((line for line in reversed(lines) if line.strip()), "")
    return len(re.findall(r"[^,;\t]+", above)) >= max(document.shape[0] - 1, 2)


def _stacked(document: Document, grid: Array, is_blank: Array | None = None) -> list[Square]:
    """One or two matrices without labels, each perhaps under a row that numbers its columns."""
    count, width = grid.shape
    if count % (width + 1) == 0 and count % width:
        heads = grid[:: width + 1] - np.arange(width)
        if (heads == heads[:, :1]).all() and np.isin(heads, (0, 1)).all():
            document.remark("the row that numbers the columns is left out")
            kept = np.arange(count) % (width + 1) > 0
            grid, is_blank = grid[kept], None if is_blank is None else is_blank[kept]
    if len(grid) not in (width, 2 * width):
        raise InputError(f"has {count} rows of {width} numbers, and must be square")
    starts = range(0, len(grid), width)
    return [
        Square(grid[k : k + width], None, None if is_blank is None else is_blank[k : k + width])
        for k in starts
    ]


def _squares(document: Document, found: Charts, chart: Chart) -> list[Square]:
    heads = chart.header[1] if chart.header else []
    has_side = _has_side(chart)
    widest = max(len(cells) for _, cells in chart.body)
    # R writes no corner above the row labels, and a chart without those has none either.
    has_corner = has_side and not (widest > len(heads) and heads and heads[0])
    columns = heads[has_corner:] if heads else None
    width = len(columns) if columns else max(widest - has_side, _least_width(chart))
    values, is_blank = _entries(document, found, chart, int(has_side), width)
    sides = [cells[0] for _, cells in chart.body] if has_side else None
    if not (sides or columns):
        return [replace(s, title=chart.title) for s in _stacked(document, values, is_blank)]
    return [
        replace(_by_label(document, chart, values, is_blank, sides, columns), title=chart.title)
    ]


def _least_width(chart: Chart) -> int:
    """An upper triangle of blanks, or a blank last corner, leaves the rows short of a square."""
    widest = max(len(cells) for _, cells in chart.body)
    is_ragged = any(len(cells) < widest for _, cells in chart.body)
    return len(chart.body) if is_ragged and widest == len(chart.body) - 1 + _has_side(chart) else 0


def _has_side(chart: Chart) -> bool:
    """Whether its rows begin with labels."""
    firsts = [cells[0] for _, cells in chart.body]
    if 2 * sum(map(is_entry, firsts)) <= len(firsts):
        return True
    if chart.header is None:
        return False
    heads = chart.header[1]
    widest = max(len(cells) for _, cells in chart.body)
    return not heads[0] or widest > len(heads) or len(chart.body) < len(heads) or firsts[0] in heads


def _entries(
    document: Document, found: Charts, chart: Chart, skipped: int, width: int
) -> tuple[Array, Array]:
    lengths = [len(row) - skipped for _, row in chart.body]
    is_triangle = len(set(np.diff(lengths).tolist())) == 1 and lengths[0] < lengths[-1]
    cells: list[str] = []
    for k, (line, row) in enumerate(chart.body):
        # Only a delimiter can mark a blank, so where there is none a short row has lost a number.
        if lengths[k] > width or (
            lengths[k] < width and found.delimiter == " " and not is_triangle
        ):
            raise InputError(f"{document.place(line)}: {lengths[k]} numbers in a row of {width}")
        entries = row[skipped:] + [""] * (width - lengths[k])
        if entries[k % width].casefold() in _NO_ENTRY_ON_THE_DIAGONAL:
            document.account.harmless_errors += is_error(entries[k % width])
            entries[k % width] = ""
        cells += entries
    kinds = {cell: cell.casefold() in INFINITE for cell in set(cells) if _has_no_digit(cell)}
    numbers = ["0" if cell in kinds else cell for cell in cells] if kinds else cells
    try:
        values = parse_amounts(
            numbers, Style(document.hints.decimal, found.delimiter == ";", warn=document.warn)
        ).values
    except BadCell as bad:
        down, column = divmod(numbers.index(bad.cell), width)
        place = document.place(chart.body[down][0], found.margin + skipped + column)
        named = f", column {column + skipped + found.margin + 1}" * place.startswith("line")
        raise InputError(
            f"{place}{named}: {described(bad.cell) if is_error(bad.cell) else bad}"
        ) from None
    if any(kinds.values()):
        values = np.where([kinds.get(cell, False) for cell in cells], np.inf, values)
    is_blank = np.array([kinds.get(cell) is False for cell in cells])
    return values.reshape(-1, width), is_blank.reshape(-1, width)


def _has_no_digit(cell: str) -> bool:
    return (
        not any(map(str.isnumeric, cell))
        and (is_entry(cell) or cell.casefold() in INFINITE)
        and not is_error(cell)
    )


def _by_label(
    document: Document,
    chart: Chart,
    values: Array,
    is_blank: Array,
    sides: list[str] | None,
    columns: list[str] | None,
) -> Square:
    """Without its totals, and with its columns in the order of its rows."""
    place = document.place((chart.header or chart.body[0])[0])
    kept = [
        [k for k in range(count) if not (labels and is_total(labels[k]))]
        for labels, count in zip((sides, columns), values.shape, strict=True)
    ]
    if list(map(len, kept)) != list(values.shape):
        document.remark(f"the totals of the chart at {place} are left out")
    values, is_blank = values[np.ix_(*kept)], is_blank[np.ix_(*kept)]
    sides, columns = (
        x and [x[k] for k in own] for x, own in zip((sides, columns), kept, strict=True)
    )
    down, across = ([folded(x) for x in labels or ()] for labels in (sides, columns))

    shared = set(down) & set(across)
    is_square = values.shape[0] == values.shape[1]
    in_place = all(a == b for a, b in zip(down, across, strict=False) if {a, b} & shared)
    if is_square and (in_place or not shared):
        pairs = zip(sides or (), columns or (), strict=False)
        if shared and (unlike := [(a, b) for a, b in pairs if folded(a) != folded(b)]):
            a, b = unlike[0]
            document.warn(f"{place}: the column {quoted(b)} is taken to be the row {quoted(a)}")
        unmatched = columns[0] if columns and not shared else ""
        return Square(values, _distinct(sides or columns), is_blank, unmatched_heading=unmatched)
    if not (shared and sides and columns):
        raise InputError(
            f"{place}: the chart has {len(values)} rows of {values.shape[1]} numbers, and must be"
            " square"
        )
    for labels, plain in ((sides, down), (columns, across)):
        if bad := [k for k, label in enumerate(plain) if plain.index(label) < k or not label]:
            raise InputError(
                f"{place}: the label {quoted(labels[bad[0]])} is missing or comes twice"
            )
    lone_rows, lone_columns = set(down) - shared, set(across) - shared
    # A triangle may leave out its empty first row and last column, or the other way round.
    is_shifted = down[1:] == across[:-1] or down[:-1] == across[1:]
    if lone_rows and lone_columns and not is_shifted:
        label = next(side for side in sides if folded(side) in lone_rows)
        raise InputError(f"{place}: the row {quoted(label)} has no column of that name")
    by_row, by_column = dict(zip(down, sides, strict=True)), dict(zip(across, columns, strict=True))
    # A row that the chart leaves out keeps the place that its column has.
    goes_by_columns = across[0] in lone_columns or (lone_columns and not lone_rows)
    names = by_column | by_row if goes_by_columns else by_row | by_column | by_row
    if lone_rows or lone_columns:
        document.remark(f"rows or columns that the chart at {place} leaves out count as blank")
    elif down != across:
        document.remark(f"the columns of the chart at {place} are matched to its rows by label")
    number = {label: k for k, label in enumerate(names)}
    cells = np.ix_([number[label] for label in down], [number[label] for label in across])
    whole, blank = np.zeros((len(names),) * 2, values.dtype), np.ones((len(names),) * 2, bool)
    whole[cells], blank[cells] = values, is_blank
    return Square(whole, _distinct(list(names.values())), blank)


def _distinct(names: list[str] | None) -> list[str] | None:
    """Labels are names only if they tell the rows apart, and say more than their numbers do."""
    if not names or len(set(names)) < len(names) or not all(names):
        return None
    return None if names == list(map(str, range(len(names)))) else names
