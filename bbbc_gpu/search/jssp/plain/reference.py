"""NumPy twins of the job shop kernels."""

import numpy as np

from ....arrays import Array
from ....backends.random import Random, below
from ....backends.reference import Reference
from ....backends.sequence import rearrangements
from .dispatch import dispatched
from .instance import WEIGHTS

FEWEST_IN_A_BATCH = 16  # fewer lists are quicker one at a time


def earliest_starts(
    job: Array, machine: Array, duration: Array, floor: Array | None = None
) -> Array:
    """Starts by place, for rows of operations in list order. None ends before its `floor`."""
    floor = np.zeros_like(duration) if floor is None else floor
    starts = np.empty(job.shape, np.int64)
    resources = int(max(job.max(initial=0), machine.max(initial=0))) + 1
    if len(job) < FEWEST_IN_A_BATCH:
        for row, columns in enumerate(zip(job, machine, duration, floor, strict=True)):
            free, found = [0] * resources, []
            for j, m, length, least in zip(*(column.tolist() for column in columns), strict=True):
                start = free[j] if free[j] > free[m] else free[m]
                free[j] = free[m] = start + length if start + length > least else least
                found.append(start)
            starts[row] = found
        return starts
    clocks = np.zeros(len(job) * resources, np.int64)
    own = np.arange(len(job)) * resources
    for place, (j, m) in enumerate(zip(job.T + own, machine.T + own, strict=True)):
        starts[:, place] = np.maximum(clocks[j], clocks[m])
        clocks[j] = clocks[m] = np.maximum(starts[:, place] + duration[:, place], floor[:, place])
    return starts


def _stirred(kinds: Array, keys: Array, length: int, failures: int) -> Array:
    """A machine's old turns in their new order, after a move within a stretch of them."""
    reach = min(max(length >> failures * length.bit_length() // 6, 3), length)
    begins = below(keys, 6, length - reach + 1)[:, None]
    turns = np.tile(np.arange(length), (len(keys), 1))
    moved = begins + rearrangements(kinds, keys, reach)
    np.put_along_axis(turns, begins + np.arange(reach), moved, axis=1)
    return turns


class ShopReference(Reference):
    def built(self, numbers: Array, key: int, paper: bool, centre: Array) -> Array:
        best = centre[self.width - WEIGHTS : self.width].tolist()
        rows = [
            dispatched(self.instance, n, Random(key).branch(n), paper, best)
            for n in numbers.tolist()
        ]
        return np.array(rows, np.int32)

    def machines_in(self, rows: Array) -> Array:
        """For each member, by operation."""
        machine = self.instance["machine"]
        return np.broadcast_to(machine, (len(rows), len(machine)))

    def timetable(self, tasks: Array, row: Array, starts: Array) -> None:
        order = row[None, :-WEIGHTS]
        columns = (self.instance[name][order] for name in ("job", "machine", "duration"))
        starts[order] = earliest_starts(*columns)

    def scored(self, rows: Array) -> Array:
        job, machine, duration = (
            self.instance[x][rows[:, :-WEIGHTS]] for x in ("job", "machine", "duration")
        )
        makespans = (earliest_starts(job, machine, duration) + duration).max(axis=1)
        return np.column_stack([makespans, np.zeros_like(makespans)])

    def moved(self, rows: Array, kinds: Array, keys: Array, failures: int) -> Array:
        n, by_operation = len(self.instance["job"]), self.machines_in(rows)
        lists = rows[:, :n]
        job, machine = self.instance["job"][lists], np.take_along_axis(by_operation, lists, axis=1)
        chosen = np.take_along_axis(by_operation, below(keys, 5, n)[:, None], axis=1)
        on_chosen = (machine == chosen) & (
            chosen < self.instance["jobs"] + self.instance["free_machines"]
        )
        lengths = on_chosen.sum(axis=1)
        new_turn = np.zeros(lists.shape, np.int64)  # counted from 1
        for length in np.unique(lengths[lengths > 1]):
            group = np.flatnonzero(lengths == length)
            places = np.nonzero(on_chosen[group])[1].reshape(len(group), length)
            turns = _stirred(kinds[group], keys[group], int(length), failures)
            sources = np.take_along_axis(places, turns, axis=1)
            new_turn[group[:, None], sources] = 1 + np.arange(length)

        changed = (new_turn > 0) & (new_turn != on_chosen.cumsum(axis=1))
        begun = changed.cumsum(axis=1) > 0
        span = begun & (changed[:, ::-1].cumsum(axis=1)[:, ::-1] > 0)
        new_turn *= span
        # Each operation inherits the last new turn that it depends on, other than by that machine.
        inherited = earliest_starts(job, np.where(on_chosen, job, machine), 0 * new_turn, new_turn)
        cycle = ((new_turn > 0) & (inherited >= new_turn)).any(axis=1)
        levels = np.where(span, np.maximum(inherited, new_turn), np.where(begun, n + 1, -1))
        levels[cycle] = 0
        moved = rows.copy()
        moved[:, :n] = np.take_along_axis(lists, levels.argsort(axis=1, kind="stable"), axis=1)
        return moved

    def embedded(self, rows: Array) -> Array:
        n = len(self.instance["job"])
        machine = np.take_along_axis(self.machines_in(rows), rows[:, :n], axis=1)
        by_machine = machine.argsort(axis=1, kind="stable")
        is_first = np.diff(np.take_along_axis(machine, by_machine, axis=1), prepend=-1) != 0
        turns = np.arange(n) - np.maximum.accumulate(is_first * np.arange(n), axis=1)
        features = np.zeros_like(rows)
        ops = np.take_along_axis(rows[:, :n], by_machine, axis=1)
        np.put_along_axis(features, ops, turns >> self.instance["place_shift"], axis=1)
        return features

    def squared_gaps(self, left: Array, right: Array) -> Array:
        return np.asarray((left - right).astype(np.int64) ** 2)
