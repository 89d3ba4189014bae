"""A schedule as one page that works offline. page.html draws it with Plotly."""

import json
from datetime import date, datetime
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Array
from ...problems.jssp.problem import JobShop, Schedule
from ...text.decoding import printable
from .gantt import Bars, Chart

MOST_BARS = 10_000  # a browser draws each by itself


def page(shop: JobShop, solution: Schedule, title: str) -> str:
    from plotly.offline import get_plotlyjs

    chart = Chart(shop, solution)
    report, plan, work = chart.report, chart.plan, chart.work
    first = np.sort(plan.start.argsort(kind="stable")[:MOST_BARS])
    until = 1.0 if len(first) == len(work.row) else float(work.left[first].max())
    number = np.full(len(work.row), -1)
    number[first] = np.arange(len(first))
    arcs = number[shop.conditions.precedence.arcs]
    details = report.dispatch(first)
    data = {
        "title": printable(title),
        "note": f"The first {len(first):,} of {len(work.row):,} operations are shown."
        * (until < 1),
        "isFolded": chart.axis.is_folded,
        "machines": list(map(printable, chart.machines)),
        "jobs": list(map(printable, report.jobs)),
        "isLate": chart.is_late.tolist(),
        "orders": {
            name: list(map(_spelled, cells))
            for name, cells in report.orders(range(plan.ops.jobs)).items()
        },
        "job": plan.ops.job[first].tolist(),
        "arcs": arcs[(arcs >= 0).all(axis=1)].tolist(),
        "details": {name: list(map(_spelled, cells)) for name, cells in details.items()},
        "work": _bars(work, first),
        "setups": _bars(chart.setups, chart.setups.left < until),
        "breaks": _bars(chart.breaks, chart.breaks.left < until),
        "until": until,
        "ticks": chart.axis.tick_levels(),
    }
    before, between, after = (
        Path(__file__).with_suffix(".html").read_text("utf-8").split("/*FILL*/")
    )
    # No name can end the script, as its brackets are escaped.
    return before + str(get_plotlyjs()) + between + json.dumps(data).replace("<", "\\u003c") + after


def _bars(bars: Bars, some: Array) -> dict[str, Any]:
    widths = (bars.right - bars.left)[some].round(8).tolist()
    return {"y": bars.row[some].tolist(), "base": bars.left[some].round(8).tolist(), "x": widths}


def _spelled(cell: object) -> str:
    if isinstance(cell, date):
        return cell.strftime("%a %d %b %Y %H:%M" if isinstance(cell, datetime) else "%a %d %b %Y")
    return (
        ""
        if cell is None
        else f"{round(cell, 2):g}"
        if isinstance(cell, float)
        else printable(str(cell))
    )
