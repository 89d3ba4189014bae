"""NumPy twins of a factory's kernels."""

from functools import cached_property

import numpy as np

from ....arrays import Array
from ....backends.random import Random, below
from ..plain.reference import ShopReference
from .clocks import Clocks, Lists
from .dispatch import dispatched
from .instance import RULE_WEIGHTS


class FactoryReference(ShopReference):
    @cached_property
    def _lists(self) -> Lists:
        return Lists(self.instance)

    @property
    def _count(self) -> int:
        return len(self.instance["job"])

    def _choices(self, rows: Array) -> Array:
        return rows[..., self._count + RULE_WEIGHTS :]

    def built(self, numbers: Array, key: int, paper: bool, centre: Array) -> Array:
        best = centre[self._count : self._count + RULE_WEIGHTS].tolist()
        rows = [
            dispatched(self._lists, n, Random(key).branch(n), paper, best) for n in numbers.tolist()
        ]
        return np.array(rows, np.int32)

    def machines_in(self, rows: Array) -> Array:
        return np.asarray(self.instance["machine"][self._choices(rows)])

    def _run(self, row: Array) -> tuple[list[int], Array]:
        """The starts by place, and the ends by job."""
        clocks, order = Clocks(self._lists), row[: self._count]
        steps = zip(order.tolist(), self._choices(row)[order].tolist(), strict=True)
        return [clocks.occupy(op, option)[0] for op, option in steps], np.array(clocks.job_free)

    def timetable(self, tasks: Array, row: Array, starts: Array) -> None:
        starts[row[: self._count]] = self._run(row)[0]

    def scored(self, rows: Array) -> Array:
        factory, ends = self.instance, np.array([self._run(row)[1] for row in rows])
        if factory["is_sum"]:
            costs = (factory["weight"] * np.maximum(ends - factory["due"], 0)).sum(axis=1)
        else:
            costs = np.maximum(ends.max(axis=1), factory["least_cost"])
        return np.column_stack([costs, factory["duration"][self._choices(rows)].sum(axis=1)])

    def moved(self, rows: Array, kinds: Array, keys: Array, failures: int) -> Array:
        op = below(keys, 7, self._count)
        first, stop = (self.instance["first_option"][op + k].astype(np.int64) for k in (0, 1))
        is_transfer = (stop - first > 1) & (below(keys, 8, 2) == 1)
        moved, rest = rows.copy(), np.flatnonzero(~is_transfer)
        if rest.size:
            moved[rest] = super().moved(rows[rest], kinds[rest], keys[rest], failures)
        for row in np.flatnonzero(is_transfer).tolist():
            options, choices = int(stop[row] - first[row]), self._choices(moved[row])
            skip = 1 + Random(int(keys[row])).below(9, options - 1)
            choices[op[row]] = first[row] + (choices[op[row]] - first[row] + skip) % options
        return moved

    def embedded(self, rows: Array) -> Array:
        features = super().embedded(rows)
        self._choices(features)[:] = -1 - self._choices(rows)
        return features

    def squared_gaps(self, left: Array, right: Array) -> Array:
        return np.where(left < 0, 4 * (left != right), super().squared_gaps(left, right))
