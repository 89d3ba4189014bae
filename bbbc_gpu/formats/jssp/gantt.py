"""A schedule as a Gantt chart, with its setups, its breaks and its late jobs."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Array
from ...problems.jssp.checking import Timed
from ...problems.jssp.problem import JobShop, Schedule
from ...text.decoding import label
from .folding import Axis
from .reports import Report

MOST_BARS, MOST_NAMED_MACHINES, PIXELS = 6000, 120, 1600
MOST_IN_LEGEND = 20  # jobs; so many have colours that can be told apart
WIDTHS, ROW, MARGINS = (12, 26), 0.42, (2.4, 1.3)  # inches
CHARACTER = 0.058  # inches, of a bar's label
SETUP, BREAK, LATE = "#333333", "#ececec", "#d00000"


@dataclass(frozen=True)
class Bars:
    row: Array
    left: Array
    right: Array
    """As places on the axis."""


class Chart:
    """What the picture and the page both draw."""

    def __init__(self, shop: JobShop, solution: Schedule) -> None:
        self.report = report = Report(shop, solution)
        self.plan = plan = report.plan
        self.axis = axis = Axis(shop, plan)
        rows, breaks = report.machine_rank, plan.breaks
        self.machines = [report.machines[m] for m in rows.argsort()]
        self.work = Bars(rows[plan.machine], axis(plan.start), axis(plan.end))
        # A setup is drawn from when its machine is free, and a break over whatever it interrupts.
        earlier, later = (own[plan.setup[plan.neighbours[1]] > 0] for own in plan.neighbours)
        set_up = plan.finish(plan.machine[later], plan.end[earlier], plan.setup[later])
        self.setups = Bars(rows[plan.machine[later]], axis(plan.end[earlier]), axis(set_up))
        shown = axis(breaks.start) < axis(breaks.end)
        self.breaks = Bars(
            rows[breaks.machine[shown]], axis(breaks.start[shown]), axis(breaks.end[shown])
        )
        self.is_late = np.zeros(plan.ops.jobs, bool) if plan.lateness is None else plan.lateness > 0

    def label_places(self) -> tuple[Array, Array]:
        """For each operation, the ends of its longest stretch that no break covers."""
        work, breaks = self.work, self.breaks
        left, right = work.left.copy(), work.right.copy()
        for op in np.flatnonzero(self.plan.end - self.plan.start > self.plan.duration):
            within = (
                (breaks.row == work.row[op]) & (left[op] <= breaks.left) & (breaks.left < right[op])
            )
            begins, ends = (
                np.append(left[op], breaks.right[within]),
                np.append(breaks.left[within], right[op]),
            )
            left[op], right[op] = begins[(ends - begins).argmax()], ends[(ends - begins).argmax()]
        return left, right


def size(shop: JobShop) -> tuple[float, float]:
    """As wide as lets most bars have their names."""
    ops = shop.operations
    machines, is_drawn = max(len(ops.machine_names), 1), len(ops) <= MOST_BARS
    letters = np.mean([len(label(ops.job_name(job))) for job in range(min(ops.jobs, 99))] or [0])
    wanted = MARGINS[0] + 2.5 * len(ops) / machines * (letters + 1) * CHARACTER * is_drawn
    height = ROW * machines if is_drawn else 0.16 * machines
    return float(np.clip(wanted, *WIDTHS)), float(np.clip(MARGINS[1] + height, 4, 20))


def draw(axes: Any, shop: JobShop, solution: Schedule) -> None:
    from matplotlib.collections import PolyCollection
    from matplotlib.colors import to_rgba_array

    chart, machines = Chart(shop, solution), len(shop.operations.machine_names)
    colours, meaning = _colours(chart.plan, chart.is_late)
    share = axes.get_subplotspec().get_position(axes.figure).width / 0.775
    width = axes.figure.get_figwidth() * share - MARGINS[0]
    layers = (chart.work, colours, 0.8), (chart.setups, SETUP, 0.3), (chart.breaks, BREAK, 1.0)
    if len(chart.work.row) <= MOST_BARS:
        for bars, colour, height in layers:
            across = np.column_stack([bars.left, bars.right, bars.right, bars.left])
            corners = np.dstack(
                [across, bars.row[:, None] + height * np.array([-0.5, -0.5, 0.5, 0.5])]
            )
            edge = 0.4 * (bars is chart.work)
            axes.add_collection(
                PolyCollection(
                    list(corners), facecolors=colour, edgecolors="white", linewidths=edge
                )
            )
        row_height = (axes.figure.get_figheight() - MARGINS[1]) / max(machines, 1)
        _name_jobs(axes, chart, colours, width, row_height)
        _mark_late_jobs(axes, chart)
    else:
        image = np.ones((min(machines, PIXELS), PIXELS, 4))
        for bars, colour, _ in layers:
            _paint(
                image, bars, np.broadcast_to(to_rgba_array(colour), (len(bars.row), 4)), machines
            )
        axes.imshow(
            image, aspect="auto", interpolation="nearest", extent=(0, 1, machines - 0.5, -0.5)
        )
    _legend(axes, chart, colours)
    if machines <= MOST_NAMED_MACHINES:
        axes.set_yticks(range(machines), list(map(label, chart.machines)), size=9)
    else:
        axes.set_ylabel("machine")
    _set_ticks(axes, chart.axis, width)
    unit, is_dated = shop.operations.time_unit, shop.conditions.origin is not None
    what = [] if is_dated or shop.in_clock_times else [f"time, {unit.name}" if unit else "time"]
    notes = [*what, *["closed hours are folded away"] * chart.axis.is_folded, *meaning]
    axes.set(xlabel="; ".join(notes), xlim=(0, 1), ylim=(max(machines, 1) - 0.5, -0.5))


def _set_ticks(axes: Any, axis: Axis, width: float) -> None:
    """The finest that have room. Those that a fold has pushed together are thinned out."""
    levels, room = axis.tick_levels(), 0.85 / width
    places, labels = next((own for own in levels if len(own[0]) * room <= 0.9), levels[-1])
    kept: list[int] = []
    for k in reversed(range(len(places))):
        if not kept or places[kept[-1]] - places[k] >= room:
            kept.append(k)
    axes.set_xticks([places[k] for k in kept], [labels[k] for k in kept], size=9, ha="left")
    axes.set_axisbelow(True)
    axes.grid(axis="x", color="#c8c8c8", linewidth=0.6)


def _colours(plan: Timed, is_late: Array) -> tuple[Array, list[str]]:
    """By operation, and what they mean where no legend says so."""
    from matplotlib import colormaps

    ops = plan.ops
    if ops.jobs <= MOST_IN_LEGEND:
        return colormaps["tab20"]((2 * ops.job + ops.job // 10 + 1) % 20), []
    if plan.lateness is not None:
        late = np.where(is_late, plan.lateness, 0)
        reds = colormaps["Reds"](0.3 + 0.5 * np.sqrt(late / (late.max() or 1)))
        blues = colormaps["GnBu"](0.25 + 0.04 * (np.arange(ops.jobs) * 7 % 11))
        meaning = [f"red: the {is_late.sum():,} late jobs, darker the later"] * bool(is_late.any())
        return np.where(is_late[:, None], reds, blues)[ops.job], meaning
    # By when the job starts, so that the flow through the shop shows.
    first = plan.start[ops.offsets[ops.job]]
    order = np.unique(first + ops.job / (2 * ops.jobs), return_inverse=True)[1]
    return colormaps["turbo"](0.05 + 0.9 * order / ops.jobs), [
        "a colour for each job, by its start"
    ]


def _name_jobs(axes: Any, chart: Chart, colours: Array, width: float, row_height: float) -> None:
    """On each bar that has room for its job's name, lying or upright."""
    (left, right), jobs = chart.label_places(), chart.plan.ops.job
    room, is_dark = (right - left) * width / CHARACTER, colours[:, :3] @ [0.3, 0.6, 0.1] < 0.45
    for op in np.flatnonzero(room >= 1.6) if row_height > 0.12 else ():
        name = label(chart.report.jobs[jobs[op]])
        is_upright = len(name) + 0.3 > room[op]
        if not is_upright or len(name) * CHARACTER <= 0.8 * row_height:
            style = {"color": "white" if is_dark[op] else "black", "rotation": 90 * is_upright}
            spot = (left[op] + right[op]) / 2, chart.work.row[op]
            axes.text(*spot, name, ha="center", va="center", size=6.5, in_layout=False, **style)


