"""Takes from Python what a planner adds to a shop: calendars, links, and the previous plan."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...result import Result
from ...text.origin import Hints
from ...text.tables.frames import Frame, frame_table, is_frame, listed_table
from ...text.tables.table import Table
from ...text.tables.vocabulary import Vocabulary
from ..numbers import first_where
from . import centres, previous
from .arguments import by_job, times_of
from .operations import Operations
from .tables import weekly
from .terms import StatedShop


def _with_frame(
    stated: StatedShop,
    frame: Any,
    columns: Vocabulary,
    add: Callable[[StatedShop, Table], StatedShop],
) -> StatedShop:
    with frame_table(Frame.of(frame), columns, Hints(decimal="point")) as table:
        return add(stated, table)


def with_machines(stated: StatedShop, machines: Any) -> StatedShop:
    if machines is None:
        return stated
    if is_frame(machines):
        return _with_frame(stated, machines, centres.COLUMNS, centres.with_table)
    if not isinstance(machines, Mapping) or any(
        isinstance(x, str | float) for x in machines.values()
    ):
        raise InputError(
            "machines must be a dict by work centre, of lists of machines or of counts"
        )
    given = {
        str(name): list(map(str, own)) if isinstance(own, Iterable) else int(own)
        for name, own in machines.items()
    }
    return centres.with_centres(stated, given)


def with_shifts(stated: StatedShop, shifts: Any) -> StatedShop:
    if shifts is None:
        return stated
    if is_frame(shifts):
        return _with_frame(stated, shifts, weekly.COLUMNS, weekly.with_shifts)
    try:
        rows = [
            ["all" if machine is None else machine, days, start, end]
            for machine, own in shifts.items()
            for days, start, end in own
        ]
    except (AttributeError, TypeError, ValueError):
        raise InputError(
            'shifts must be a dict such as {machine: [("Mon-Fri", "7:00", "15:00")]}'
        ) from None
    with listed_table(["machine", "days", "start", "end"], rows, weekly.COLUMNS) as table:
        return weekly.with_shifts(stated, table)


def with_links(
    stated: StatedShop, after: Any, parents: Any, waits: Any, earliest_starts: Any, running: Any
) -> StatedShop:
    ops, terms = stated.operations, stated.terms
    if after is parents is waits is earliest_starts is running is None:
        return stated
    find = _Finder(ops)
    links = [] if terms.links is None else terms.links.tolist()
    for target, sources in _entries(after, "after"):
        for source in sources if isinstance(sources, list | set) else [sources]:
            links.append([find(source, "after", -1), find(target, "after", 0)])
    for job, parent in enumerate([] if parents is None else by_job(ops, parents, "parents")):
        if parent is not None and parent == parent:
            links.append([find(ops.job_name(job), "parents", -1), find(parent, "parents", 0)])
    terms = replace(terms, links=np.array(links, np.int64).reshape(-1, 2))
    if waits is not None:
        lengths = times_of(ops, find.by_operation(waits, "waits", -1), "waits")
        first_where(
            (lengths.values < 0) | lengths.are_dates,
            lambda op: InputError(f"the wait after {ops.label(op)} must take 0 or more"),
        )
        terms = replace(terms, waits=replace(lengths, values=np.nan_to_num(lengths.values)))
    if earliest_starts is not None:
        given = find.by_operation(earliest_starts, "earliest_starts", 0)
        terms = replace(terms, earliest=times_of(ops, given, "earliest_starts"))
    if running is not None:
        if isinstance(running, str) or not isinstance(running, Iterable):
            raise InputError("running must be a list of jobs, or of (job, step) pairs")
        is_running: Array = np.zeros(len(ops), bool)
        is_running[[find(one, "running", 0) for one in running]] = True
        terms = replace(terms, running=is_running)
    return StatedShop(ops, terms)


def _entries(given: Any, what: str) -> Iterable[tuple[Any, Any]]:
    if not isinstance(given, Mapping | None):
        raise InputError(f"{what} must be a dict by job, or by (job, step)")
    return (given or {}).items()


class _Finder:
    def __init__(self, ops: Operations) -> None:
        self._ops, self._jobs = ops, {str(ops.job_name(job)): job for job in range(ops.jobs)}

    def __call__(self, given: Any, what: str, usual: int) -> int:
        """A step is a name, or a place from 0. A job alone means that of the usual place."""
        name, step = given if isinstance(given, tuple) and len(given) == 2 else (given, usual)
        if (job := self._jobs.get(str(name))) is None:
            raise InputError(f"{what} names the job {name!r}, which the shop does not have")
        own = range(*self._ops.offsets[job : job + 2])
        if isinstance(step, str):
            op = self._ops.operation(job, step)
        else:
            op = (
                own[step]
                if isinstance(step, int | np.integer) and -len(own) <= step < len(own)
                else None
            )
        if op is None:
            raise InputError(f"{what} names the step {step!r}, which job {name} does not have")
        return op

    def by_operation(self, given: Any, what: str, usual: int) -> list[Any]:
        found = [None] * len(self._ops)
        for key, value in _entries(given, what):
            found[self(key, what, usual)] = value
        return found


def with_previous(stated: StatedShop, plan: Any, freeze_until: Any) -> StatedShop:
    if isinstance(plan, Result | Mapping):
        try:
            stated = previous.with_result(
                stated, plan.to_dict() if isinstance(plan, Result) else plan
            )
        except InputError as error:
            raise InputError(f"previous {error}") from None
    elif is_frame(plan):
        stated = _with_frame(stated, plan, previous.COLUMNS, previous.with_table)
    elif plan is not None:
        raise InputError(
            "previous must be a Result, or a data frame of a plan; `read` takes a file"
        )
    if freeze_until is None:
        return stated
    until = times_of(stated.operations, [freeze_until], "freeze_until")
    return StatedShop(stated.operations, replace(stated.terms, freeze_until=until))
