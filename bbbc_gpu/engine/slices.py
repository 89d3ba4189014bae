"""The searches of one step on the device, and the launches that each take them a slice further."""

from itertools import accumulate
from typing import Any

import numpy as np

from ..arrays import DeviceArray
from ..backends.base import Backend, Demand
from ..backends.launch import whole_lines
from ..backends.random import Random
from ..backends.signatures import struct
from .operators import Operators
from .parameters import Parameters
from .population import Population
from .searchable import Searchable

PROGRESS_BYTES = 256  # as in include/search.cuh


def state_bytes(model: Searchable, search: str, parameters: Parameters) -> int:
    footprint = model.footprint(search, parameters)
    return PROGRESS_BYTES + whole_lines(sum(footprint.busy_bytes) + footprint.other_bytes)


def demand_of(model: Searchable, search: str, parameters: Parameters) -> Demand:
    footprint = model.footprint(search, parameters)
    staged = accumulate(map(whole_lines, footprint.busy_bytes), initial=PROGRESS_BYTES)
    return Demand(staged_bytes=tuple(staged), threads=footprint.threads)


def teams_of(model: Searchable, backend: Backend, search: str, parameters: Parameters) -> int:
    """How many of the search's tasks run at once."""
    demand = demand_of(model, search, parameters)
    return backend.teams_for(model.program, search.capitalize(), demand)


class Slices:
    def __init__(
        self,
        operators: Operators,
        parameters: Parameters,
        name: str,
        starts: Population,
        random: Random,
    ) -> None:
        self._operators, self._kernel = operators, name.capitalize()
        backend, model = operators.backend, operators.model
        self._demand = demand_of(model, name, parameters)
        self._start_work = model.footprint(name, parameters).start_work
        self._attempts = parameters.tasks_a_member // parameters.parts
        self._winners = np.zeros(len(starts) * parameters.parts, np.int64)
        self.teams = backend.teams_for(model.program, self._kernel, self._demand)
        self.done = 0
        """The work at which the last slice ended."""
        self.reports = np.zeros(
            len(starts) * parameters.tasks_a_member,
            struct(model.program.entry, "SearchReport").layout,
        )
        self.rows: DeviceArray = operators.take(starts, range(len(starts))).rows
        """The best that has been found from each start."""

        prepared = starts.rows
        if name in model.prepared_searches:
            prepared = operators.new_rows(len(starts))
            work, key = model.preparation_work, random.kernel_key(1)
            operators.run(
                "Prepare", len(starts), work, rows=starts.rows, prepared=prepared, key=key
            )
        tasks, size = len(self.reports), state_bytes(model, name, parameters)
        self._arguments: dict[str, Any] = {
            "rows": starts.rows,
            "prepared": prepared,
            "costs": backend.upload(starts.costs),
            "new_rows": self.rows,
            "states": backend.empty((tasks, size // 8), np.int64),
            "state_bytes": size,
            "reports": backend.empty((tasks, len(self.reports.dtype)), np.int64),
            "parts": parameters.parts,
            "attempts": self._attempts,
            "winners": backend.upload(self._winners),
            "window": parameters.window,
            "tenure": parameters.tenure,
            "stall": parameters.stall,
            "rarity": parameters.rarity,
            "resume": False,
            "key": random.kernel_key(0),
        }

    @property
    def running(self) -> int:
        return int((self.reports["finished"] == 0).sum())

    def advance(self, work: int, budget: int, goal: int) -> None:
        """Lets each task do this much more of its budget."""
        operators, counted = self._operators, int(self.reports["evaluations"].sum())
        self.done += work
        self._arguments |= {"budget": budget, "goal": goal, "until": self.done}
        self._launch(work + self._start_work * (not self._arguments["resume"]))
        self._arguments["resume"] = True
        reports = operators.backend.download(self._arguments["reports"])
        self.reports = reports.view(self.reports.dtype)[:, 0]
        operators.evaluations += int(self.reports["evaluations"].sum()) - counted

    def publish_winners(self) -> None:
        """Puts the best attempt at each part into the rows."""
        winners = self.reports["kept_cost"].reshape(-1, self._attempts).argmin(axis=1)
        if not np.array_equal(winners, self._winners):
            self._winners = winners
            self._arguments["winners"] = self._operators.backend.upload(winners)
            self._launch(self._start_work)

    def _launch(self, task_work: int) -> None:
        self._operators.launch(
            self._kernel,
            len(self.reports),
            dict(self._arguments),
            task_work=task_work,
            demand=self._demand,
            cut=False,
        )