def _mark_late_jobs(axes: Any, chart: Chart) -> None:
    offsets = chart.plan.ops.offsets
    lasts = offsets[1:][chart.is_late & (np.diff(offsets) > 0)] - 1
    mark = {"color": LATE, "markeredgecolor": "white", "markersize": 8, "clip_on": False}
    axes.plot(chart.work.right[lasts], chart.work.row[lasts] - 0.42, "v", in_layout=False, **mark)


def _legend(axes: Any, chart: Chart, colours: Array) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    ops, report, entries = chart.plan.ops, chart.report, list[tuple[Any, str]]()
    if ops.jobs <= MOST_IN_LEGEND:
        for job, op in zip(*np.unique(ops.job, return_index=True), strict=True):
            late = (
                f", {report.lateness()[job]:.3g}{' h' * bool(report.suffix)} late"
                if chart.is_late[job]
                else ""
            )
            entries.append((Patch(color=colours[op]), label(report.jobs[job]) + late))
    for name, bars, colour in (("setup", chart.setups, SETUP), ("break", chart.breaks, BREAK)):
        entries += [(Patch(color=colour), name)] * bool(len(bars.row))
    if chart.is_late.any() and len(ops) <= MOST_BARS:
        entries.append((Line2D([], [], marker="v", color=LATE, linestyle=""), "end of a late job"))
    if entries:
        # The names are set afterwards, as one that begins with an underscore would be left out.
        style = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False, "fontsize": 8}
        legend = axes.legend([entry[0] for entry in entries], [" "] * len(entries), **style)
        for text, (_, name) in zip(legend.get_texts(), entries, strict=True):
            text.set_text(name)


def _paint(image: Array, bars: Bars, colours: Array, machines: int) -> None:
    """Each pixel takes the colour of the bar that covers its moment, if one does."""
    if not len(bars.row):
        return
    rows = np.linspace(0, machines - 1, len(image)).astype(int)[:, None]
    start, end = 2 * bars.row + bars.left, 2 * bars.row + bars.right
    order = np.lexsort((end, start))
    moments = 2 * rows + (np.arange(PIXELS) + 0.5) / PIXELS
    latest = order[start[order].searchsorted(moments) - 1]
    covered = (bars.row[latest] == rows) & (start[latest] <= moments) & (end[latest] > moments)
    image[covered] = colours[latest[covered]]
