"""Reads what operations wait for: the columns `after`, `parent`, `wait` and `earliest start`."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ....arrays import Array
from ....text.amounts import Amounts
from ....text.decoding import quoted
from ....text.tables.moments import day_order, read_moments
from ....text.tables.table import Table, holds_nothing
from ....text.words import folded
from ..operations import Operations, step_key
from .durations import added, checked_times

_SEPARATOR = re.compile(r"\s*[,;]\s*")
GONE = -1


@dataclass(frozen=True)
class Finished:
    """The names of jobs, and of their steps, that are done or cancelled."""

    jobs: frozenset[str] = frozenset()
    steps: frozenset[tuple[str, str]] = frozenset()


class _Names:
    def __init__(self, ops: Operations, finished: Finished) -> None:
        self._ops, self._finished = ops, finished
        names = [str(ops.job_name(job)) for job in range(ops.jobs)]
        self._jobs = {folded(name): job for job, name in enumerate(names)}
        self._jobs |= {name: job for job, name in enumerate(names)}
        self._unique_steps: dict[str, int | None] | None = None

    def job(self, name: str) -> int | None:
        number = self._jobs.get(name, self._jobs.get(folded(name), self._jobs.get(step_key(name))))
        return GONE if number is None and folded(name) in self._finished.jobs else number

    def step(self, job: int, name: str) -> int | None:
        ops, key = self._ops, step_key(name)
        if (folded(str(ops.job_name(job))), key) in self._finished.steps:
            return GONE
        return ops.operation(job, name)

    def operation(self, name: str, own_job: int) -> int | None:
        """A job means its last. A bare step is one of the same job, or the only one of its name."""
        if (job := self.job(name)) is not None:
            return GONE if job == GONE else int(self._ops.offsets[job + 1]) - 1
        first, colon, step = name.rpartition(":")
        if colon and (job := self.job(first.strip())) is not None:
            return GONE if job == GONE else self.step(job, step.strip())
        if (own := self.step(own_job, name)) is not None:
            return own
        if self._unique_steps is None:
            self._unique_steps = {key: GONE for _, key in self._finished.steps}
            for op, key in enumerate(map(step_key, self._ops.steps or self._ops.names or ())):
                self._unique_steps[key] = None if key in self._unique_steps else op
        return self._unique_steps.get(step_key(name))


def read_links(table: Table, ops: Operations, owner: Array, finished: Finished) -> Array | None:
    """`owner` is each row's operation."""
    links: list[tuple[int, int]] = []
    for role in ("after", "parent"):
        table.use(role, table.candidates(role))
    if "after" not in table and "parent" not in table:
        return None
    names, unknown = _Names(ops, finished), list[tuple[int, str, str]]()
    for row, op, cell in _filled(table, "parent", owner):
        job, parent = int(ops.job[op]), names.job(cell)
        if parent is None:
            unknown.append((row, "parent", cell))
        elif parent not in (GONE, job):
            links.append((int(ops.offsets[job + 1]) - 1, int(ops.offsets[parent])))
    waiting = _filled(table, "after", owner)
    if (
        waiting
        and all(names.step(int(ops.job[op]), cell) in (GONE, op - 1) for _, op, cell in waiting)
        and (len(waiting) >= len(ops) - ops.jobs)
    ):
        table.origin.remark("the predecessors only repeat the order of the steps")
        waiting = []
    for row, op, cell in waiting:
        job, parts = int(ops.job[op]), [part.strip() for part in cell.split("|") if part.strip()]
        if len(parts) == 1 and names.operation(cell, job) is None:
            parts = [part.strip("'\"") for part in _SEPARATOR.split(cell.strip("[]")) if part]
        for name in parts:
            if (source := names.operation(name, job)) is None:
                unknown += [(row, "after", name)] * (name not in ("0", "-1"))
            elif source != GONE:
                links.append((source, op))
    for row, role, name in unknown[:1]:
        more = f", and so are {len(unknown) - 1:,} more" * (len(unknown) > 1)
        table.origin.warn(
            f"{table.where(row, table.places[role])}: {quoted(name)} is not in this table, and is"
            f" taken to be done{more}"
        )
    return np.array(links, np.int64).reshape(-1, 2)


def _filled(table: Table, role: str, owner: Array) -> list[tuple[int, int, str]]:
    """The row, the operation and the cell, once for each."""
    cells = table.texts(role, required=False) if role in table else []
    found = {
        (op, cell): row
        for row, (op, cell) in enumerate(zip(owner.tolist(), cells, strict=False))
        if cell
    }
    return [(row, op, cell) for (op, cell), row in found.items() if not holds_nothing(cell)]


def read_waits(table: Table) -> Amounts | None:
    """By row. Several columns, such as cooling and transport, add up."""
    waits = None
    places = table.candidates("wait")
    places = places if table.is_settled("wait") else list(filter(table.is_numeric, places))
    for number, place in enumerate(places, 1):
        role = "wait" if number == 1 else f"wait {number}"
        table.places[role] = place
        table.joint.update(places * (len(places) > 1))
        own = checked_times(table, role, default="0")
        waits = added(waits, own) if waits else own
    return waits


def read_earliest(table: Table) -> Amounts | None:
    """By row."""
    table.use("earliest", table.candidates("earliest"))
    if "earliest" not in table:
        return None
    return read_moments(table, "earliest", day_order(table, ["release", "due", "earliest"]))


def by_operation(amounts: Amounts | None, owner: Array) -> Amounts | None:
    """Of the rows of one operation, the largest counts. None if none says anything."""
    if amounts is None or not np.nan_to_num(amounts.values).any():
        return None
    values = np.full(owner.max() + 1, np.nan if amounts.values.dtype.kind == "f" else 0)
    np.fmax.at(values, owner, amounts.values)
    return replace(amounts, values=values)
