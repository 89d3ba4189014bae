"""The searches of one step on the device, and the launches that each take them a slice further."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array, DeviceArray
from ..backends.base import Backend, Demand
from ..backends.random import Random
from ..backends.signatures import struct
from ..backends.source import flattened
from .midway import PausedSearch
from .operators import Operators
from .parameters import Parameters
from .population import Population
from .search import Search
from .searchable import Searchable

_PAUSED_ARRAYS = ("new_rows", "states", "reports")


@dataclass(frozen=True)
class Footprint:
    """What one task of a search takes."""

    search: Search
    kernel: str
    state_bytes: int
    states_a_member: int
    tasks_a_state: int
    attempts: int
    demand: Demand
    teams: int
    """How many such tasks run at once."""

    def bytes_for(self, members: int) -> int:
        scratch = self.teams * self.demand.scratch_bytes
        return members * self.states_a_member * self.state_bytes + scratch


def footprint(model: Searchable, backend: Backend, name: str, parameters: Parameters) -> Footprint:
    search, parts = model.search(name, parameters), parameters.parts
    kernel, sizes = search.kernel(model), {"parts": parts, "attempts": 1, **search.arguments()}
    state = model.memory(backend, kernel, **sizes)
    threads = search.threads(model, parts), search.most_threads
    if search.is_joint:
        scratch = model.memory(backend, f"{kernel}Scratch", **sizes)
        counts, demand = (1, parts, 1), Demand(scratch.total_bytes, scratch.piece_ends, *threads)
    else:
        tasks = parameters.tasks_a_member
        counts, demand = (tasks, 1, tasks // parts), Demand(0, state.piece_ends, *threads)
    teams = backend.teams_for(model.program, kernel, demand)
    return Footprint(search, kernel, state.total_bytes, *counts, demand, teams)


class Slices:
    def __init__(
        self,
        operators: Operators,
        parameters: Parameters,
        name: str,
        starts: Population,
        random: Random,
        form: Search | None = None,
        stage: int = 0,
        is_saved: bool = False,
    ) -> None:
        """`form` is the named search with other settings, which take the same memory."""
        backend, model = operators.backend, operators.model
        self._operators, self._starts, self.stage = operators, starts, stage
        self._footprint = footprint(model, backend, name, parameters)
        self.search, self.teams = form or self._footprint.search, self._footprint.teams
        self._start_work = self.search.start_work(model, parameters.parts)
        states, self._attempts = self._footprint.states_a_member, self._footprint.attempts
        self._winners = np.zeros(len(starts) * states // self._attempts, np.int64)
        self.done = 0
        """The work at which the last slice ended."""
        report = struct(model.program.entry, "SearchReport").dtype
        self.reports = np.zeros(len(starts) * states, report)
        self.rows: DeviceArray = operators.take(starts, range(len(starts))).rows
        """The best that has been found from each start."""

        prepared = starts.rows
        if self.search.is_prepared:
            prepared = operators.prepare(starts.rows, random.kernel_key(1))
        tasks, size = len(self.reports), self._footprint.state_bytes
        # Memory that may be written to a file must hold nothing else of the process's.
        allocate = backend.zeros if is_saved or self.search.is_joint else backend.empty
        self._arguments: dict[str, Any] = self.search.arguments() | {
            "rows": starts.rows,
            "prepared": prepared,
            "costs": backend.upload(starts.costs),
            "new_rows": self.rows,
            "states": allocate((tasks, size // 8), np.int64),
            "state_bytes": size,
            "reports": backend.empty((tasks, len(self.reports.dtype)), np.int64),
            "parts": parameters.parts,
            "attempts": self._attempts,
            "winners": backend.upload(self._winners),
            "resume": False,
            "key": random.kernel_key(0),
        }
        if self.search.is_joint:
            own = backend.upload(np.arange(len(starts)))
            self._arguments |= {"members": len(starts), "parents": own}

    @property
    def running(self) -> int:
        """Tasks."""
        return int((self.reports["finished"] == 0).sum()) * self._footprint.tasks_a_state

    @property
    def bound(self) -> int:
        """On the cost of any member. Each part's is on a share of it that no other part has."""
        bounds = self.reports["bound"].reshape(len(self._starts), -1, self._attempts).max(axis=2)
        return int(bounds.astype(object).sum(axis=1).max())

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

    def replace_states(self, parents: Array) -> None:
        """Each member of a joint search goes on from its parent's state. Parents keep their own."""
        own = self._arguments["parents"]
        self._arguments["parents"] = self._operators.backend.upload(parents)
        self._launch(self._footprint.state_bytes // 4 // self._footprint.tasks_a_state)
        self._arguments["parents"] = own

    def paused(self) -> PausedSearch:
        download, arguments = self._operators.backend.download, self._arguments
        memory = (download(arguments[name]) for name in _PAUSED_ARRAYS)
        starts = download(self._starts.rows[: len(self._starts) * bool(self.stage)])
        return PausedSearch(self._mark, self.done, arguments["budget"], self.stage, starts, *memory)

    def take_up(self, paused: PausedSearch) -> bool:
        """False if it is of another search, or of kernels that lay their memory out otherwise."""
        if paused.mark != self._mark:
            return False
        for name, values in zip(
            _PAUSED_ARRAYS, (paused.rows, paused.states, paused.reports), strict=True
        ):
            self._operators.backend.overwrite(self._arguments[name], values)
        self._arguments |= {"resume": True}
        self.done, self.reports = paused.done, paused.reports.view(self.reports.dtype)[:, 0].copy()
        self.reports["finished"] = 0  # one more launch publishes them as they stand
        return True

    @cached_property
    def _mark(self) -> str:
        backend, program = self._operators.backend, self._operators.model.program
        # A joint state is the same on every backend, so a long sweep can move to another.
        device = ("", "") if self.search.is_joint else (backend.name, backend.simd)
        facts = (
            *(flattened(program.entry), program.variant, *device),
            *(self.search, self._footprint.demand, self._arguments["states"].shape),
            *(self._arguments["key"], self._starts.scores.tolist()),
        )
        return hashlib.sha256(repr(facts).encode()).hexdigest()

    def publish_winners(self) -> None:
        """Puts the best attempt at each part into the rows."""
        winners = self.reports["kept_cost"].reshape(-1, self._attempts).argmin(axis=1)
        if not np.array_equal(winners, self._winners):
            self._winners = winners
            self._arguments["winners"] = self._operators.backend.upload(winners)
            self._launch(self._start_work)

    def _launch(self, task_work: int) -> None:
        self._operators.launch(
            self._footprint.kernel,
            len(self.reports) * self._footprint.tasks_a_state,
            dict(self._arguments),
            task_work=task_work,
            demand=self._footprint.demand,
            cut=False,
        )
