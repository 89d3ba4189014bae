"""A schedule as a Gantt chart."""

from itertools import chain
from typing import Any

import numpy as np

from ...arrays import Array
from ...text.decoding import label
from .operations import Operations
from .problem import JobShop, Schedule

MOST_BARS, MOST_LABELS, PIXELS = 3000, 40, 1600
MOST_IN_LEGEND = 20  # jobs; so many have colours that can be told apart
CHARACTERS_ACROSS = 135  # of the bars' labels, over the whole chart


def draw(axes: Any, shop: JobShop, solution: Schedule) -> None:
    from matplotlib import colormaps

    ops = shop.operations
    start = np.array(list(chain.from_iterable(solution.start_times)), float)
    duration = np.array(ops.in_user_unit(ops.duration), float)
    jobs, machines = ops.jobs, len(ops.machine_names)
    if jobs <= MOST_IN_LEGEND:
        colours = colormaps["tab20"]((2 * ops.job + ops.job // 10) % 20)
    else:  # by when the job starts, so that the flow through the shop shows
        first = start[ops.offsets[ops.job]]
        order = np.unique(first + ops.job / (2 * jobs), return_inverse=True)[1]
        colours = colormaps["turbo"](0.05 + 0.9 * order / jobs)
    makespan = float((start + duration).max(initial=0)) or 1.0
    if len(start) <= MOST_BARS:
        axes.barh(
            ops.machine, duration, 0.8, start, color=colours, edgecolor="white", linewidth=0.3
        )
        _name_jobs(axes, ops, start, duration, colours)
    else:
        image = _raster(ops.machine, start / makespan, (start + duration) / makespan, colours)
        axes.imshow(image, aspect="auto", extent=(0, makespan, machines - 0.5, -0.5))
    if machines <= MOST_LABELS:
        axes.set_yticks(range(machines), list(map(label, ops.machine_names)))
    axes.set(
        xlabel="time"
        if jobs <= MOST_IN_LEGEND
        else "time (a colour for each job, by when it starts)",
        ylabel="machine",
        xlim=(0, makespan),
        ylim=(max(machines, 1) - 0.5, -0.5),
    )


def _name_jobs(axes: Any, ops: Operations, start: Array, duration: Array, colours: Array) -> None:
    """On each bar that has room for its job's name, and in a legend where the jobs are few."""
    from matplotlib.patches import Patch

    names = [label(ops.job_name(job)) for job in range(ops.jobs)]
    room = CHARACTERS_ACROSS * duration / (float((start + duration).max(initial=0)) or 1.0)
    is_dark = colours[:, :3] @ [0.3, 0.6, 0.1] < 0.45
    for op in np.flatnonzero(room >= 1.5) if len(ops.machine_names) <= MOST_LABELS else ():
        name = names[ops.job[op]]
        upright = len(name) + 0.5 > room[op]
        if not upright or (len(name) + 1) * len(ops.machine_names) <= CHARACTERS_ACROSS // 2:
            ink = "white" if is_dark[op] else "black"
            spot = start[op] + duration[op] / 2, ops.machine[op]
            axes.text(
                *spot, name, ha="center", va="center", size=7, color=ink, rotation=90 * upright
            )
    jobs, firsts = np.unique(ops.job, return_index=True)
    if 0 < ops.jobs <= MOST_IN_LEGEND:
        patches = [Patch(color=colours[op]) for op in firsts]
        # The names are set afterwards, as one that begins with an underscore would be left out.
        legend = axes.legend(
            patches,
            [" "] * len(jobs),
            title="job",
            loc="upper left",
            bbox_to_anchor=(1, 1),
            frameon=False,
            fontsize=8,
        )
        for text, job in zip(legend.get_texts(), jobs, strict=True):
            text.set_text(names[job])


def _raster(machine: Array, start: Array, end: Array, colours: Array) -> Array:
    """What each machine runs at evenly spaced moments; times are shares of the makespan."""
    machines = int(machine.max()) + 1
    rows = np.unique(np.linspace(0, machines - 1, min(machines, PIXELS)).astype(int))
    order = np.lexsort((end, start, machine))
    moments = 2 * rows[:, None] + (np.arange(PIXELS) + 0.5) / PIXELS
    latest = order[(2 * machine + start)[order].searchsorted(moments) - 1]
    running = (machine[latest] == rows[:, None]) & (2 * machine[latest] + end[latest] > moments)
    return np.where(running[..., None], colours[latest], 1.0)
