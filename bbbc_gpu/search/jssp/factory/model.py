"""A user's factory for the search: its bound, its recipes, and the way back."""

from pathlib import Path

import numpy as np

from ....arrays import Array
from ....backends.base import Program
from ....backends.random import Random
from ....engine.context import Context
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
    start_parameters = ("builds", "build_effort")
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
            late = np.maximum(self.work.release[idle] - self.work.due[idle], 0)
            self.offset = int((self.work.weight[idle] * late).sum())
        elif not self.operations:
            self.offset = self.least_cost

    def identity(self) -> list[Array]:
        ops, conditions = self._shop.operations, self._shop.conditions
        setups, breaks = conditions.setups, conditions.breaks
        family = conditions.family if setups else conditions.family[:0]
        pins, links = conditions.pins, conditions.precedence.links
        planning = links, conditions.wait, conditions.earliest, pins.option, pins.start
        return [
            *(ops.offsets, ops.first_option, ops.machine, conditions.duration, conditions.release),
            *((conditions.due, conditions.weight) if self.is_sum else ()),
            *(family, setups.machine, setups.before, setups.after, setups.duration),
            *(breaks.machine, breaks.start, breaks.end),
            *((*planning, np.array([conditions.frozen_until])) if conditions.has_planning else ()),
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

    def opening_row(self, context: Context, random: Random, effort: int) -> Array | None:
        return paced_row(context, self, random) if self.has_long_jobs else None

    def parts_of(self, row: Array) -> tuple[Array, Array]:
        """Its list, and each operation's option."""
        return row[: self.operations], row[self.operations + RULE_WEIGHTS :]

    def decode(self, row: Array) -> Schedule:
        return schedule_of(self._shop, *self.starts_and_options(row))

    def starts_and_options(self, row: Array) -> tuple[Array, Array]:
        return self._of_the_shop(start_times(self, row, self.operations), self.parts_of(row)[1])

    def schedule(self, starts: Array, options: Array) -> Schedule:
        return schedule_of(self._shop, *self._of_the_shop(starts, options))

    def _of_the_shop(self, starts: Array, options: Array) -> tuple[Array, Array]:
        """Without the stand-ins, and with the pinned operations."""
        pins, given = self._shop.conditions.pins, self.work.given_op[self.is_real]
        found = np.empty((2, len(self._shop.operations)), np.int64)
        found[:, given] = starts[self.is_real], self.work.given_option[options[self.is_real]]
        found[:, pins.op] = pins.start, pins.option
        return found[0], found[1]

    def encode(self, solution: Schedule) -> Array:
        plan, ops = timed(self._shop, solution), self._shop.operations
        # Of operations that take no time, a job's own order comes before that of their families.
        rank = np.empty(len(ops), np.int64)
        rank[plan.turns] = np.arange(len(ops))
        return self.row_of(
            _topological(np.lexsort((rank, plan.end, plan.start)), ops.job), plan.option
        )

    def row_of(self, order: Array, options: Array) -> Array:
        """From the shop's own operations in any order, and its own option for each."""
        if not self.width:
            return np.zeros(0, np.int32)
        work, rank = self.work, np.empty(len(order), np.int64)
        rank[order] = np.arange(len(order))
        # There is room for all stand-ins between two ranks, and each goes as early as it can.
        listed = self.precedence.ordered(self.is_real * (1 + rank[work.given_op]) * self.operations)
        is_taken = ~self.is_real[self.owner] | (
            work.given_option == options[work.given_op[self.owner]]
        )
        return np.concatenate([listed, [0] * RULE_WEIGHTS, np.flatnonzero(is_taken)]).astype(
            np.int32
        )


def _topological(order: Array, job: Array) -> Array:
    """Each job's places in the list go to its operations in their own order."""
    mended = np.empty_like(order)
    mended[np.argsort(job[order], kind="stable")] = np.arange(len(order))
    return mended
