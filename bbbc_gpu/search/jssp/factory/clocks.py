"""The twin of `Clocks` in kernels/factory/factory.cuh: runs one operation after another."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np


class Lists:
    """The instance as Python's own lists, which a loop reads far sooner than arrays."""

    def __init__(self, fields: Mapping[str, Any]) -> None:
        self.fields, self.jobs, self.families = fields, fields["jobs"], fields["families"]
        self.machine: list[int] = (fields["machine"] - self.jobs).tolist()
        self.job, self.duration, self.family, self.release, self.table, self.setups = (
            fields[name].ravel().tolist()
            for name in ("job", "duration", "family", "release", "setup_table", "setups")
        )
        bounds = pairwise(np.append(fields["first_break"], len(fields["breaks"]) + 1))
        self.breaks = [fields["breaks"][first : stop - 1].T.tolist() for first, stop in bounds]

    def setup(self, m: int, before: int, after: int) -> int:
        return int(self.setups[self.table[m] + before * self.families + after])


class Clocks:
    def __init__(self, lists: Lists) -> None:
        self._lists = lists
        self.job_free: list[int] = list(lists.release)
        self.machine_free, self._family = [0] * len(lists.table), [0] * len(lists.table)

    def copy(self) -> "Clocks":
        other = Clocks(self._lists)
        other.job_free, other.machine_free = list(self.job_free), list(self.machine_free)
        other._family = list(self._family)
        return other

    def state(self) -> list[int]:
        return [*self.job_free, *self.machine_free, *self._family]

    def setup_for(self, m: int, family: int) -> int:
        return self._lists.setup(m, self._family[m], family)

    def finish(self, m: int, time: int, work: int) -> int:
        starts, ends = self._lists.breaks[m]
        at = bisect_right(ends, time)
        while work and time + work > starts[at]:
            work, time, at = work - max(starts[at] - time, 0), ends[at], at + 1
        return time + work

    def begin(self, m: int, end: int, work: int) -> int:
        """The last moment from which the work is done by that end."""
        starts, ends = self._lists.breaks[m]
        at = bisect_left(starts, end) - 1
        while work and at >= 0 and end - work < ends[at]:
            work, end, at = work - max(end - ends[at], 0), starts[at], at - 1
        return end - work

    def reopening(self, m: int, time: int) -> int:
        return self.finish(m, time, 1) - 1

    def occupy(self, op: int, option: int, not_before: int = 0) -> tuple[int, int]:
        """The operation's start and end."""
        lists = self._lists
        job, m = lists.job[op], lists.machine[option]
        ready = self.finish(m, self.machine_free[m], self.setup_for(m, lists.family[option]))
        start = self.reopening(m, max(ready, self.job_free[job], not_before))
        self.job_free[job] = self.machine_free[m] = end = self.finish(
            m, start, lists.duration[option]
        )
        self._family[m] = lists.family[option]
        return start, end
