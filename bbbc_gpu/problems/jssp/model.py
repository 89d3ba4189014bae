"""A user's job shop for the search: its bound, its defaults, and the way back."""

from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Array
from ...backends.base import Demand, Program
from ...backends.cpu import one_core
from ...backends.launch import Launcher
from ...engine.budget import Budget
from ...engine.model import Model
from . import bound, tuning
from .instance import WEIGHTS, ShopInstance
from .problem import JobShop, Schedule, timed
from .reference import ShopReference
from .searches import Tabu

ENTRY = Path(__file__).parent / "kernels" / "entry.cpp"
FINISHING_SECONDS = 0.8e-6  # for an operation


class ShopModel(ShopInstance, Model[Schedule]):
    program = Program(ENTRY, "Shop", ShopReference, serial=("Construct",))
    searches = (Tabu,)
    recombines = True
    tries_a_move = 4

    def __init__(self, shop: JobShop) -> None:
        self._ops = ops = shop.operations
        super().__init__(ops)
        self.unit, self.fractional = ops.unit, ops.unit != 1
        self.finishing_seconds = FINISHING_SECONDS * len(ops)

    def identity(self) -> list[Array]:
        return [self._ops.offsets, self._ops.machine, self._ops.duration]

    def lower_bound(self, seconds: float) -> int:
        tail = self.remaining - self.duration
        return bound.lower_bound(self.machine, self.head, self.duration, tail, seconds)

    def defaults(self, budget: Budget) -> dict[str, Any]:
        return tuning.defaults(self, budget)

    def decode(self, row: Array) -> Schedule:
        starts = np.empty(len(self._ops), np.int64)
        if len(starts):
            with closing(one_core()) as host:
                launch = Launcher(host, self.program, self.fields())
                arguments = {"row": row, "starts": starts}
                launch(
                    "Timetable", 1, arguments, task_work=1, demand=Demand(self.scratch_bytes(host))
                )
        return Schedule(self._ops.by_job(self._ops.in_user_unit(starts)))

    def encode(self, solution: Schedule) -> Array:
        start, duration, _ = timed(self._ops, solution)
        return np.append(np.lexsort((start + duration, start)), [0] * WEIGHTS).astype(np.int32)
