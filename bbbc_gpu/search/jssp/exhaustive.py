"""Tries all schedules of a tiny shop, but for those that a simple bound rules out."""

import math

import numpy as np

from ...problems.jssp.problem import JobShop, Schedule
from .factory.clocks import Clocks, Lists
from .factory.instance import FactoryInstance
from .factory.model import FactoryModel

MOST_OPERATIONS, MOST_STEPS = 12, 25_000


class _TooMany(Exception):
    pass


def optimum(shop: JobShop) -> Schedule | None:
    """None if there are too many."""
    ops = shop.operations
    if not 0 < len(ops) <= MOST_OPERATIONS or len(ops.machine) > 4 * MOST_OPERATIONS:
        return None
    factory = FactoryModel(shop)
    if not 0 < factory.operations <= 4 * MOST_OPERATIONS:
        return None
    tree = _Tree(factory)
    try:
        tree.descend(Clocks(Lists(factory.fields())), factory.job_start[:-1].tolist(), 0)
    except _TooMany:
        return None
    return factory.schedule(*np.array(tree.best).T)


class _Tree:
    """Operations are added in the order of their starts, which every schedule has."""

    def __init__(self, factory: FactoryInstance) -> None:
        self._is_sum, self._first_option = factory.is_sum, factory.first_option.tolist()
        self._stops, done = (
            factory.job_start[1:].tolist(),
            np.append(0, np.cumsum(factory.shortest)),
        )
        self._remaining = (done[factory.job_start[factory.job + 1]] - done[:-1]).tolist()
        links = factory.work.links.tolist()
        self._waits_for = {target: (int(factory.job[source]), source) for source, target in links}
        self._terms = list(zip(factory.weight.tolist(), factory.due.tolist(), strict=True))
        self._steps, self._least = 0, math.inf
        self._seen: set[tuple[int, ...]] = set()
        self._placed = [(0, 0)] * factory.operations
        self.best = self._placed
        """Each operation's start and option."""

    def descend(self, clocks: Clocks, nexts: list[int], now: int) -> None:
        ends = [
            max(free, now) + self._remaining[op] if op < stop else free
            for free, op, stop in zip(clocks.job_free, nexts, self._stops, strict=True)
        ]
        pairs = zip(self._terms, ends, strict=True)
        bound = sum(w * max(end - due, 0) for (w, due), end in pairs) if self._is_sum else max(ends)
        state = (*nexts, *clocks.state(), now)
        if bound >= self._least or state in self._seen:
            return
        self._seen.add(state)
        if nexts == self._stops:
            self._least, self.best = bound, list(self._placed)
        branches = []
        for job, op in enumerate(nexts):
            other, source = self._waits_for.get(op, (job, -1))
            is_ready = op < self._stops[job] and nexts[other] > source
            for option in range(*self._first_option[op : op + 2]) if is_ready else ():
                self._steps += 1
                later = clocks.copy()
                if (span := later.occupy(op, option))[0] >= now:
                    branches.append((span, job, option, later))
        if self._steps > MOST_STEPS:
            raise _TooMany
        for (start, _), job, option, later in sorted(branches, key=lambda branch: branch[0]):
            self._placed[nexts[job]] = start, option
            self.descend(later, [op + (k == job) for k, op in enumerate(nexts)], start)
