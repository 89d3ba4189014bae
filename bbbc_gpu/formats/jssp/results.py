"""A schedule as a table, and in words."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from itertools import chain
from typing import Any

import numpy as np

from ...arrays import Array, Number
from ...errors import InputError, InvalidSolution
from ...problems.jssp.operations import MOST_OPERATIONS, in_users
from ...problems.jssp.previous import COLUMNS
from ...problems.jssp.problem import JobShop, Schedule, dates_of, timed
from ...problems.numbers import first_where
from ...text.dates import spelled_date
from ...text.decoding import quoted
from ...text.document import Document
from ...text.rows import as_cell
from ...text.tables.headings import find_header
from ...text.tables.moments import day_order, read_moments
from ...text.tables.table import Table
from ...text.units import HOUR, SECOND
from ...text.zones import offsets_at
from ..spec import Stated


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
    if ops.steps and ops.steps != ops.names:
        columns["step"] = ops.steps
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
    if "machine" in table:
        numbers = _by_text(ops.machine_names)
        machines = [
            ops.machine_names[numbers[x]] if x in numbers else x for x in table.texts("machine")
        ]
    steps: list[dict[int, tuple[Number, Any, int]]] = [{} for _ in range(ops.jobs)]
    columns = (
        table.texts("job"),
        table.numbers("operation").tolist(),
        table.numbers("start").tolist(),
    )
    for row, (name, step, start, machine) in enumerate(zip(*columns, machines, strict=True)):
        if name not in jobs or step in steps[jobs[name]]:
            raise InvalidSolution(
                f"{table.where(row)}: operation {step} of job {name} is unknown or repeated"
            )
        steps[jobs[name]][step] = start, machine, row
    starts, chosen, rows = (
        [[own[step][k] for step in sorted(own)] for own in steps] for k in range(3)
    )
    schedule = Schedule(starts, chosen if "machine" in table else None)
    _check_the_rest(table, shop, schedule, np.fromiter(chain.from_iterable(rows), np.int64))
    return Stated(schedule if ops.has_choice else Schedule(starts))


def _check_the_rest(table: Table, shop: JobShop, schedule: Schedule, rows: Array) -> None:
    """The ends and dates follow from the starts, so one that was edited alone is a fault."""
    shop.cost(schedule)
    plan, conditions, unit = timed(shop, schedule), shop.conditions, shop.operations.time_unit
    for role in [role for role in table.places if role.startswith(("start_", "end"))]:
        times = plan.in_users(plan.start if role.startswith("start") else plan.end)
        if role == "end":
            found, slack = table.numbers(role), 1e-9 * max(float(times.max(initial=0)), 1)
        elif role.endswith("clock"):
            found, slack = table.amounts(role, is_time=True).values, 1 / 3600
            times = times * float((unit or HOUR).size / HOUR.size)
        elif conditions.origin is not None and unit:
            dates = read_moments(table, role, day_order(table, [role], conditions.origin))
            # A spreadsheet that saves dates as text may drop their seconds.
            found, slack = dates.values, 60 if not (dates.values % 60).any() else 1
            times = conditions.origin + times * float(unit.size / SECOND.size)
            times += (
                offsets_at(times, conditions.zone) if conditions.zone and not dates.zoned else 0
            )
        else:
            continue
        if (faults := ~(np.abs(found[rows] - times) < slack)).any():
            row, place = rows[faults.argmax()], table.places[role]
            raise InvalidSolution(
                f"{table.where(row, place)}: the {role} {quoted(table.columns[place][row])} does"
                " not follow from the row's start; change both, or take the column out"
            )


def check_json(shop: JobShop, schedule: Schedule, fields: Mapping[str, Any]) -> None:
    if shop.conditions.origin is None or not isinstance(fields.get("start_dates"), list):
        return
    starts = timed(shop, schedule)
    dates = dates_of(shop, starts.in_users(starts.start))
    try:
        given = [datetime.fromisoformat(x) for x in chain.from_iterable(fields["start_dates"])]
        gaps = [abs(a - b).total_seconds() for a, b in zip(given, dates, strict=True)]
    except (TypeError, ValueError):
        raise InvalidSolution("start_dates must hold a date for each operation") from None
    first_where(
        np.array(gaps) >= 1,
        lambda op: InvalidSolution(
            f"{shop.operations.label(op)} has the start date {given[op]}, but by its start time"
            f" it starts at {dates[op]}"
        ),
    )


def _by_text(names: Iterable[object]) -> dict[str, int]:
    """Each name's number, by what a table of ours holds for it."""
    numbered = list(enumerate(names))
    return {str(as_cell(name)): k for k, name in numbered} | {
        str(name).strip(): k for k, name in numbered
    }


def understood(shop: JobShop) -> Iterator[dict[str, object]]:
    """Its operations, for `bbbc inspect`."""
    ops, conditions, spell = shop.operations, shop.conditions, time_speller(shop)
    durations = in_users(conditions.duration, conditions.unit)
    releases, unit = in_users(conditions.release, conditions.unit), ops.time_unit
    for op in range(len(ops)):
        job, options = int(ops.job[op]), range(*ops.first_option[op : op + 2])
        row: dict[str, object] = {
            "job": str(ops.job_name(job)),
            "step": ops.names[op] if ops.names else str(op - ops.offsets[job]),
            "machine": "|".join(str(ops.machine_names[ops.machine[k]]) for k in options),
            f"duration ({unit.name})" if unit else "duration": "|".join(
                f"{durations[k]:.10g}" for k in options
            ),
        }
        if shop.stated.terms.releases:
            row["release"] = spell(releases[job])
        if (due := conditions.due_dates) is not None:
            row["due"] = "" if np.isnan(due[job]) else spell(due[job])
        if conditions.is_sum:
            row["weight"] = f"{float(conditions.weight[job] * conditions.weight_unit):.10g}"
        if conditions.setups:
            row["family"] = conditions.family_names[conditions.family[op]]
        if conditions.wait.any():
            row["wait"] = f"{in_users(conditions.wait[op], conditions.unit):.10g}"
        if conditions.earliest.any():
            row["earliest"] = spell(in_users(conditions.earliest, conditions.unit)[op])
        if len(links := conditions.precedence.links):
            row["after"] = ", ".join(map(ops.label, links[links[:, 1] == op, 0].tolist()))
        yield row
