"""Reads the status of a table's operations."""

import numpy as np

from ....arrays import Array
from ....errors import InputError
from ....text.cells import NOTHING
from ....text.decoding import quoted
from ....text.tables.table import Table
from ....text.words import folded, is_one_of
from ..operations import step_key
from .links import Finished

STATES = ("finished", "running", "open")
OF_THE_JOB = ("release", "due", "weight", "parent", "family")


def rows_that_are(state: str, table: Table) -> Array:
    if "status" not in table:
        return np.zeros(len(table), bool)
    cells = table.texts("status", required=False)
    own = {cell for cell in set(cells) if is_one_of(state, cell)}
    return np.array([cell in own for cell in cells], bool)


def choose_status(table: Table) -> None:
    table.use("status", table.candidates("status"))
    if "status" not in table or table.is_settled("status"):
        return
    cells, place = table.texts("status", required=False), table.places["status"]
    kinds = dict.fromkeys(cells)
    unknown = [c for c in kinds if c not in NOTHING and not any(is_one_of(s, c) for s in STATES)]
    if unknown and len(kinds) > 1:
        table.origin.warn(
            f"{table.where(cells.index(unknown[0]), place)}: the status {quoted(unknown[0])} is"
            " taken for open; done or running would say otherwise, and"
            f" {table.flag('status', place)} confirms it"
        )


def leave_finished_out(table: Table, job: Array, is_finished: Array) -> Finished:
    """What only such a row says of its job goes to the job's first row that stays."""
    if not is_finished.any():
        return Finished()
    if is_finished.all():
        raise InputError("all its rows are done or cancelled; --column status= plans them anyway")
    table.origin.remark(f"{is_finished.sum():,} rows are done or cancelled, and are left out")
    rows, firsts = np.flatnonzero(is_finished).tolist(), np.full(job.max() + 1, -1)
    stays = np.flatnonzero(~is_finished)[::-1]
    firsts[job[stays]] = stays
    places = [k for role in OF_THE_JOB for k in table.candidates(role)]
    for column in (table.columns[k] for k in {*places, *filter(table.is_note, table.unused())}):
        is_said = np.bincount(job[stays], [bool(column[row]) for row in stays], len(firsts)) > 0
        for row in rows:
            if firsts[job[row]] >= 0 and not is_said[job[row]]:
                column[firsts[job[row]]] = column[firsts[job[row]]] or column[row]
    jobs = table.texts("job")
    labels = [table.texts(role, required=False) for role in ("step", "operation") if role in table]
    finished = Finished(
        frozenset(folded(jobs[row]) for row in rows),
        frozenset((folded(jobs[row]), step_key(own[row])) for row in rows for own in labels),
    )
    table.leave_out(rows)
    return finished
