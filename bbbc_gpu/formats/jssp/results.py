"""A schedule as a table, and in words."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from ...arrays import Array, Number
from ...errors import InputError, InvalidSolution
from ...problems.jssp.operations import MOST_OPERATIONS
from ...problems.jssp.problem import JobShop, Schedule, dates_of, timed
from ...text.dates import spelled_date
from ...text.document import Document
from ...text.rows import as_cell
from ...text.tables.headings import Vocabulary, find_header
from ...text.tables.table import Table
from ...text.units import HOUR
from ..spec import Stated

COLUMNS = Vocabulary(
    {"job": "job", "operation": "operation", "start": "start", "machine": "machine"},
    ("job", "operation", "start"),
)


def solution_table(shop: JobShop, solution: Schedule) -> Iterator[Sequence[object]]:
    ops, plan = shop.operations, timed(shop, solution)
    starts, ends = list(chain.from_iterable(solution.start_times)), plan.in_users(plan.end)
    columns: dict[str, Iterable[object]] = {
        "job": map(ops.job_name, ops.job.tolist()),
        "operation": (np.arange(len(ops)) - ops.offsets[ops.job]).tolist(),
        "machine": (ops.machine_names[machine] for machine in plan.machine.tolist()),
        "start": starts,
        "end": ends.tolist(),
        "duration": plan.in_users(plan.duration).tolist(),
    }
    if ops.names:
        columns["operation_name"] = ops.names
    if shop.conditions.origin is not None:
        columns |= {
            "start_date": dates_of(shop, np.array(starts)),
            "end_date": dates_of(shop, ends),
        }
    elif shop.in_clock_times:
        clock = time_speller(shop)
        columns |= {"start_clock": map(clock, starts), "end_clock": map(clock, ends.tolist())}
    if shop.conditions.setups:
        columns["family"] = (
            shop.conditions.family_names[k] for k in shop.conditions.family.tolist()
        )
        columns["setup"] = plan.in_users(plan.setup).tolist()
    if plan.lateness is not None:
        columns |= _due_columns(shop, plan.lateness)
    yield tuple(columns)
    yield from zip(*columns.values(), strict=True)


def _due_columns(shop: JobShop, lateness: Array) -> dict[str, Iterable[object]]:
    """Each row has those of its job, and none if that has no due date."""
    due, jobs = shop.conditions.due_dates, shop.operations.job.tolist()
    assert due is not None
    has_due = ~np.isnan(due)

    def by_row(values: Sequence[object]) -> Iterator[object]:
        whole = [int(x) if isinstance(x, float) and x.is_integer() else x for x in values]
        return (whole[job] if has_due[job] else None for job in jobs)

    if shop.conditions.origin is None:
        return {"due": by_row(due.tolist()), "lateness": by_row(lateness.tolist())}
    dates = dates_of(shop, np.nan_to_num(due))
    return {"due_date": by_row(dates), "lateness": by_row(lateness.tolist())}


def time_speller(shop: JobShop) -> Callable[[Number], str]:
    """Writes a moment as the user wrote theirs."""
    if shop.conditions.origin is not None:
        return lambda time: spelled_date(dates_of(shop, np.array([time]))[0])
    if shop.in_clock_times:
        hours = float((shop.operations.time_unit or HOUR).size / HOUR.size)
        return lambda time: _clock(time * hours)
    return "{:.10g}".format


def _clock(time: Number) -> str:
    minutes, seconds = divmod(round(3600 * time), 60)
    return f"{minutes // 60}:{minutes % 60:02}" + f":{seconds:02}" * bool(seconds)


def solution_lines(shop: JobShop, solution: Schedule) -> Iterator[str]:
    """What each machine does, in turn, and then the jobs that are late."""
    ops, plan, spell = shop.operations, timed(shop, solution), time_speller(shop)
    start, end = plan.in_users(plan.start).tolist(), plan.in_users(plan.end).tolist()

    def job_name(job: int) -> str:
        return f"{'job ' * (ops.job_names is None)}{ops.job_name(job)}"

    for machine, name in enumerate(ops.machine_names):
        turns, day = [], ""
        for op in plan.turns[plan.machine[plan.turns] == machine].tolist():
            moments = []
            for moment in (start[op], end[op]):  # a date is given only where it changes
                own_day, _, clock = spell(moment).rpartition(" ")
                moments.append(clock if own_day == day else f"{own_day} {clock}")
                day = own_day
            turns.append(
                f"{job_name(ops.job[op])} {(' to ' if ' ' in moments[1] else '-').join(moments)}"
            )
        yield f"{'machine ' * str(name).isdecimal()}{name}: {', '.join(turns) or 'idle'}"
    if plan.lateness is not None:
        unit = f" {ops.time_unit.name}" if ops.time_unit else ""
        late = np.flatnonzero(plan.lateness > 0).tolist()
        yield "late: " + (
            ", ".join(f"{job_name(j)} by {plan.lateness[j]:.10g}{unit}" for j in late) or "none"
        )


def read_solution(document: Document, shop: JobShop) -> Stated:
    ops = shop.operations
    header = find_header(document, COLUMNS)
    if header is None:
        raise InputError("is neither a JSON result nor a table of job, operation and start")
    table = Table.read(document, header, MOST_OPERATIONS).use_likeliest(*COLUMNS.roles)
    jobs = _by_text(map(ops.job_name, range(ops.jobs)))
    machines: list[Any] = [None] * len(table)
    if ops.has_choice and "machine" in table:
        numbers = _by_text(ops.machine_names)
        machines = [
            ops.machine_names[numbers[x]] if x in numbers else x for x in table.texts("machine")
        ]
    steps: list[dict[int, tuple[Number, Any]]] = [{} for _ in range(ops.jobs)]
    columns = (
        table.texts("job"),
        table.numbers("operation").tolist(),
        table.numbers("start").tolist(),
    )
    for line, name, step, start, machine in zip(table.lines, *columns, machines, strict=True):
        if name not in jobs or step in steps[jobs[name]]:
            raise InvalidSolution(
                f"line {line}: operation {step} of job {name} is unknown or repeated"
            )
        steps[jobs[name]][step] = start, machine
    starts, chosen = ([[own[step][k] for step in sorted(own)] for own in steps] for k in (0, 1))
    return Stated(Schedule(starts, chosen if ops.has_choice and "machine" in table else None))


def _by_text(names: Iterable[object]) -> dict[str, int]:
    """Each name's number, by what a table of ours holds for it."""
    numbered = list(enumerate(names))
    return {str(as_cell(name)): k for k, name in numbered} | {
        str(name).strip(): k for k, name in numbered
    }
