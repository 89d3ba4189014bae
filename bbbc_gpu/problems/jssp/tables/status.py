"""Reads the status of a table's operations."""

import numpy as np

from ....errors import InputError
from ....text.cells import NOTHING
from ....text.decoding import quoted
from ....text.tables.table import Table
from ....text.words import is_one_of

STATES = ("finished", "running", "open")


def leave_finished_out(table: Table) -> None:
    table.use("status", table.candidates("status"))
    if "status" not in table:
        return
    cells, place = table.texts("status", required=False), table.places["status"]
    states = {c: next((s for s in STATES if is_one_of(s, c)), None) for c in dict.fromkeys(cells)}
    unknown = [cell for cell, state in states.items() if state is None and cell not in NOTHING]
    if unknown and len(states) > 1 and not table.is_settled("status"):
        table.origin.warn(
            f"{table.where(cells.index(unknown[0]), place)}: the status {quoted(unknown[0])} is"
            f" taken for open; done or running would say otherwise, and"
            f" {table.flag('status', place)} confirms it"
        )
    is_finished = np.array([states[cell] == "finished" for cell in cells], bool)
    if is_finished.any():
        if is_finished.all():
            raise InputError(
                "all its rows are done or cancelled; --column status= plans them anyway"
            )
        table.origin.remark(f"{is_finished.sum():,} rows are done or cancelled, and are left out")
        table.leave_out(np.flatnonzero(is_finished))
