"""A schedule as a Gantt chart, with its setups, its breaks and its late jobs."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Array
from ...problems.jssp.checking import Timed
from ...problems.jssp.problem import JobShop, Schedule, dates_of, timed
from ...text.decoding import label
from ...text.units import DAY

MOST_BARS, MOST_LABELS, PIXELS = 3000, 40, 1600
MOST_IN_LEGEND = 20  # jobs; so many have colours that can be told apart
CHARACTERS_ACROSS = 135  # of the bars' labels, over the whole chart
SETUP, BREAK, LATE = "#222222", "#e2e2e2", "#d00000"


@dataclass(frozen=True)
class _Bars:
    machine: Array
    start: Array
    end: Array
    colours: Array


def draw(axes: Any, shop: JobShop, solution: Schedule) -> None:
    from matplotlib.colors import to_rgba_array

    ops, plan = shop.operations, timed(shop, solution)
    machines, breaks = len(ops.machine_names), plan.breaks
    length = int(plan.end.max(initial=0)) or 1
    is_late = np.zeros(ops.jobs, bool) if plan.lateness is None else plan.lateness > 0
    colours, meaning = _colours(plan, is_late)
    # A setup is drawn from when its machine is free, and a break over whatever it interrupts.
    earlier, later = (own[plan.setup[plan.neighbours[1]] > 0] for own in plan.neighbours)
    set_up = plan.finish(plan.machine[later], plan.end[earlier], plan.setup[later])
    shown = breaks.start < length
    work = _Bars(plan.machine, plan.start, plan.end, colours)
    setups = _Bars(
        plan.machine[later], plan.end[earlier], set_up, to_rgba_array([SETUP]).repeat(len(later), 0)
    )
    rests = _Bars(
        breaks.machine[shown],
        breaks.start[shown],
        np.minimum(breaks.end[shown], length),
        to_rgba_array([BREAK]).repeat(shown.sum(), 0),
    )

    scale, ends_at = _time_axis(axes, shop, plan, length, meaning)
    if len(ops) + len(rests.start) <= MOST_BARS:
        for bars, height in ((work, 0.8), (setups, 0.4), (rests, 1.0)):
            edge = 0.3 * (bars is work)
            axes.barh(
                bars.machine,
                scale * (bars.end - bars.start),
                height,
                ends_at + scale * (bars.start - length),
                color=bars.colours,
                edgecolor="white",
                linewidth=edge,
            )
        _name_jobs(axes, plan, _longest_pieces(plan, rests) / length, colours)
        _mark_late_jobs(axes, plan, is_late, ends_at + scale * (plan.end - length))
    else:
        image = np.ones((min(machines, PIXELS), PIXELS, 4))
        for bars in (work, setups, rests):
            _paint(image, bars, machines, length)
        axes.imshow(
            image,
            aspect="auto",
            interpolation="nearest",
            extent=(ends_at - scale * length, ends_at, machines - 0.5, -0.5),
        )
        is_late = np.zeros_like(is_late)  # their colour shows them
    _legend(axes, plan, colours, is_late, {"setup": setups, "break": rests})
    if machines <= MOST_LABELS:
        axes.set_yticks(range(machines), list(map(label, ops.machine_names)))
    axes.set(
        ylabel="machine",
        xlim=(ends_at - scale * length, ends_at),
        ylim=(max(machines, 1) - 0.5, -0.5),
    )


def _colours(plan: Timed, is_late: Array) -> tuple[Array, str]:
    """By operation, and what they mean where no legend says so."""
    from matplotlib import colormaps

    ops = plan.ops
    if ops.jobs <= MOST_IN_LEGEND:
        return colormaps["tab20"]((2 * ops.job + ops.job // 10) % 20), ""
    if plan.lateness is not None:
        late = np.where(is_late, plan.lateness, 0)
        reds = colormaps["Reds"](0.3 + 0.65 * np.sqrt(late / (late.max() or 1)))
        blues = colormaps["Blues"](0.35 + 0.03 * (np.arange(ops.jobs) * 7 % 11))
        meaning = f" (red: the {is_late.sum():,} late jobs, darker the later; blue: on time)"
        return np.where(is_late[:, None], reds, blues)[ops.job], meaning
    # By when the job starts, so that the flow through the shop shows.
    first = plan.start[ops.offsets[ops.job]]
    order = np.unique(first + ops.job / (2 * ops.jobs), return_inverse=True)[1]
    return colormaps["turbo"](
        0.05 + 0.9 * order / ops.jobs
    ), " (a colour for each job, by when it starts)"


def _time_axis(
    axes: Any, shop: JobShop, plan: Timed, length: int, meaning: str
) -> tuple[float, float]:
    """What one of the plan's units is on the axis, and where the plan ends on it."""
    from matplotlib import dates

    unit, end = shop.operations.time_unit, plan.in_users(np.array([length]))
    if shop.conditions.origin is None or unit is None:
        axes.set_xlabel(f"time{f', {unit.name}' if unit else ''}{meaning}")
        return float(plan.unit), float(end[0])
    calendar: Any = dates
    locator = calendar.AutoDateLocator(tz=shop.conditions.zone)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(calendar.ConciseDateFormatter(locator, tz=shop.conditions.zone))
    axes.set_xlabel(f"date{meaning}")
    return float(plan.unit * unit.size / DAY.size), float(calendar.date2num(dates_of(shop, end)[0]))


