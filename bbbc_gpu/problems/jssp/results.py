"""A schedule as a table, and as a Gantt chart."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from ...arrays import Array, Number
from ...errors import InputError, InvalidSolution
from ...text.document import Document
from ...text.table import Table, as_cell, find_header
from ..spec import Stated
from .operations import MOST_OPERATIONS
from .problem import JobShop, Schedule, timed

COLUMNS = {"job": ["job"], "operation": ["operation"], "start": ["start"]}
MOST_BARS, MOST_LABELS, PIXELS = 3000, 40, 1600


def solution_table(shop: JobShop, solution: Schedule) -> Iterator[Sequence[object]]:
    yield "job", "operation", "machine", "start", "end", "duration"
    ops = shop.operations
    start, duration, _ = timed(ops, solution)
    ends = ops.by_job(ops.in_user_unit(start + duration))
    for job, (route, starts) in enumerate(zip(shop.jobs, solution.start_times, strict=True)):
        for step, (machine, length) in enumerate(route):
            yield ops.job_name(job), step, machine, starts[step], ends[job][step], length


def read_solution(document: Document, shop: JobShop) -> Stated:
    ops = shop.operations
    header = find_header(document.text, COLUMNS, list(COLUMNS))
    if header is None:
        raise InputError("is neither a JSON result nor a table of job, operation and start")
    table = Table(
        document.text, header, "point" if header.delimiter == "," else None, MOST_OPERATIONS
    )
    jobs = ops.jobs
    numbers = {str(as_cell(ops.job_name(job))): job for job in range(jobs)}
    numbers |= {str(ops.job_name(job)): job for job in range(jobs)}
    starts: list[dict[int, Number]] = [{} for _ in range(jobs)]
    columns = (
        table.texts("job"),
        table.numbers("operation").tolist(),
        table.numbers("start").tolist(),
    )
    for line, name, step, start in zip(table.lines, *columns, strict=True):
        if name not in numbers or step in starts[numbers[name]]:
            raise InvalidSolution(
                f"line {line}: operation {step} of job {name} is unknown or repeated"
            )
        starts[numbers[name]][step] = start
    return Stated(Schedule([[times[step] for step in sorted(times)] for times in starts]))


def draw(axes: Any, shop: JobShop, solution: Schedule) -> None:
    from matplotlib import colormaps

    ops = shop.operations
    start = np.array(list(chain.from_iterable(solution.start_times)), float)
    duration = np.array(ops.in_user_unit(ops.duration), float)
    jobs, machines = ops.jobs, len(ops.machine_names)
    if jobs <= 20:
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
    else:
        image = _raster(ops.machine, start / makespan, (start + duration) / makespan, colours)
        axes.imshow(image, aspect="auto", extent=(0, makespan, machines - 0.5, -0.5))
    if machines <= MOST_LABELS:
        axes.set_yticks(range(machines), [str(name)[:30] for name in ops.machine_names])
    axes.set(
        xlabel="time (one colour a job)",
        ylabel="machine",
        xlim=(0, makespan),
        ylim=(max(machines, 1) - 0.5, -0.5),
    )


def _raster(machine: Array, start: Array, end: Array, colours: Array) -> Array:
    """What each machine runs at evenly spaced moments; times are shares of the makespan."""
    machines = int(machine.max()) + 1
    rows = np.unique(np.linspace(0, machines - 1, min(machines, PIXELS)).astype(int))
    order = np.lexsort((end, start, machine))
    moments = 2 * rows[:, None] + (np.arange(PIXELS) + 0.5) / PIXELS
    latest = order[(2 * machine + start)[order].searchsorted(moments) - 1]
    running = (machine[latest] == rows[:, None]) & (2 * machine[latest] + end[latest] > moments)
    return np.where(running[..., None], colours[latest], 1.0)
