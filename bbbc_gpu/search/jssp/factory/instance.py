"""A factory in whole numbers, and its struct in kernels/factory/factory.cuh."""

from functools import cached_property
from typing import Any

import numpy as np

from ....arrays import Array
from ....engine.searchable import Searchable
from ....problems.jssp.conditions import LARGEST_COST, Conditions
from ....problems.jssp.operations import Operations
from . import swept
from .setup_tables import SetupTables

RULE_WEIGHTS = 7  # of the dispatching rule, which follow a member's list
# Nanoseconds of a core for an operation, as timed on factories of 10^2 to 10^6 operations.
EVALUATION_WORK, CONSTRUCTION_WORK, OPTION_WORK = 25, 300, 240
BYTES_AN_OPERATION, BYTES_AN_OPTION = 28, 24
FINEST_PRICE = 1024
NEVER = 2**62
LONG_JOB = 15  # operations
WHOLE = 64  # the shares of an operation's options together
HALVING_EXCESS = 1 / 12  # of a mean duration; an option so much slower is half as likely
JOBS_A_MACHINE = 3  # the most that can all be under way


class FactoryInstance(Searchable):
    """Jobs without operations are left out. An operation's options begin with its quickest."""

    def __init__(self, ops: Operations, conditions: Conditions) -> None:
        self.conditions, self.is_sum = conditions, conditions.is_sum
        self.operations = n = len(ops)
        self.width = 2 * n + RULE_WEIGHTS if n else 0
        self.has_work = np.diff(ops.offsets) > 0
        self.job_start = np.unique(ops.offsets)
        self.jobs, self.machines = len(self.job_start) - 1, len(ops.machine_names)
        self.job = np.repeat(np.arange(self.jobs), np.diff(self.job_start))
        self.first_option, self.owner = ops.first_option, ops.operation_of_option
        self.given_option = np.lexsort((conditions.duration, self.owner))
        """The user's number of each option."""
        self.machine = ops.machine[self.given_option]
        self.duration = conditions.duration[self.given_option]
        self.options, self.has_breaks = len(self.machine), bool(conditions.breaks)
        self.release, self.due, self.weight = (
            values[self.has_work]
            for values in (conditions.release, conditions.due, conditions.weight)
        )
        self.shortest = self.duration[self.first_option[:-1]]
        done = np.append(0, np.cumsum(self.shortest))
        self.head = self.release[self.job] + done[:-1] - done[self.job_start[self.job]]
        """The earliest that each operation could start."""
        self.remaining = done[self.job_start[self.job + 1]] - done[:-1]
        self.least_cost = (
            0 if self.is_sum else int(conditions.release[~self.has_work].max(initial=0))
        )
        family, is_instant = conditions.family[self.owner], self.duration == 0
        self.setups = SetupTables(conditions.setups, family, is_instant, self.machines)
        self.families = self.setups.kinds

        self.instance_bytes = BYTES_AN_OPERATION * n + BYTES_AN_OPTION * self.options
        self.instance_bytes += 16 * self.setups.size + 16 * len(conditions.breaks)
        self.evaluation_work = EVALUATION_WORK * n + 200
        self.construction_work = CONSTRUCTION_WORK * n + OPTION_WORK * self.options + 200

    def dimensions(self) -> dict[str, Any]:
        return {
            "width": self.width,
            "jobs": self.jobs,
            "machines": self.machines,
            "options": self.options,
            "families": self.families,
            "has_breaks": self.has_breaks,
        }

    @property
    def graph_variant(self) -> str:
        """The leanest numbers that serve its graph. A trial may go round a cycle."""
        nodes = self.operations + self.machines + self.jobs
        if 4 * self.conditions.horizon >= 2**31 or nodes >= 2**15:
            return "Wide"
        return "Rich" if self.has_breaks or self.families > 1 else "Lean"

    @property
    def has_long_jobs(self) -> bool:
        """Whether most jobs are under way at once, for much of the schedule."""
        is_long = self.operations >= LONG_JOB * self.jobs
        return is_long and self.jobs <= JOBS_A_MACHINE * self.machines

    def fields(self) -> dict[str, Any]:
        return self._fields

    @cached_property
    def _fields(self) -> dict[str, Any]:
        n, served = self.operations, np.bincount(self.machine, minlength=self.machines)
        total_weight = max(int(self.weight.sum()), 1)
        span = self.conditions.horizon - min(int(self.due.min()), 0)
        logarithms = [
            _logarithms(x) for x in (self.shortest, self.remaining, self.weight[self.job])
        ]
        first_break, breaks = self._breaks()
        grace, setups = self._grace(), self.setups.filled()
        narrow = {
            "job": self.job,
            "first_option": self.first_option,
            "logarithms": np.column_stack(logarithms),
            "machine": self.machine + self.jobs,
            "family": self.setups.kind,
            "share": self._shares(),
            "job_start": self.job_start,
            "machine_start": np.append(0, np.cumsum(served)),
            "setup_table": self.setups.first_entry,
            "first_break": first_break,
        }
        return (
            self.dimensions()
            | swept.fields(
                self.conditions,
                self.duration,
                self.first_option,
                setups,
                self.has_work,
                grace,
                self.machines,
            )
            | {name: x.astype(np.int32) for name, x in narrow.items()}
            | {
                "remaining": self.remaining,
                "duration": self.duration,
                "release": self.release,
                "due": self.due,
                "weight": self.weight,
                "grace": grace,
                "setups": setups,
                "breaks": breaks,
                "is_sum": self.is_sum,
                "least_cost": self.least_cost,
                "most_options": int(np.diff(self.first_option).max()),
                "mean_duration": max(int(self.shortest.sum()) // n, 1),
                "mean_weight": max(16 * total_weight // self.jobs, 1),
                "longest_job": int(self.remaining.max()),
                "price_scale": min(max(LARGEST_COST // (span * total_weight), 1), FINEST_PRICE),
                "time_shift": max(0, span.bit_length() - 36),
                "place_shift": max(0, (n * int(served.max()) ** 2).bit_length() - 60) // 2,
            }
        )

    def _grace(self) -> Array:
        """How much a job that is just on time is held up in a warm schedule.

        That grows with its work and with its waiting alike.
        """
        work = self.remaining[self.job_start[:-1]].astype(float)
        return np.asarray(np.sqrt(work * np.maximum(self.due - self.release - work, 0)), np.int64)

    def _shares(self) -> Array:
        halving = HALVING_EXCESS * max(int(self.shortest.sum()) / self.operations, 1)
        slower = (self.duration - self.shortest[self.owner]) / halving
        odds = (2**16 / (1 + slower * slower)).astype(np.int64)
        return np.asarray(WHOLE * odds // np.add.reduceat(odds, self.first_option[:-1])[self.owner])

    def _breaks(self) -> tuple[Array, Array]:
        """Each machine's lie between one that ended long ago and one that never starts."""
        breaks, numbers = self.conditions.breaks, np.arange(self.machines)
        first = breaks.machine.searchsorted(numbers) + 2 * numbers + 1
        spans = np.full((len(breaks) + 2 * self.machines, 2), NEVER)
        spans[first - 1] = -NEVER
        spans[np.arange(len(breaks)) + 2 * breaks.machine + 1] = np.column_stack(
            [breaks.start, breaks.end]
        )
        return first, spans


def _logarithms(values: Array) -> Array:
    """To base 2, in 256ths, and linear between the powers of 2. That of 0 is very low."""
    mantissa, exponent = np.frexp(values.astype(float))
    return np.where(values > 0, 256 * exponent + (512 * mantissa).astype(np.int64), -2048)
