"""A job shop with its kernels and searches."""

from contextlib import closing
from pathlib import Path

import numpy as np

from ....arrays import Array
from ....backends.base import Demand, Program
from ....backends.cpu import one_core
from ....backends.launch import Launcher
from ....engine.searchable import Searchable
from .instance import ShopInstance
from .reference import ShopReference
from .searches import Sweep, Tabu

ENTRY = Path(__file__).parents[1] / "kernels" / "entry.cpp"


class ShopSearchable(ShopInstance):
    program = Program(
        "jssp", ENTRY, "Shop", ShopReference, serial=("Construct",), crewed=("Prepare",)
    )
    searches = (Tabu, Sweep)
    recombines = True
    tries_a_move = 4


def start_times(instance: Searchable, row: Array, operations: int) -> Array:
    starts = np.empty(operations, np.int64)
    if operations:
        with closing(one_core()) as host:
            launch = Launcher(host, instance.program, instance.fields())
            demand = Demand(instance.scratch_bytes(host))
            launch("Timetable", 1, {"row": row, "starts": starts}, task_work=1, demand=demand)
    return starts
