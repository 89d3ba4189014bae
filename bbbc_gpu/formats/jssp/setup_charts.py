"""Finds the table in a file of setups: a row for each pair of families, or from-to charts."""

from ...errors import InputError
from ...problems.jssp.operations import MOST_OPERATIONS
from ...problems.jssp.tables.setups import COLUMNS
from ...text.cells import NOTHING
from ...text.document import Document
from ...text.origin import Hints
from ...text.tables.charts import NO_CORNER, Chart, split_charts
from ...text.tables.headings import complete_header, find_header, header_of
from ...text.tables.table import Table
from ...text.units import unit_of

_NO_SETUP = (*NOTHING, "x", "X", "*")


def setup_table(document: Document) -> Table:
    charts = split_charts(document) if find_header(document, COLUMNS) is None else None
    if not charts or not charts.charts or not all(map(_is_from_to, charts.charts)):
        return Table.read(document, complete_header(document, COLUMNS), MOST_OPERATIONS)
    # Of several charts, each is for the machine in its title or its corner.
    cells: list[tuple[int, int, str, str, str, str]] = []
    for chart in charts.charts:
        corner, *families = _labels(chart)
        machine = (chart.title or corner) * (len(charts.charts) > 1)
        for line, row in chart.body:
            if len(row) > len(families) + 1:
                raise InputError(f"{document.place(line)}: there are more setups than families")
            cells += [
                (line, charts.margin + k, machine, row[0], family, cell)
                for k, (family, cell) in enumerate(zip(families, row[1:], strict=False), 1)
                if cell not in _NO_SETUP
            ]
    first = charts.charts[0]
    unit = unit_of(_labels(first)[0], is_time=True) or unit_of(first.title, is_time=True)
    headings = ["machine", "from", "to", f"duration ({unit.name})" if unit else "duration"]
    header = header_of((first.body[0][0] - 1, headings), charts.delimiter, COLUMNS, Hints())
    lines, places, *columns = ([cell[k] for cell in cells] for k in range(6))
    table = Table(document, header, lines, columns)  # type: ignore[arg-type]
    table.moved = {1: [charts.margin] * len(cells), 2: places, 3: places}  # type: ignore[dict-item]
    table.joint.add(0)
    document.remark("a chart's rows are the families before a setup, and its columns those after")
    return table


def _labels(chart: Chart) -> list[str]:
    """The corner, and the columns' labels."""
    labels = list(chart.header[1]) if chart.header else []
    return ["" if label == NO_CORNER else label for label in labels]


def _is_from_to(chart: Chart) -> bool:
    return bool(set(_labels(chart)[1:]) & {row[0] for _, row in chart.body})