def _longest_pieces(plan: Timed, rests: _Bars) -> Array:
    """For each operation, the start and the end of its longest stretch between breaks."""
    pieces = np.column_stack([plan.start, plan.end])
    for op in np.flatnonzero(plan.end - plan.start > plan.duration):
        within = (
            (rests.machine == plan.machine[op])
            & (plan.start[op] < rests.start)
            & (rests.start < plan.end[op])
        )
        begins = np.append(plan.start[op], rests.end[within])
        own = np.column_stack([begins, np.append(rests.start[within], plan.end[op])])
        pieces[op] = own[np.diff(own).argmax()]
    return pieces


def _name_jobs(axes: Any, plan: Timed, pieces: Array, colours: Array) -> None:
    """On each bar that has room for its job's name. The pieces are shares of the width."""
    ops = plan.ops
    room = CHARACTERS_ACROSS * np.diff(pieces)[:, 0]
    is_dark = colours[:, :3] @ [0.3, 0.6, 0.1] < 0.45
    for op in np.flatnonzero(room >= 1.5) if len(ops.machine_names) <= MOST_LABELS else ():
        name = label(ops.job_name(ops.job[op]))
        upright = len(name) + 0.5 > room[op]
        if not upright or (len(name) + 1) * len(ops.machine_names) <= CHARACTERS_ACROSS // 2:
            style = {
                "size": 7,
                "color": "white" if is_dark[op] else "black",
                "rotation": 90 * upright,
            }
            spot = pieces[op].mean(), plan.machine[op]
            axes.text(
                *spot, name, ha="center", va="center", transform=axes.get_yaxis_transform(), **style
            )


def _mark_late_jobs(axes: Any, plan: Timed, is_late: Array, ends: Array) -> None:
    offsets = plan.ops.offsets
    lasts = offsets[1:][is_late & (np.diff(offsets) > 0)] - 1
    mark = {"color": LATE, "markeredgecolor": "white", "markersize": 9, "clip_on": False}
    axes.plot(ends[lasts], plan.machine[lasts] - 0.42, "v", **mark)


def _legend(
    axes: Any, plan: Timed, colours: Array, is_late: Array, others: dict[str, _Bars]
) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    ops, entries = plan.ops, list[tuple[Any, str]]()
    if ops.jobs <= MOST_IN_LEGEND:
        for job, op in zip(*np.unique(ops.job, return_index=True), strict=True):
            late = (
                f", {plan.lateness[job]:.6g} late"
                if plan.lateness is not None and plan.lateness[job] > 0
                else ""
            )
            entries.append((Patch(color=colours[op]), label(ops.job_name(job)) + late))
    title = "job" if entries else None
    entries += [
        (Patch(color=bars.colours[0]), name) for name, bars in others.items() if len(bars.start)
    ]
    if is_late.any():
        entries.append((Line2D([], [], marker="v", color=LATE, linestyle=""), "end of a late job"))
    if entries:
        # The names are set afterwards, as one that begins with an underscore would be left out.
        style = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False, "fontsize": 8}
        legend = axes.legend(
            [entry[0] for entry in entries], [" "] * len(entries), title=title, **style
        )
        for text, (_, name) in zip(legend.get_texts(), entries, strict=True):
            text.set_text(name)


def _paint(image: Array, bars: _Bars, machines: int, length: int) -> None:
    """Each pixel takes the colour of the bar that covers its moment, if one does."""
    if not len(bars.start):
        return
    rows = np.linspace(0, machines - 1, len(image)).astype(int)[:, None]
    start, end = (2 * bars.machine + times / length for times in (bars.start, bars.end))
    order = np.lexsort((end, start))
    moments = 2 * rows + (np.arange(PIXELS) + 0.5) / PIXELS
    latest = order[start[order].searchsorted(moments) - 1]
    covered = (bars.machine[latest] == rows) & (start[latest] <= moments) & (end[latest] > moments)
    image[covered] = bars.colours[latest[covered]]
