"""A user's job shop for the search: its bound, its defaults, and the way back."""

from contextlib import closing
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Array
from ...backends.base import Demand, Program
from ...backends.cpu import one_core
from ...backends.launch import Launcher
from ...backends.random import Random
from ...engine.budget import Budget
from ...engine.model import Model
from ...engine.searchable import Searchable
from ...engine.starts import HasOpeningRow
from . import bound, tuning
from .instance import WEIGHTS, ShopInstance
from .paced import early_machines, paced_row
from .problem import JobShop, Schedule, schedule_of, timed
from .reference import ShopReference
from .searches import Sweep, Tabu

ENTRY = Path(__file__).parent / "kernels" / "entry.cpp"
FINISHING_SECONDS = 0.8e-6  # for an operation
ORDERING_SHARE = 0.05  # of an opening's effort, for the host to order the jobs


class ShopModel(ShopInstance, Model[Schedule], HasOpeningRow):
    program = Program(ENTRY, "Shop", ShopReference, serial=("Construct",))
    searches = (Tabu, Sweep)
    recombines = True
    tries_a_move = 4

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

    def defaults(self, budget: Budget) -> dict[str, Any]:
        return tuning.defaults(self, budget, flows=self._early_machines is not None)

    @cached_property
    def _early_machines(self) -> Array | None:
        return early_machines(self)

    def opening_row(self, random: Random, effort: int) -> Array:
        return paced_row(self, self._early_machines, random, ORDERING_SHARE * effort)

    def decode(self, row: Array) -> Schedule:
        return schedule_of(self._shop, start_times(self, row, self.operations))

    def encode(self, solution: Schedule) -> Array:
        plan = timed(self._shop, solution)
        return np.append(np.lexsort((plan.end, plan.start)), [0] * WEIGHTS).astype(np.int32)


def start_times(instance: Searchable, row: Array, operations: int) -> Array:
    starts = np.empty(operations, np.int64)
    if operations:
        with closing(one_core()) as host:
            launch = Launcher(host, instance.program, instance.fields())
            demand = Demand(instance.scratch_bytes(host))
            launch("Timetable", 1, {"row": row, "starts": starts}, task_work=1, demand=demand)
    return starts
