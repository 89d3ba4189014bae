"""A job shop in whole numbers, and its struct in kernels/shop.cuh."""

from typing import Any

import numpy as np

from ....arrays import Array
from ....engine.searchable import Searchable
from ....problems.jssp.operations import Operations

WEIGHTS = 3  # of the dispatching rule, which follow a member's list
# Nanoseconds of a core for an operation, as timed on shops of 10^2 to 10^6 operations.
EVALUATION_WORK, CONSTRUCTION_WORK, PREPARATION_WORK = 6, 300, 120
BYTES_AN_OPERATION = 32


class ShopInstance(Searchable):
    """Jobs without operations, and machines without any, are left out."""

    def __init__(self, ops: Operations) -> None:
        self.operations = n = len(ops)
        self.width = n + WEIGHTS if n else 0
        self.job_start = np.unique(ops.offsets).astype(np.int32)
        self.jobs, self.machines = len(self.job_start) - 1, len(ops.machine_names)
        self.job = np.repeat(np.arange(self.jobs, dtype=np.int32), np.diff(self.job_start))
        self.machine, self.duration = ops.machine, ops.duration
        done = np.concatenate([[0], np.cumsum(self.duration)])
        self.head = done[:-1] - done[self.job_start[self.job]]
        """The work of the job before each operation."""
        self.remaining = done[self.job_start[self.job + 1]] - done[:-1]
        """And from it on."""
        self.total, self.longest_job = int(done[-1]), int(self.remaining.max(initial=0))
        self.greatest_load = int(np.bincount(self.machine, self.duration).max(initial=0))
        self.narrow = 3 * self.total < 2**31  # an estimate adds up three paths

        self.instance_bytes = BYTES_AN_OPERATION * n
        self.evaluation_work = EVALUATION_WORK * n + 100
        self.construction_work = CONSTRUCTION_WORK * n + 100
        self.preparation_work = PREPARATION_WORK * n + 2000
        self.lone_preparation_work = self.evaluation_work

    def dimensions(self) -> dict[str, Any]:
        return {
            "width": self.width,
            "jobs": self.jobs,
            "machines": self.machines,
            "free_machines": self.machines,
            "narrow": self.narrow,
        }

    def fields(self) -> dict[str, Any]:
        served = np.bincount(self.machine)
        longest_queue = int(served.max())
        return self.dimensions() | {
            "job": self.job,
            "machine": (self.machine + self.jobs).astype(np.int32),
            "duration": self.duration,
            "remaining": self.remaining,
            "job_start": self.job_start,
            "machine_start": np.concatenate([[0], np.cumsum(served)]).astype(np.int32),
            "mean_duration": self.total // self.operations,
            "longest_job": self.longest_job,
            "time_shift": max(0, self.total.bit_length() - 40),
            "place_shift": max(0, (self.operations * longest_queue**2).bit_length() - 60) // 2,
        }


def member_of(order: Array) -> Array:
    """For an order of the operations that no rule has made."""
    return np.append(order, [0] * WEIGHTS).astype(np.int32)
