"""A user's job shop for the search: its bound, its recipes, and the way back."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ....arrays import Array
from ....backends.random import Random
from ....engine.context import Context
from ....problems.jssp.problem import JobShop, Schedule, schedule_of, timed
from ...budget import Budget
from ...model import Model
from ...recipe import Recipe
from . import bound, recipes
from .instance import member_of
from .paced import early_machines, paced_row, staggered_row
from .searchable import ShopSearchable, start_times

FINISHING_SECONDS = 0.6e-6  # for an operation
ORDERING_SHARE = 0.05  # of an opening's effort, for the host to order the jobs


class ShopModel(ShopSearchable, Model[Schedule]):
    start_parameters = ("builds", "build_effort")

    def __init__(self, shop: JobShop) -> None:
        self._shop, ops = shop, shop.operations
        super().__init__(ops)
        self.unit, self.fractional = ops.unit, ops.unit != 1
        self.finishing_seconds = FINISHING_SECONDS * len(ops)

    def identity(self) -> list[Array]:
        return [self._shop.operations.offsets, self.machine, self.duration]

    def lower_bound(self, seconds: float) -> int:
        tail = self.remaining - self.duration
        return bound.lower_bound(self.machine, self.head, self.duration, tail, seconds)

    def recipes(self, budget: Budget) -> Iterator[Recipe]:
        return recipes.recipes(self, budget, flows=self._early_machines is not None)

    @cached_property
    def _early_machines(self) -> Array | None:
        return early_machines(self)

    def opening_row(self, context: Context, random: Random, effort: int) -> Array:
        if self._early_machines is None:
            return paced_row(context, self, random)
        return staggered_row(self, self._early_machines, random, ORDERING_SHARE * effort)

    def decode(self, row: Array) -> Schedule:
        return schedule_of(self._shop, start_times(self, row, self.operations))

    def encode(self, solution: Schedule) -> Array:
        plan = timed(self._shop, solution)
        return member_of(np.lexsort((plan.end, plan.start)))
