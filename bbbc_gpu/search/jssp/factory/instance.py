"""A factory in whole numbers, and its struct in kernels/factory/factory.cuh."""

from functools import cached_property
from typing import Any

import numpy as np

from ....arrays import Array
from ....engine.searchable import Searchable
from ....problems.jssp.conditions import LARGEST_COST, Conditions
from ....problems.jssp.operations import Operations
from ....problems.jssp.precedence import Precedence
from . import swept
from .setup_tables import SetupTables
from .work import STAND_IN, work_of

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
    """Jobs with nothing left to do are left out."""

    def __init__(self, ops: Operations, conditions: Conditions) -> None:
        self.work = work = work_of(ops, conditions)
        self.is_sum, self.horizon = conditions.is_sum, conditions.horizon
        self.operations = n = len(work.job)
        self.width = 2 * n + RULE_WEIGHTS if n else 0
        lengths = np.bincount(work.job, minlength=len(work.release))
        self.has_work = lengths > 0
        self.job_start = np.append(0, np.cumsum(lengths[self.has_work]))
        self.jobs, self.machines = len(self.job_start) - 1, work.machines
        self.free_machines = len(ops.machine_names)
        """The fixed ones follow."""
        self.job = np.repeat(np.arange(self.jobs), np.diff(self.job_start))
        self.first_option, self.machine, self.duration = (
            work.first_option,
            work.machine,
            work.duration,
        )
        self.owner = np.repeat(np.arange(n), np.diff(self.first_option))
        self.options, self.has_breaks = len(self.machine), bool(work.breaks)
        self.release, self.due, self.weight = (
            values[self.has_work] for values in (work.release, work.due, work.weight)
        )
        self.is_real = work.given_op != STAND_IN
        self.real_operations, self.real_jobs = (
            int(self.is_real.sum()),
            int(self.has_work[: ops.jobs].sum()),
        )
        self.shortest = self.duration[self.first_option[:-1]]
        self.mean_duration = max(
            int(self.shortest[self.is_real].sum()) / max(self.real_operations, 1), 1
        )
        self.precedence = Precedence(self.job, work.links)
        self.head = self.precedence.heads(self.shortest, self.release[self.job])
        """The earliest that each operation could start."""
        self.remaining = self.shortest + self.precedence.tails(self.shortest, 0 * self.shortest)
        """The least time from its start until all that waits for it has ended."""
        self.least_cost = 0 if self.is_sum else int(work.release[~self.has_work].max(initial=0))
        family = np.where(self.is_real, conditions.family[work.given_op], STAND_IN)[self.owner]
        self.setups = SetupTables(conditions.setups, family, self.duration == 0, work)
        self.families = self.setups.kinds

        self.instance_bytes = BYTES_AN_OPERATION * n + BYTES_AN_OPTION * self.options
        self.instance_bytes += 16 * self.setups.size + 16 * len(work.breaks)
        self.evaluation_work = EVALUATION_WORK * n + 200
        self.construction_work = CONSTRUCTION_WORK * n + OPTION_WORK * self.options + 200

    def dimensions(self) -> dict[str, Any]:
        return {
            "width": self.width,
            "jobs": self.jobs,
            "machines": self.machines,
            "free_machines": self.free_machines,
            "options": self.options,
            "families": self.families,
            "has_breaks": self.has_breaks,
        }

    @property
    def graph_variant(self) -> str:
        """The leanest numbers that serve its graph. A trial may go round a cycle."""
        nodes = self.operations + self.machines + self.jobs
        if 4 * self.horizon >= 2**31 or nodes >= 2**15:
            return "Wide"
        return "Rich" if self.has_breaks or self.families > 1 else "Lean"

    @property
    def has_long_jobs(self) -> bool:
        """Whether most jobs are under way at once, for much of the schedule."""
        is_long = self.real_operations >= LONG_JOB * self.real_jobs
        return is_long and self.real_jobs <= JOBS_A_MACHINE * self.free_machines

    def fields(self) -> dict[str, Any]:
        return self._fields

    @cached_property
    def _fields(self) -> dict[str, Any]:
        n, served = self.operations, np.bincount(self.machine, minlength=self.machines)
        total_weight = max(int(self.weight.sum()), 1)
        span = self.horizon - min(int(self.due.min()), 0)
        aim, urgency = self._aims()
        logarithms = [_logarithms(x) for x in (self.shortest, self.remaining, urgency[self.job])]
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
            "turn": self.work.turn,
            "group": self.precedence.groups(self.jobs),
        }
        return (
            self.dimensions()
            | swept.fields(self.work, self.horizon, setups, self.has_work, grace)
            | {name: x.astype(np.int32) for name, x in narrow.items()}
            | {
                "remaining": self.remaining,
                "duration": self.duration,
                "release": self.release,
                "due": self.due,
                "aim": aim,
                "weight": self.weight,
                "grace": grace,
                "setups": setups,
                "breaks": breaks,
                "is_sum": self.is_sum,
                "least_cost": self.least_cost,
                "most_options": int(np.diff(self.first_option).max()),
                "mean_duration": int(self.mean_duration),
                "mean_weight": max(16 * total_weight // max(self.real_jobs, 1), 1),
                "longest_job": int(self.remaining.max()),
                "price_scale": min(max(LARGEST_COST // (span * total_weight), 1), FINEST_PRICE),
                "time_shift": max(0, span.bit_length() - 36),
                "place_shift": max(0, (n * int(served.max()) ** 2).bit_length() - 60) // 2,
            }
        )

    def _aims(self) -> tuple[Array, Array]:
        """By job: the first due date and the largest weight among it and all that wait for it."""
        if not len(self.work.links):
            return self.due, self.weight
        none, firsts = 0 * self.shortest, self.job_start[:-1]
        due = np.where(self.weight > 0, self.due, self.horizon)
        aim, urgency = (
            self.precedence.tails(none, x[self.job])[firsts] for x in (-due, self.weight)
        )
        return -aim, urgency

    def _grace(self) -> Array:
        """How much a job that is just on time is held up in a warm schedule.

        That grows with its work and with its waiting alike.
        """
        work = self.remaining[self.job_start[:-1]].astype(float)
        return np.asarray(np.sqrt(work * np.maximum(self.due - self.release - work, 0)), np.int64)

    def _shares(self) -> Array:
        halving = HALVING_EXCESS * self.mean_duration
        slower = (self.duration - self.shortest[self.owner]) / halving
        odds = (2**16 / (1 + slower * slower)).astype(np.int64)
        return np.asarray(WHOLE * odds // np.add.reduceat(odds, self.first_option[:-1])[self.owner])

    def _breaks(self) -> tuple[Array, Array]:
        """Each machine's lie between one that ended long ago and one that never starts."""
        breaks, numbers = self.work.breaks, np.arange(self.machines)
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
