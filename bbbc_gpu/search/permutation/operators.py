"""The method's operators where the host calls for each score. No order leaves the device."""

from collections.abc import Callable

import numpy as np

from ...arrays import Array, DeviceArray
from ...backends.base import Backend
from ...backends.random import Random
from ...backends.reference import is_better
from ...engine.operators import Operators
from ...engine.population import Population
from ...engine.searchable import Searchable
from .scores import scores_of

TRIES_AT_ONCE = 32  # of a descent


class CallingOperators(Operators):
    def __init__(
        self, model: Searchable, backend: Backend, costs: Callable[[DeviceArray], Array], sign: int
    ) -> None:
        super().__init__(model, backend)
        self._costs, self.sign = costs, sign

    def costs(self, orders: DeviceArray) -> Array:
        """The user's own. The function is free to change the orders."""
        with self.backend.for_user_code():
            costs = self._costs(orders)
        self.evaluations += len(costs)
        return costs

    def evaluate(self, rows: DeviceArray) -> Population:
        copies, every = self.new_rows(len(rows)), range(len(rows))
        self._copy(rows, every, copies, every)
        return Population(rows, scores_of(self.costs(copies), self.sign))

    def best_neighbours(
        self, population: Population, count: int, key: int, greedy: bool
    ) -> Population:
        members = np.arange(len(population))
        found = self._neighbours(population, members.repeat(count), key)
        offered = found.scores.reshape(len(members), count, 2)
        winners = members * count + np.lexsort((offered[..., 1], offered[..., 0]))[:, 0]
        moves = ~(is_better(population.scores, found.scores[winners]) & greedy)
        return self.replace(population, members[moves], found, winners[moves])

    def descend(
        self, member: Population, tries: int, idle: int, patience: int, key: int
    ) -> tuple[Population, int, int]:
        count = min(patience - idle, TRIES_AT_ONCE)
        found = self._neighbours(member, np.zeros(count, np.int64), Random(key).kernel_key(tries))
        if found.score(best := int(found.ranking()[0])) < member.score(0):
            return self.take(found, [best]), tries + count, 0
        return member, tries + count, idle + count

    def _neighbours(self, population: Population, parents: Array, key: int) -> Population:
        orders = np.column_stack([parents, parents, np.ones_like(parents)])
        return self.shake(population, orders, key, recombine=False)
