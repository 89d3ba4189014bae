"""Brings a job shop into the form of kernels/shop.cuh."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Array
from ...backends.base import Demand, Program
from ...backends.cpu import one_core
from ...backends.launch import Launcher, arena_bytes, team_for
from ...engine.parameters import Parameters
from ..base import Budget, Footprint, Model
from . import bound, tuning
from .reference import WEIGHTS, ShopReference

if TYPE_CHECKING:
    from .problem import JobShop, Schedule

ENTRY = Path(__file__).parent / "kernels" / "entry.cpp"


class ShopModel(Model["Schedule"]):
    """Jobs without operations, and machines without any, are left out."""

    program = Program(ENTRY, "Shop", ShopReference, serial=("Construct",))
    searches = ("tabu",)
    prepared_searches = ("tabu",)
    recombines = True

    def __init__(self, shop: "JobShop") -> None:
        self._shop = shop
        self.unit, self.fractional = shop._unit, shop._unit != 1
        self.duration = shop._duration
        self.operations = n = len(self.duration)
        self.job_start = np.unique(shop._offsets).astype(np.int32)
        self.jobs, self.machines = len(self.job_start) - 1, len(shop._machine_names)
        self.job = np.repeat(np.arange(self.jobs, dtype=np.int32), np.diff(self.job_start))
        self.machine = (shop._machine + self.jobs).astype(np.int32)
        done = np.concatenate([[0], np.cumsum(self.duration)])
        self.head = done[:-1] - done[self.job_start[self.job]]
        self.remaining = done[self.job_start[self.job + 1]] - done[:-1]
        self.total = int(done[-1])
        self.narrow = 3 * self.total < 2**31  # an estimate adds up three paths

        self.width = n + WEIGHTS if n else 0
        self.instance_bytes = 32 * n
        self.scratch_bytes = arena_bytes(*[n * 4, n * 8] * 2, 16 * n, 16 * n)
        self.scratch_bytes += arena_bytes(*[8 * (self.jobs + self.machines)] * 6) + 64
        self.evaluation_work = 6 * n + 100
        self.construction_work = 300 * n + 100
        self.preparation_work = 120 * n + 2000
        self.finishing_seconds = 0.8e-6 * n

    def fields(self) -> dict[str, Any]:
        served = np.bincount(self._shop._machine)
        longest_queue = int(served.max())
        return {
            "width": self.width,
            "jobs": self.jobs,
            "machines": self.machines,
            "job": self.job,
            "machine": self.machine,
            "duration": self.duration,
            "remaining": self.remaining,
            "job_start": self.job_start,
            "machine_start": np.concatenate([[0], np.cumsum(served)]).astype(np.int32),
            "mean_duration": self.total // self.operations,
            "longest_job": int(self.remaining.max()),
            "time_shift": max(0, self.total.bit_length() - 40),
            "place_shift": max(0, (self.operations * longest_queue**2).bit_length() - 60) // 2,
            "narrow": self.narrow,
            "tight": self._is_tight(),
        }

    def _is_tight(self) -> bool:
        loads = np.bincount(self._shop._machine, self.duration)
        typical_job = np.median(self.remaining[self.job_start[:-1]])
        return bool(
            loads.mean() >= 0.99 * loads.max() and 0.9 <= typical_job / max(loads.max(), 1) <= 1
        )

    def identity(self) -> list[Array]:
        return [self._shop._offsets, self._shop._machine, self.duration]

    def lower_bound(self, seconds: float) -> int:
        tail = self.remaining - self.duration
        return bound.lower_bound(self._shop._machine, self.head, self.duration, tail, seconds)

    def defaults(self, budget: Budget) -> dict[str, Any]:
        return tuning.defaults(self, budget)

    def footprint(self, search: str, parameters: Parameters) -> Footprint:
        n, resources = self.operations, self.jobs + self.machines
        window = min(parameters.window or n, n)
        nodes = window + min(window, self.jobs) + min(window, self.machines)
        part = min(n, n // parameters.parts * 3 // 2 + 3)
        time, index = (4, 2) if self.narrow and nodes < 2**15 else (8, 4)
        order = arena_bytes(index * window, index * nodes)
        graph = arena_bytes(2 * time * nodes, 2 * time * nodes, time * window)
        path = arena_bytes(index * window, 3 * index * window)
        bars = 16 << window.bit_length()
        clocks = arena_bytes(*[4 * resources] * 2, *[8 * resources] * 3)
        lists = arena_bytes(16 * part, 4 * window, index * window, 4 * part, 4)
        # A team relaxes as many operations at once as it has threads, in a few rounds if most of
        # them are on different machines.
        threads = team_for(max(3 * min(self.jobs, self.machines), window // 10))
        return Footprint((order, graph, path, bars), clocks + lists, threads, 20 * part)

    def decode(self, row: Array) -> "Schedule":
        from .problem import Schedule

        starts = np.empty(self.operations, np.int64)
        if self.operations:
            with closing(one_core()) as host:
                arguments = {"row": row, "starts": starts}
                Launcher(host, self.program, self.fields())(
                    "Timetable", 1, arguments, task_work=1, demand=Demand(self.scratch_bytes)
                )
        return Schedule(self._shop._by_job(self._shop._in_user_unit(starts)))

    def encode(self, solution: "Schedule") -> Array:
        start, duration, _ = self._shop._timed(solution)
        return np.append(np.lexsort((start + duration, start)), [0] * WEIGHTS).astype(np.int32)
