"""A user's job shop for the search: its bound, its defaults, and the way back."""

from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Array
from ...backends.base import Demand, Program
from ...backends.cpu import one_core
from ...backends.launch import Launcher, arena_bytes, team_for
from ...engine.budget import Budget
from ...engine.model import Model
from ...engine.parameters import Parameters
from ...engine.searchable import Footprint
from . import bound, tuning
from .instance import WEIGHTS, ShopInstance
from .problem import JobShop, Schedule, timed
from .reference import ShopReference

ENTRY = Path(__file__).parent / "kernels" / "entry.cpp"
BYTES_AN_OPERATION, FINISHING_SECONDS = 32, 0.8e-6  # both for one operation


class ShopModel(Model[Schedule]):
    program = Program(ENTRY, "Shop", ShopReference, serial=("Construct",))
    searches = ("tabu",)
    prepared_searches = ("tabu",)
    recombines = True
    instance: ShopInstance

    def __init__(self, shop: JobShop) -> None:
        self._ops = ops = shop.operations
        self.instance = ShopInstance(ops)
        self.unit, self.fractional = ops.unit, ops.unit != 1
        self.finishing_seconds = FINISHING_SECONDS * len(ops)
        n, i = len(ops), self.instance
        self.width, self.instance_bytes = i.width, BYTES_AN_OPERATION * n
        self.evaluation_work, self.construction_work = i.evaluation_work, i.construction_work
        self.preparation_work = i.preparation_work
        self.scratch_bytes = arena_bytes(*[n * 4, n * 8] * 2, 16 * n, 16 * n)
        self.scratch_bytes += arena_bytes(*[8 * (i.jobs + i.machines)] * 6) + 64

    def fields(self) -> dict[str, Any]:
        return self.instance.fields()

    def footprint(self, search: str, parameters: Parameters) -> Footprint:
        n, resources = self.instance.operations, self.instance.jobs + self.instance.machines
        window = min(parameters.window or n, n)
        nodes = window + min(window, self.instance.jobs) + min(window, self.instance.machines)
        part = min(n, n // parameters.parts * 3 // 2 + 3)
        time, index = (4, 2) if self.instance.narrow and nodes < 2**15 else (8, 4)
        order = arena_bytes(index * window, index * nodes)
        graph = arena_bytes(2 * time * nodes, 2 * time * nodes, time * window)
        path = arena_bytes(index * window, 3 * index * window)
        bars = 16 << window.bit_length()
        clocks = arena_bytes(*[4 * resources] * 2, *[8 * resources] * 3)
        lists = arena_bytes(16 * part, 4 * window, index * window, 4 * part, 4)
        # A team relaxes as many operations at once as it has threads, in a few rounds if most of
        # them are on different machines.
        threads = team_for(max(3 * min(self.instance.jobs, self.instance.machines), window // 10))
        return Footprint((order, graph, path, bars), clocks + lists, threads, 20 * part)

    def identity(self) -> list[Array]:
        return [self._ops.offsets, self._ops.machine, self._ops.duration]

    def lower_bound(self, seconds: float) -> int:
        shop = self.instance
        tail = shop.remaining - shop.duration
        return bound.lower_bound(shop.machine, shop.head, shop.duration, tail, seconds)

    def defaults(self, budget: Budget) -> dict[str, Any]:
        return tuning.defaults(self.instance, budget)

    def decode(self, row: Array) -> Schedule:
        starts = np.empty(len(self._ops), np.int64)
        if len(starts):
            with closing(one_core()) as host:
                launch = Launcher(host, self.program, self.fields())
                arguments = {"row": row, "starts": starts}
                launch("Timetable", 1, arguments, task_work=1, demand=Demand(self.scratch_bytes))
        return Schedule(self._ops.by_job(self._ops.in_user_unit(starts)))

    def encode(self, solution: Schedule) -> Array:
        start, duration, _ = timed(self._ops, solution)
        return np.append(np.lexsort((start + duration, start)), [0] * WEIGHTS).astype(np.int32)
