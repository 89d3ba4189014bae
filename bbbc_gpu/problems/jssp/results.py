"""A schedule as a table, and in words."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from ...arrays import Number
from ...errors import InputError, InvalidSolution
from ...text.document import Document
from ...text.headings import Vocabulary, find_header
from ...text.rows import as_cell
from ...text.table import Table
from ..spec import Stated
from .operations import MOST_OPERATIONS
from .problem import JobShop, Schedule, timed

COLUMNS = Vocabulary(
    {"job": "job", "operation": "operation", "start": "start"}, ("job", "operation", "start")
)


def solution_table(shop: JobShop, solution: Schedule) -> Iterator[Sequence[object]]:
    ops = shop.operations
    start, duration, _ = timed(ops, solution)
    starts, ends = (
        list(chain.from_iterable(solution.start_times)),
        ops.in_user_unit(start + duration),
    )
    columns: dict[str, Iterable[object]] = {
        "job": map(ops.job_name, ops.job.tolist()),
        "operation": (np.arange(len(ops)) - ops.offsets[ops.job]).tolist(),
        "machine": (ops.machine_names[machine] for machine in ops.machine.tolist()),
        "start": starts,
        "end": ends,
        "duration": ops.in_user_unit(ops.duration),
    }
    if ops.names:
        columns["operation_name"] = ops.names
    if ops.in_clock_times:
        columns |= {"start_clock": map(_clock, starts), "end_clock": map(_clock, ends)}
    yield tuple(columns)
    yield from zip(*columns.values(), strict=True)


def _clock(time: Number) -> str:
    minutes, seconds = divmod(round(3600 * time), 60)
    return f"{minutes // 60}:{minutes % 60:02}" + f":{seconds:02}" * bool(seconds)


def solution_lines(shop: JobShop, solution: Schedule) -> Iterator[str]:
    """What each machine does, in turn."""
    ops, start = shop.operations, list(chain.from_iterable(solution.start_times))
    spell: Callable[[Number], str] = _clock if ops.in_clock_times else "{:.10g}".format
    duration = ops.in_user_unit(ops.duration)
    for machine, name in enumerate(ops.machine_names):
        own = sorted(np.flatnonzero(ops.machine == machine).tolist(), key=start.__getitem__)
        turns = (
            f"{'job ' * (ops.job_names is None)}{ops.job_name(ops.job[op])}"
            f" {spell(start[op])}-{spell(start[op] + duration[op])}"
            for op in own
        )
        yield f"{'machine ' * str(name).isdecimal()}{name}: {', '.join(turns)}"


def names(shop: JobShop) -> dict[str, Any]:
    """The machines and the operations are in the shape of the start times."""
    ops = shop.operations
    found: dict[str, Any] = {} if ops.job_names is None else {"jobs": ops.job_names}
    if any(isinstance(name, str) for name in ops.machine_names):
        found["machines"] = ops.by_job([ops.machine_names[k] for k in ops.machine.tolist()])
    return found | ({"operations": ops.by_job(ops.names)} if ops.names else {})


def read_solution(document: Document, shop: JobShop) -> Stated:
    ops = shop.operations
    header = find_header(document, COLUMNS)
    if header is None:
        raise InputError("is neither a JSON result nor a table of job, operation and start")
    table = Table.read(document, header, MOST_OPERATIONS).use_likeliest(*COLUMNS.roles)
    jobs = ops.jobs
    numbers = {str(as_cell(ops.job_name(job))): job for job in range(jobs)}
    numbers |= {str(ops.job_name(job)).strip(): job for job in range(jobs)}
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
