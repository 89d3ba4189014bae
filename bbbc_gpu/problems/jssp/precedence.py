"""What must end before what: the order within each job, and the *links* between operations."""

from collections.abc import Callable
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

import numpy as np

from ...arrays import Array
from ...errors import InputError

NO_LINKS = np.zeros((0, 2), np.int64)


class Precedence:
    def __init__(self, job: Array, links: Array, label: Callable[[int], str] = str) -> None:
        """`job` is by operation, and rises. A link is an operation, and one that waits for it."""
        self.job, self.links = job, links
        linked = np.unique(links)
        chained = np.column_stack([linked[:-1], linked[1:]])
        chained = chained[job[chained[:, 0]] == job[chained[:, 1]]]
        arcs, sorter = np.vstack([links, chained]), TopologicalSorter[int]()
        for source, target in arcs.tolist():
            sorter.add(target, source)
        try:
            rank = np.argsort(np.fromiter(sorter.static_order(), np.int64))
        except CycleError as error:
            circle = ", then ".join(map(label, error.args[1][:8]))
            more = ", and so on" * (len(error.args[1]) > 8)
            raise InputError(f"the precedences go round in a circle: {circle}{more}") from None
        # Arcs between the linked operations alone, each after all that lead to it.
        order = rank[linked.searchsorted(arcs[:, 1])].argsort(kind="stable")
        self._linked, self._arcs, self._is_link = linked, arcs[order], order < len(links)

    def heads(self, step: Array, least: Array) -> Array:
        """The longest path to each operation, from its `least`. An arc has its source's step."""
        before = np.cumsum(step) - step
        found = self._along_jobs(least - before) + before
        if not len(self.links):
            return np.asarray(found)
        sources, targets = self._arcs.T
        lengths = np.where(self._is_link, step[sources], before[targets] - before[sources])
        values, (first, second) = (
            found[self._linked].tolist(),
            self._linked.searchsorted(self._arcs.T),
        )
        for a, b, length in zip(first.tolist(), second.tolist(), lengths.tolist(), strict=True):
            values[b] = max(values[b], values[a] + length)
        found[self._linked] = values
        return np.asarray(self._along_jobs(found - before) + before)

    def tails(self, step: Array, least: Array) -> Array:
        """The same from the other end, where an arc is as long as its target's step."""
        return self._reversed.heads(step[::-1], least[::-1])[::-1]

    @cached_property
    def _reversed(self) -> "Precedence":
        return Precedence(-self.job[::-1], len(self.job) - 1 - self.links[:, ::-1])

    def _along_jobs(self, values: Array) -> Array:
        """The largest so far in each job."""
        for is_same in self._in_one_job:
            shift = len(values) - len(is_same)
            values[shift:] = np.where(
                is_same, np.maximum(values[shift:], values[:-shift]), values[shift:]
            )
        return values

    @cached_property
    def _in_one_job(self) -> list[Array]:
        """For each power of 2, whether operations that far apart are."""
        found: list[Array] = []
        while (is_same := self.job[(shift := 2 ** len(found)) :] == self.job[:-shift]).any():
            found.append(is_same)
        return found

    def ordered(self, wishes: Array) -> Array:
        """All operations by their whole wishes, except that each comes after those it waits for."""
        return self.heads(np.ones_like(wishes), wishes).argsort(kind="stable")

    @cached_property
    def arcs(self) -> Array:
        """All, with those within the jobs."""
        sources = np.flatnonzero(self.job[:-1] == self.job[1:])
        return np.vstack([np.column_stack([sources, sources + 1]), self.links])

    def groups(self, jobs: int) -> Array:
        """By job: the same number for all that are linked, directly or not."""
        if not len(self.links):
            return np.arange(jobs)
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        graph = coo_array((np.ones(len(self.links)), tuple(self.job[self.links.T])), (jobs, jobs))
        return np.asarray(connected_components(graph, directed=False)[1])
