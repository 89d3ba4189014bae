"""A user's factory for the search: its bound, its recipes, and the way back."""

from pathlib import Path

import numpy as np

from ....arrays import Array
from ....backends.base import Program
from ....backends.random import Random
from ....engine.parameters import Parameters
from ....engine.search import Search
from ....problems.jssp.problem import JobShop, Schedule, schedule_of, timed
from ...model import Model
from ..plain.searchable import start_times
from . import bound
from .instance import RULE_WEIGHTS, FactoryInstance
from .paced import paced_row
from .recipes import from_a_rule, recipes
from .reference import FactoryReference
from .searches import Anneal, Flex, Sweep

ENTRY = Path(__file__).parents[1] / "kernels" / "factory" / "entry.cpp"
FINISHING_SECONDS = 2e-6  # for an operation


class FactoryModel(FactoryInstance, Model[Schedule]):
    form = "factory"
    program = Program("jssp", ENTRY, "Factory", FactoryReference, serial=("Construct",))
    searches = (Flex, Anneal, Sweep)
    recipes = recipes
    recombines = True
    tries_a_move = 3

    def __init__(self, shop: JobShop) -> None:
        self._shop, conditions = shop, shop.conditions
        super().__init__(shop.operations, conditions)
        self.unit = conditions.unit * conditions.weight_unit
        self.fractional = self.unit != 1
        self.finishing_seconds = FINISHING_SECONDS * self.operations
        idle = ~self.has_work  # such a job ends at its release
        if self.is_sum:
            late = np.maximum(conditions.release[idle] - conditions.due[idle], 0)
            self.offset = int((conditions.weight[idle] * late).sum())
        elif not self.operations:
            self.offset = self.least_cost

    def identity(self) -> list[Array]:
        ops, conditions = self._shop.operations, self._shop.conditions
        setups, breaks = conditions.setups, conditions.breaks
        family = conditions.family if setups else conditions.family[:0]
        return [
            *(ops.offsets, ops.first_option, ops.machine, conditions.duration, conditions.release),
            *((conditions.due, conditions.weight) if self.is_sum else ()),
            *(family, setups.machine, setups.before, setups.after, setups.duration),
            *(breaks.machine, breaks.start, breaks.end),
        ]

    def lower_bound(self, seconds: float) -> int:
        return bound.lower_bound(self, seconds)

    def search(self, name: str, parameters: Parameters) -> Search:
        """Release 0.1.0 annealed a large factory in windows and parts. The sweep does that now."""
        search = super().search(name, parameters)
        if isinstance(search, Anneal) and (
            parameters.parts > 1 or 0 < search.window < self.operations
        ):
            return from_a_rule(self)
        return search

    def opening_row(self, random: Random, effort: int) -> Array | None:
        return paced_row(self) if self.has_long_jobs else None

    def decode(self, row: Array) -> Schedule:
        n = self.operations
        return schedule_of(
            self._shop, start_times(self, row, n), self.given_option[row[n + RULE_WEIGHTS :]]
        )

    def encode(self, solution: Schedule) -> Array:
        plan, own = timed(self._shop, solution), np.argsort(self.given_option)
        # Of operations that take no time, a job's own order comes before that of their families.
        rank = np.empty(self.operations, np.int64)
        rank[plan.turns] = np.arange(self.operations)
        order = _topological(np.lexsort((rank, plan.end, plan.start)), self.job)
        return np.concatenate([order, [0] * RULE_WEIGHTS, own[plan.option]]).astype(np.int32)


def _topological(order: Array, job: Array) -> Array:
    """Each job's places in the list go to its operations in their own order."""
    mended = np.empty_like(order)
    mended[np.argsort(job[order], kind="stable")] = np.arange(len(order))
    return mended
