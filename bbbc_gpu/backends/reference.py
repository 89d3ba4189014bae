"""NumPy twins of the kernels in include/operators.cuh and include/distances.cuh.

They give the same bits by other means, which makes them both the oracle and the last fallback.
Each takes the task numbers and then its kernel's arguments, and writes where the kernel writes.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import Array
from .random import below, bits

TILE_ROWS, FEATURES_PER_TASK = 16, 8192
PARENT, GUIDE, STRENGTH = range(3)  # the columns of a ShakeOrder
NEIGHBOURHOODS, TRIES_OF_ONE = 5, 8
TRIES_AT_ONCE = 32  # of a descent


class Reference(ABC):
    """A problem fills in the abstract methods, each of which works on a batch of rows."""

    def __init__(self, instance: Mapping[str, Any]) -> None:
        self.instance = instance
        self.width: int = instance["width"]

    @abstractmethod
    def built(self, numbers: Array, key: int, paper: bool, centre: Array) -> Array: ...

    @abstractmethod
    def scored(self, rows: Array) -> Array: ...

    @abstractmethod
    def moved(self, rows: Array, kinds: Array, keys: Array, failures: int) -> Array:
        """Each row after one try at a move from its neighbourhood."""

    @abstractmethod
    def embedded(self, rows: Array) -> Array: ...

    @abstractmethod
    def squared_gaps(self, left: Array, right: Array) -> Array: ...

    def neighbours_of(self, rows: Array, keys: Array) -> Array:
        found, left = rows.copy(), np.arange(len(rows))
        firsts, strides = below(keys, -1, NEIGHBOURHOODS), 1 + below(keys, -2, NEIGHBOURHOODS - 1)
        for tried in range(NEIGHBOURHOODS * TRIES_OF_ONE):
            turn, failures = divmod(tried, TRIES_OF_ONE)
            kinds = (firsts[left] + turn * strides[left]) % NEIGHBOURHOODS
            found[left] = self.moved(rows[left], kinds, bits(keys[left], tried), failures)
            left = left[(found[left] == rows[left]).all(axis=1)]
            if not left.size:
                break
        return found

    def construct(
        self, tasks: Array, rows: Array, key: int, first_number: int, paper: int, centre: Array
    ) -> None:
        rows[tasks] = self.built(first_number + tasks, key, bool(paper), centre.ravel())

    def evaluate(self, tasks: Array, rows: Array, scores: Array) -> None:
        scores[tasks] = self.scored(rows[tasks])

    def embed(self, tasks: Array, rows: Array, features: Array) -> None:
        features[tasks] = self.embedded(rows[tasks])

    def copy_rows(
        self, tasks: Array, source: Array, target: Array, pairs: Array, stretches: int
    ) -> None:
        copied = pairs[np.unique(tasks // stretches)]
        target[copied[:, 1]] = source[copied[:, 0]]

    def shake(self, tasks: Array, elites: Array, orders: Array, rows: Array, key: int) -> None:
        rows[tasks] = elites[orders[tasks, PARENT]]
        for done in range(orders[tasks, STRENGTH].max()):
            active = tasks[orders[tasks, STRENGTH] > done]
            rows[active] = self.neighbours_of(rows[active], bits(bits(key, active), done))

    def neighbours(
        self,
        tasks: Array,
        rows: Array,
        scores: Array,
        count: int,
        key: int,
        neighbour_scores: Array,
    ) -> None:
        neighbour_scores[tasks] = self.scored(
            self.neighbours_of(rows[tasks // count], bits(key, tasks))
        )

    def adopt(
        self,
        tasks: Array,
        rows: Array,
        neighbour_scores: Array,
        count: int,
        key: int,
        greedy: int,
        new_rows: Array,
        scores: Array,
    ) -> None:
        offered = neighbour_scores.reshape(-1, count, 2)[tasks]
        winners = tasks * count + np.lexsort((offered[..., 1], offered[..., 0]))[:, 0]
        stays = is_better(scores[tasks], neighbour_scores[winners]) & bool(greedy)
        successors = self.neighbours_of(rows[tasks], bits(key, winners))
        new_rows[tasks] = np.where(stays[:, None], rows[tasks], successors)
        scores[tasks[~stays]] = neighbour_scores[winners[~stays]]

    def descend(
        self, tasks: Array, row: Array, progress: Array, patience: int, until: int, key: int
    ) -> None:
        # Up to the next gain all tries start from the same row, so they can be made as a batch.
        cost, tie, tries, idle = progress.tolist()
        while (ahead := min(patience - idle, until - tries, TRIES_AT_ONCE)) > 0:
            trials = self.neighbours_of(row.repeat(ahead, 0), bits(key, tries + np.arange(ahead)))
            scores = self.scored(trials)
            gains = np.flatnonzero(is_better(scores, np.array([[cost, tie]])))
            if gains.size:
                row[0], (cost, tie) = trials[gains[0]], scores[gains[0]]
                tries, idle = tries + gains[0] + 1, 0
            else:
                tries, idle = tries + ahead, idle + ahead
        progress[:] = cost, tie, tries, idle

    def distances(
        self, tasks: Array, left: Array, lefts: int, right: Array, rights: int, squared: Array
    ) -> None:
        down, across = -(-lefts // TILE_ROWS), -(-rights // TILE_ROWS)
        for task in tasks:
            rows = _stretch(task // across % down, TILE_ROWS)
            columns = _stretch(task % across, TILE_ROWS)
            features = _stretch(task // (across * down), FEATURES_PER_TASK)
            gaps = self.squared_gaps(left[rows, None, features], right[None, columns, features])
            squared[rows, columns] += gaps.sum(axis=2)

    def distance_sums(self, tasks: Array, squared: Array, rights: int, sums: Array) -> None:
        sums[tasks] = integer_roots(squared[tasks]).sum(axis=1)


def integer_roots(squares: Array) -> Array:
    roots = np.sqrt(squares).astype(np.int64)
    roots -= roots * roots > squares
    return np.asarray(roots + ((roots + 1) ** 2 <= squares))


def _stretch(number: int, length: int) -> slice:
    return slice(number * length, (number + 1) * length)


def is_better(scores: Array, others: Array) -> Array:
    """Row by row: a lower cost, or the same cost and a lower tie-break."""
    level = scores[:, 0] == others[:, 0]
    return np.where(level, scores[:, 1] < others[:, 1], scores[:, 0] < others[:, 0])
