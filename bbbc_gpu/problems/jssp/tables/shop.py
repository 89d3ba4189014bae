"""Reads a shop from a table that has a row for each operation, or a row for each job."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....arrays import Array
from ....errors import InputError
from ....text.amounts import Amounts
from ....text.cells import NOTHING
from ....text.tables.accounting import give_account, note_synonyms
from ....text.tables.headings import lacking
from ....text.tables.table import Table
from ....text.tables.totals import is_total, labelled_totals, leave_totals_out
from ..operations import Operations, numbered
from ..terms import StatedShop
from .alternatives import check_alternatives, spread_choices
from .columns import choose_job, choose_steps, warn_of_the_rest
from .durations import read_durations, with_time_unit
from .job_columns import read_families, read_terms
from .links import by_operation, read_earliest, read_links, read_waits
from .status import choose_status, leave_finished_out, rows_that_are
from .wide_tables import by_machine, is_wide, machine_columns, unfolded, with_jobs

_DITTO = frozenset(("", '"', "\u3003"))


def grouped(
    job: Array, step: Array, machines: Sequence[object], durations: Amounts, names: list[str] | None
) -> tuple[Operations, Array]:
    """The operations job by job, and the row of each option. Rows of one step are alternatives."""
    rows = np.lexsort((step, job))
    is_new = np.ones(len(rows), bool)
    is_new[1:] = (np.diff(job[rows]) != 0) | (np.diff(step[rows]) != 0)
    lengths = np.bincount(job[rows][is_new], minlength=len(names or ()))
    options = None if is_new.all() else np.diff(np.flatnonzero(is_new), append=len(rows))
    ordered = [machines[row] for row in rows.tolist()]
    operations = Operations(
        lengths, ordered, durations.values[rows], names, durations.are_fractions, options
    )
    operations.in_clock_times, operations.time_unit = durations.are_clock_times, durations.unit
    return operations, rows


def read_shop(table: Table, is_stacked: bool = False) -> StatedShop:
    """`is_stacked`: it has been given a row for each operation already."""
    if machine_columns(table.header):
        table = by_machine(with_jobs(table))
    if table.header.missing and not is_wide(table.header):
        raise lacking(
            table.origin.place(table.header.line), table.header, table.origin.hints.columns
        )
    if is_wide(table.header) and not is_stacked:
        table = unfolded(table)
    choose_job(table)
    for place in table.candidates("machine"):  # such as a work centre, where no machine is named
        own = table.columns[table.places["machine"]]
        if "" in own:
            own[:] = [cell or other for cell, other in zip(own, table.columns[place], strict=True)]
    jobs, machines = (table.columns[table.places[role]] for role in ("job", "machine"))
    totals = [
        row
        for row in labelled_totals(table)
        if machines[row] in NOTHING or is_total(machines[row]) or is_total(jobs[row])
    ]
    leave_totals_out(table, totals)
    table.leave_out(_unfilled_rows(table))
    _fill_down(table)
    if not len(table):
        raise InputError("has a header but no operations")

    job = numbered(table.keys("job"))[1]
    ranks, waits = choose_steps(table, job), read_waits(table)
    choose_status(table)
    is_finished = rows_that_are("finished", table)
    waited = _waited(waits, job, ranks, is_finished)
    finished = leave_finished_out(table, job, is_finished)
    kept, (names, job) = np.flatnonzero(~is_finished), numbered(table.texts("job"))
    for role in ("job", "machine"):
        note_synonyms(table, role)
    if (counts := spread_choices(table)) is not None:
        job, kept = np.repeat(job, counts), np.repeat(kept, counts)
    is_running = rows_that_are("running", table)
    machines, durations = table.keys("machine"), read_durations(table, is_running)
    check_alternatives(table, job, ranks[kept], machines)
    ops, rows = grouped(job, ranks[kept], machines, durations, names)
    owner, firsts = ops.operation_of_option[rows.argsort()], rows[ops.first_option[:-1]].tolist()
    steps, words = (
        [table.columns[table.places[role]][row] for row in firsts] if role in table else None
        for role in ("step", "operation")
    )
    ops.steps, ops.names = steps, words or steps
    waits, waited = (
        by_operation(x and replace(x, values=x.values[kept]), owner) for x in (waits, waited)
    )
    terms = replace(
        read_terms(table, job),
        families=read_families(table, job, rows, ops.first_option),
        links=read_links(table, ops, owner, finished),
        waits=waits,
        waited=waited,
        earliest=by_operation(read_earliest(table), owner),
        running=np.bincount(owner, is_running) > 0 if is_running.any() else None,
    )
    stated = with_time_unit(StatedShop(ops, terms), table)
    warn_of_the_rest(table)
    give_account(table)
    others = [*table.unused(), *([table.places["quantity"]] if "quantity" in table else [])]
    ops.carried = {
        table.heading(k): [table.columns[k][row] for row in firsts] for k in sorted(others)
    }
    return stated


def _waited(waits: Amounts | None, job: Array, ranks: Array, is_finished: Array) -> Amounts | None:
    """By row, the wait of the step before it, if that is finished."""
    if waits is None or not is_finished.any():
        return None
    order, values = np.lexsort((ranks, job)), np.zeros_like(waits.values)
    earlier, later = order[:-1], order[1:]
    values[later] = waits.values[earlier] * (is_finished[earlier] & (job[earlier] == job[later]))
    return replace(waits, values=values)


def _unfilled_rows(table: Table) -> list[int]:
    """A form may number its rows before they are filled in."""
    machines = table.columns[table.places["machine"]]
    return [
        row
        for row in (range(len(table)) if "" in machines else ())
        if not machines[row]
        and "".join(cells := [own[row] for own in table.columns if own[row]]).isdecimal()
        and len(cells) == 1
        and not any(table.columns[k][row] for k in table.candidates("duration"))
    ]


def _fill_down(table: Table) -> None:
    """A job is often named only in its first row, as merged cells are when saved as text."""
    cells = table.columns[table.places["job"]]
    if cells and cells[0] not in _DITTO and not _DITTO.isdisjoint(cells):
        table.origin.remark("a row without a job belongs to the job above it")
        for row in range(1, len(cells)):
            cells[row] = cells[row - 1] if cells[row] in _DITTO else cells[row]
