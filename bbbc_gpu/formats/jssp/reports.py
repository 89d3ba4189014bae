"""A plan as the tables that a shop works from: dispatch lists, orders and loads."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, time, timedelta

import numpy as np

from ...arrays import Array
from ...problems.jssp.problem import JobShop, Schedule, dates_of, timed
from ...text.units import HOUR
from ..spec import Columns
from .results import time_speller

_PLAIN_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,8})")


class Report:
    def __init__(self, shop: JobShop, solution: Schedule) -> None:
        self.shop, self.ops, self.plan = shop, shop.operations, timed(shop, solution)
        unit = self.ops.time_unit
        self._hours = float(unit.size / HOUR.size) if unit else 1
        self.suffix = " (h)" if unit else ""
        self.jobs = [str(self.ops.job_name(job)) for job in range(self.ops.jobs)]
        self.machines = list(map(str, self.ops.machine_names))
        names = sorted(range(len(self.machines)), key=lambda m: _naturally(self.machines[m]))
        self.machine_rank = np.argsort(names)
        """Saw 2 comes before Saw 10."""

    def lengths(self, whole: Array) -> list[float]:
        return list(np.round(self.plan.in_users(whole) * self._hours, 6).tolist())

    def moments(self, whole: Array) -> list[object]:
        return self._moments(self.plan.in_users(whole))

    def _moments(self, times: Array) -> list[object]:
        """On the shop's own clock."""
        if self.shop.conditions.origin is not None:
            return [moment.replace(tzinfo=None) for moment in dates_of(self.shop, times)]
        return list(
            map(time_speller(self.shop), times) if self.shop.in_clock_times else times.tolist()
        )

    def due_dates(self) -> list[object]:
        """The end of a day is that day."""
        due = self.shop.conditions.due_dates
        assert due is not None

        def typed(one: object) -> object:
            if isinstance(one, datetime) and one.time() == time():
                return one.date() - timedelta(days=1)
            return one

        moments = zip(self._moments(np.nan_to_num(due)), np.isnan(due), strict=True)
        return [None if is_free else typed(one) for one, is_free in moments]

    def lateness(self) -> list[float | None]:
        assert self.plan.lateness is not None
        return [None if x != x else round(x * self._hours, 6) for x in self.plan.lateness.tolist()]

    def steps(self) -> list[object]:
        ops = self.ops
        places = (1 + np.arange(len(ops)) - ops.offsets[ops.job]).tolist()
        return _typed(ops.steps) if ops.steps else places

    def dispatch(self, turns: Array | None = None) -> Columns:
        """What each machine does, in turn, and where each operation comes from and goes to."""
        ops, plan, conditions = self.ops, self.plan, self.shop.conditions
        if turns is None:
            turns = plan.turns[self.machine_rank[plan.machine[plan.turns]].argsort(kind="stable")]
        machines = [self.machines[m] for m in plan.machine.tolist()]
        before, after = [""] * len(ops), [""] * len(ops)
        for source, target in conditions.precedence.arcs.tolist():
            is_link = ops.job[source] != ops.job[target]
            for names, op, other in ((before, target, source), (after, source, target)):
                name = self.jobs[ops.job[other]] if is_link else machines[other]
                names[op] = f"{names[op]}, {name}" if names[op] else name
        columns: dict[str, Sequence[object]] = {
            "machine": machines,
            "start": self.moments(plan.start),
            "end": self.moments(plan.end),
            "order": [self.jobs[job] for job in ops.job.tolist()],
            "step": self.steps(),
        }
        if ops.names and ops.names != ops.steps:
            columns["operation"] = ops.names
        if conditions.setups:
            columns["family"] = [conditions.family_names[k] for k in conditions.family.tolist()]
            columns[f"setup{self.suffix}"] = self.lengths(plan.setup)
        columns[f"work{self.suffix}"] = self.lengths(plan.duration)
        if conditions.due_dates is not None:
            columns["due"] = list(map(self.due_dates().__getitem__, ops.job.tolist()))
        columns |= {"comes from": before, "goes to": after}
        if len(conditions.pins) or conditions.former:
            columns["plan"] = self.changes()
        columns = _with_carried(columns, ops.carried)
        return {name: [cells[op] for op in turns.tolist()] for name, cells in columns.items()}

    def changes(self) -> list[str]:
        former, pins = self.shop.conditions.former, self.shop.conditions.pins
        states = np.full(len(self.ops), "", object)
        if former:
            states[self.plan.has_moved], states[~former.is_known] = "moved", "new"
        states[pins.op] = np.where(pins.is_running, "running", "frozen")
        return list(states.tolist())

    def orders(self, order: Sequence[int] | None = None) -> Columns:
        """From its release to its end, an order is worked on, waits, or its machine is closed.

        Its lateness is those three, less the time that it is allowed.
        """
        ops, plan, conditions = self.ops, self.plan, self.shop.conditions
        release, firsts = conditions.release * plan.scale, ops.offsets[:-1]
        is_first = np.diff(ops.job, prepend=-1) != 0
        since = np.where(is_first, release[ops.job], np.roll(plan.end, 1))
        work, closed = (np.zeros(ops.jobs, np.int64) for _ in range(2))
        np.add.at(work, ops.job, plan.duration)
        np.add.at(closed, ops.job, plan.breaks.within(plan.machine, since, plan.end))
        has_work = np.diff(ops.offsets) > 0
        starts = np.where(has_work, np.append(plan.start, 0)[firsts], release)
        columns: dict[str, Sequence[object]] = {"order": self.jobs}
        if release.any():
            columns["release"] = self.moments(release)
        columns |= {"start": self.moments(starts), "end": self.moments(plan.job_end)}
        parts = {"work": work, "waiting": plan.job_end - release - work - closed, "closed": closed}
        latest_first: Sequence[int] = range(ops.jobs)
        if conditions.due_dates is not None:
            late, spans = self.lateness(), self.lengths(plan.job_end - release)
            allowed = [
                x if x is None else round(span - x, 6) for x, span in zip(late, spans, strict=True)
            ]
            columns |= {
                "due": self.due_dates(),
                f"late{self.suffix}": late,
                f"allowed{self.suffix}": allowed,
            }
            latest_first = sorted(
                latest_first, key=lambda job: (late[job] is None, -(late[job] or 0))
            )
        columns |= {name + self.suffix: self.lengths(whole) for name, whole in parts.items()}
        by_job = {name: ops.by_job(cells) for name, cells in ops.carried.items()}
        steady = {
            name: [max(own, default="") for own in jobs]
            for name, jobs in by_job.items()
            if all(len(set(own) - {""}) < 2 for own in jobs)
        }
        columns = _with_carried(columns, steady)
        return {
            name: [cells[job] for job in order or latest_first] for name, cells in columns.items()
        }

    def loads(self) -> Columns:
        """From the plan's beginning to its end."""
        plan, count = self.plan, len(self.machines)
        every, length = np.arange(count), int(plan.end.max(initial=0))
        work, setups, last = (np.zeros(count, np.int64) for _ in range(3))
        np.add.at(work, plan.machine, plan.duration)
        np.add.at(setups, plan.machine, plan.setup)
        np.maximum.at(last, plan.machine, plan.end)
        closed = plan.breaks.within(every, 0 * every, np.full(count, length))
        parts = {
            "work": work,
            "setups": setups,
            "idle": length - closed - work - setups,
            "closed": closed,
        }
        columns: dict[str, Sequence[object]] = {
            "machine": self.machines,
            "operations": np.bincount(plan.machine, minlength=count).tolist(),
            **{name + self.suffix: self.lengths(whole) for name, whole in parts.items()},
            "load (%)": np.round(
                100 * (work + setups) / np.maximum(length - closed, 1), 1
            ).tolist(),
            "free from": self.moments(last),
        }
        return {
            name: [cells[m] for m in self.machine_rank.argsort()] for name, cells in columns.items()
        }


def reports(shop: JobShop, solution: Schedule) -> Iterator[tuple[str, Columns]]:
    report = Report(shop, solution)
    yield "dispatch", report.dispatch()
    yield "orders", report.orders()
    yield "loads", report.loads()


def _naturally(name: str) -> list[str]:
    return [
        part.zfill(20) if part.isdecimal() else part.casefold()
        for part in re.split("([0-9]+)", name)
    ]


def _typed(cells: list[str]) -> list[object]:
    """Whole numbers become numbers again, but 007 stays text."""
    are_numbers = all(_PLAIN_NUMBER.fullmatch(cell) for cell in set(cells) if cell)
    return [int(cell) if cell else None for cell in cells] if are_numbers else list(cells)


def _with_carried(
    columns: dict[str, Sequence[object]], carried: Mapping[str, list[str]]
) -> dict[str, Sequence[object]]:
    return columns | {
        name + " (yours)" * (name in columns): _typed(x) for name, x in carried.items()
    }
