"""Starts a shop from its previous plan, and afterwards undoes the changes that gain nothing."""

import time
from collections.abc import Iterator
from contextlib import closing

import numpy as np

from ...arrays import Array
from ...backends.cpu import one_core
from ...engine.operators import Operators
from ...problems.jssp.problem import JobShop, Schedule, timed
from .factory.clocks import Clocks, Lists
from .factory.model import FactoryModel

UNDOING_SHARE, LONGEST_UNDOING = 0.15, 3  # of a replan's time, and in seconds
TRIAL_SECONDS, OPERATION_SECONDS = 3e-4, 4e-7  # of an attempt to undo some changes


def from_previous(shop: JobShop) -> Schedule | None:
    """The operations in their old order. New ones go first or last, whichever costs less."""
    if (former := shop.conditions.former) is None:
        return None
    model = FactoryModel(shop)
    options = np.where(former.option < 0, shop.operations.first_option[:-1], former.option)
    plans = [
        model.decode(
            model.row_of(
                np.where(former.is_known, former.start, new).argsort(kind="stable"), options
            )
        )
        for new in (former.start.min(initial=0) - 1, former.start.max(initial=0) + 1)
    ]
    return min(plans, key=shop.cost)


def undoing_seconds(shop: JobShop, limit: float) -> float:
    return 0 if shop.conditions.former is None else min(UNDOING_SHARE * limit, LONGEST_UNDOING)


def with_fewest_changes(
    shop: JobShop, solution: Schedule, seconds: float, deadline: float
) -> Schedule:
    """It costs no more. The seconds set how much is tried, and the deadline cuts that short."""
    model = FactoryModel(shop)
    if not model.width or not shop.moved(solution):
        return solution
    with closing(one_core()) as host:
        undoing = _Undoing(shop, model, Operators(model, host), solution)
        trials = seconds / (TRIAL_SECONDS + OPERATION_SECONDS * model.operations)
        for number, some in enumerate(undoing.sets()):
            if number and (number > trials or time.monotonic() > deadline):
                break
            undoing.attempt(some)
    found = undoing.held_back()
    is_better = (shop.cost(found), shop.moved(found)) <= (shop.cost(solution), shop.moved(solution))
    return found if is_better else solution


class _Undoing:
    """Some operations get their former machine and place in time, and the rest keep theirs."""

    def __init__(
        self, shop: JobShop, model: FactoryModel, operators: Operators, solution: Schedule
    ) -> None:
        assert shop.conditions.former is not None
        self._shop, self._former = shop, shop.conditions.former
        self._model, self._operators = model, operators
        self._row = model.encode(solution)
        self._cost, self._gains = self._cost_of(self._row), 0
        self._starts, self._options = timed(shop, solution).start, timed(shop, solution).option

    def _cost_of(self, row: Array) -> int:
        return self._operators.evaluate(row[None]).score(0)[0]

    def _distance(self, starts: Array, options: Array) -> tuple[int, float]:
        """An operation that is only early may yet be held back until its former start."""
        former = self._former
        late = np.where(options == former.option, np.sign(starts - former.start), 1)[
            former.is_known
        ]
        shifts = np.abs(starts - former.start)[former.is_known].sum(dtype=float)
        return int(np.where(late > 0, 3, -late).sum()), float(shifts)

    def sets(self) -> Iterator[Array]:
        """Of ever fewer operations: neighbours in time, in their jobs, or on their machines."""
        former, ops = self._former, self._shop.operations
        by_time = former.start.argsort(kind="stable")
        orders = (
            by_time,
            np.arange(len(ops)),
            by_time[ops.machine[former.option[by_time]].argsort(kind="stable")],
        )
        yield np.flatnonzero(former.is_known)
        gains = -1
        while gains < self._gains:
            gains, size = self._gains, len(ops)
            while size > 1:
                size = (size + 1) // 2
                for order in orders[: 3 if size > 1 else 1]:
                    differs = (self._starts != former.start) | (self._options != former.option)
                    moved = order[(differs & former.is_known)[order]]
                    yield from (moved[at : at + size] for at in range(0, len(moved), size))

    def attempt(self, some: Array) -> None:
        former, keys, options = self._former, 2 * self._starts, self._options.copy()
        # Among operations of one start, one that has been late goes first, and an early one last.
        keys[some] = 2 * former.start[some] + np.sign(former.start[some] - self._starts[some])
        options[some] = np.where(former.option[some] < 0, options[some], former.option[some])
        row = self._model.row_of(keys.argsort(kind="stable"), options)
        if (cost := self._cost_of(row)) > self._cost:
            return
        starts, options = self._model.starts_and_options(row)
        if cost < self._cost or self._distance(starts, options) < self._distance(
            self._starts, self._options
        ):
            self._row, self._cost, self._starts, self._options = row, cost, starts, options
            self._gains += 1

    def held_back(self) -> Schedule:
        """An operation that could start earlier than before waits, wherever that costs nothing."""
        model, former = self._model, self._former
        lists, (order, choices) = Lists(model.fields()), model.parts_of(self._row)
        steps = list(zip(order.tolist(), choices[order].tolist(), strict=True))
        given = model.work.given_op
        is_same = (given >= 0) & (former.option[given] == model.work.given_option[choices])
        wishes, latest = (
            np.where(is_same, former.start[given], 0).tolist(),
            _latest_starts(model, lists, steps),
        )
        clocks, starts = Clocks(lists), np.zeros(model.operations, np.int64)
        for op, option in steps:
            is_kept = (
                wishes[op] <= latest[op]
                and clocks.reopening(lists.machine[option], wishes[op]) == wishes[op]
            )
            starts[op] = clocks.occupy(op, option, wishes[op] * is_kept)[0]
        return model.schedule(starts, choices)


def _latest_starts(model: FactoryModel, lists: Lists, steps: list[tuple[int, int]]) -> list[int]:
    """With the same order on each machine, and the same cost."""
    clocks, setups = Clocks(lists), []
    for op, option in steps:
        setups.append(clocks.setup_for(lists.machine[option], lists.family[option]))
        clocks.occupy(op, option)
    ends, never = np.array(clocks.job_free), model.horizon
    limits = np.where(model.weight > 0, np.maximum(ends, model.due), never)
    by_job = (
        limits.tolist() if model.is_sum else [max(int(ends.max()), model.least_cost)] * model.jobs
    )
    by_machine, latest = [never] * model.machines, [0] * model.operations
    for (op, option), setup in zip(reversed(steps), reversed(setups), strict=True):
        job, m, duration = lists.job[op], lists.machine[option], lists.duration[option]
        end = min(by_job[job], by_machine[m]) + (not duration)  # even that cannot start in a break
        latest[op] = by_job[job] = clocks.begin(m, end, max(duration, 1))
        by_machine[m] = clocks.begin(m, latest[op], setup)
    return latest
