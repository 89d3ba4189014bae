"""Settles where long jobs wait, before a sweep. kernels/pacing.cuh makes each round.

The cells of time shrink from round to round. Coarse ones balance the load over long stretches, and
fine ones fit single operations together, where the shop allows that.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Array
from ...backends.base import Backend, Demand, Program
from ...backends.cpu import CpuBackend
from ...backends.launch import Launcher
from ...backends.memory import memory_of
from ...backends.random import Random
from ...engine.context import Context
from ..budget import Budget
from ..recipe import Starts

ENTRY = Path(__file__).parent / "kernels" / "entry.cpp"
PROGRAM = Program("jssp", ENTRY, "Pacing", reference=lambda fields: None)  # it has no twin
UNITS, RANGE = 1024, 32  # as in the kernel
LATEST = 2**50  # units; the kernel counts in 256ths of them
STAGES, LONGEST_STEP = 160, 5  # a round takes one stage or several, as the effort allows
COARSEST_CELL, SHRINKING = 4 * UNITS, 0.97  # by a stage; the finest is a 32nd of a mean duration
FIRST_STRAIN, TIGHTENING = 72, 1.028
REACH, FAR_REACH = 8, 256  # cells
FAR_EVERY, FINEST_FAR_CELL = 3, UNITS // 2  # in rounds; a far reach costs several times as much
MOST_CELLS, MOST_STATES = 2**24, 2**24  # of all machines, and of one job; each takes four bytes
ROUND_WORK = 200  # for an operation, on the mean
FEWEST_OPERATIONS = 1000  # in a smaller shop, a sweep soon forgets its start
BUSY = 2 / 3  # of the longest job; where no machine has so much work, an even pace does better
SHARE = 0.2  # of a run, at the most


@dataclass(frozen=True)
class Jobs:
    """Times are in any unit."""

    job_start: Array
    machine: Array
    """By operation; -1 if it keeps none busy."""
    duration: Array
    release: Array
    end: Array
    """By job. One that cannot be done by then does not wait."""


def starts(operations: int, greatest_load: int, longest_job: int, budget: Budget) -> Starts | None:
    """Pacing as a recipe's strong start, where it pays. Its effort is the host's work."""
    if operations < FEWEST_OPERATIONS or greatest_load < BUSY * longest_job:
        return None
    effort = min(STAGES * ROUND_WORK * operations, SHARE * budget.team_work / budget.on_host(1))
    return Starts(budget.on_host(effort) / budget.team_work, effort=effort)


def paced_middles(context: Context, jobs: Jobs, random: Random) -> Array:
    """When each operation is half done, on some scale. With no effort, each job's pace is even."""
    parameters, backend = context.parameters, context.operators.backend
    host = backend.host or backend
    effort = parameters.build_effort if parameters.builds and isinstance(host, CpuBackend) else 0
    pacer, stage, spent, rounds = Pacer(jobs), 0, 0, 0
    work = ROUND_WORK * len(jobs.machine) // 2
    while stage < STAGES and spent + work <= effort:
        cell, strain = _at_stage(stage)
        if not pacer.has_room_for(cell):
            break
        context.check()
        rounds += 1
        is_far = rounds % FAR_EVERY == 0 and cell >= FINEST_FAR_CELL
        reach = FAR_REACH if is_far else REACH
        work = pacer.round(host, cell, strain, reach, random.kernel_key(rounds))
        spent += work
        stage += min(max(work * (STAGES - stage) // max(effort - spent, 1), 1), LONGEST_STEP)
    return pacer.middles()


def _at_stage(stage: int) -> tuple[int, int]:
    """The cell and the strain, from products alone, which round alike on all processors."""
    cell, strain = float(COARSEST_CELL), float(FIRST_STRAIN)
    for _ in range(stage):
        cell, strain = cell * SHRINKING, strain * TIGHTENING
    return round(cell), round(strain)


class Pacer:
    def __init__(self, jobs: Jobs) -> None:
        is_real, lengths = jobs.machine >= 0, np.diff(jobs.job_start)
        scale = UNITS * int(is_real.sum()) / max(int(jobs.duration[is_real].sum()), 1)
        begin = jobs.release.min()
        scale = min(
            scale, LATEST / (float(jobs.end.max() - begin) + float(jobs.duration.sum()) + 1)
        )
        duration, release, end = (
            np.round(times * scale).astype(np.int64)
            for times in (jobs.duration, jobs.release - begin, jobs.end - begin)
        )
        done = np.concatenate([[0], np.cumsum(duration)])
        work = np.diff(done[jobs.job_start])
        slack = np.maximum(end - release - work, 0)
        own_middles = done[:-1] + duration / 2 - done[jobs.job_start[:-1]].repeat(lengths)
        self._unhindered = own_middles + release.repeat(lengths)
        self.lags = (own_middles * (slack / np.maximum(work, 1)).repeat(lengths)).astype(np.int64)
        self._horizon, self._most_slack = int((release + work + slack).max()), int(slack.max())
        self._machines, self._most_operations = int(jobs.machine.max()) + 1, int(lengths.max())
        self._fields: dict[str, Any] = {
            "jobs": len(lengths),
            "job_start": jobs.job_start.astype(np.int32),
            "machine": jobs.machine.astype(np.int32),
            "duration": duration,
            "release": release,
            "slack": slack,
        }

    def middles(self) -> Array:
        return np.asarray(self._unhindered + self.lags)

    def has_room_for(self, cell: int) -> bool:
        return self._machines * self._cells(cell) <= MOST_CELLS

    def _cells(self, cell: int) -> int:
        return self._horizon // cell + 2 * RANGE + 2

    def round(self, host: Backend, cell: int, strain: int, reach: int, key: int) -> int:
        """Returns its work."""
        self.lags, cells = host.share(self.lags), self._cells(cell)
        sizes = {
            "reach": min(reach, max(MOST_STATES // (2 * self._most_operations), REACH)),
            "most_operations": self._most_operations,
            "most_lag": self._most_slack // cell,
        }
        pressures, work = (
            host.zeros((self._machines * cells,), np.int32),
            host.zeros((1,), np.int64),
        )
        arguments = sizes | {"cells": cells, "cell": cell, "strain": strain, "key": key}
        arrays = {"lags": self.lags, "pressures": pressures, "work": work}
        demand = Demand(memory_of(host, PROGRAM, "Round", {}, **sizes).total_bytes)
        launch = Launcher(host, PROGRAM, self._fields)
        launch("Round", 1, arguments | arrays, task_work=1, demand=demand)
        return int(work[0] + pressures.size // 2)
