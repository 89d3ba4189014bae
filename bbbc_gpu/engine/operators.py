"""The kernels as operations on populations. Only indices, scores and single rows cross over."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Array, DeviceArray
from ..backends.base import Backend, Demand
from ..backends.launch import LAUNCH_WORK, Launcher
from ..backends.reference import FEATURES_PER_TASK, STRENGTH, TILE_ROWS
from .population import Member, Population
from .searchable import Searchable

Indices = Sequence[int] | Array
RECOMBINATION_WORK = 10  # in evaluations
LEAST_TIMED_WORK = 50_000_000  # the timing of a shorter construction is mostly noise
LEAST_STRETCH = 4096  # of a member, for a team of a crew
# A crew's Evaluate adds atomically, which takes a core several times as long.
SMALLEST_CREWS = {"Evaluate": 8, "Prepare": 2}


class Operators:
    def __init__(self, model: Searchable, backend: Backend) -> None:
        self.model = model
        self.backend = backend
        self.launch = Launcher(backend, model.program, model.fields())
        self.evaluations = 0
        self.slowness = 1.0
        """A first construction's time over its estimate. Huge instances miss the caches."""
        self.forced_crew: int | None = None
        """For checks, whose members are small."""

    def run(self, operation: str, tasks: int, task_work: int, **arguments: Any) -> None:
        demand = Demand(self.model.scratch_bytes(self.backend))
        self.launch(operation, tasks, arguments, task_work=task_work, demand=demand)

    def run_on_members(
        self, operation: str, members: int, work: int, lone_work: int = 0, **arguments: Any
    ) -> None:
        """Few huge members get a crew each. `lone_work` is the part that one team does even so."""
        backend, teams = self.backend, self._crew_for(members)
        if operation not in self.model.program.crewed or not (
            self.forced_crew or teams >= SMALLEST_CREWS[operation]
        ):
            return self.run(operation, members, work, **arguments)
        size = self.model.scratch_bytes(backend)
        arguments |= {
            "members": members,
            "teams": teams,
            "counters": backend.zeros((members + 1,), np.int64),
            "workspaces": backend.empty((members, size // 8), np.int64),
            "workspace_bytes": size,
        }
        work = lone_work + work // teams
        return self.launch(
            f"Crew{operation}", members * teams, arguments, task_work=work, cut=False
        )

    def _crew_for(self, members: int) -> int:
        most = min(self.backend.teams // members, self.model.width // LEAST_STRETCH)
        return self.forced_crew or max(most, 1)

    def new_rows(self, count: int) -> DeviceArray:
        return self.backend.empty((count, self.model.width), np.int32)

    def upload(self, members: Sequence[Member]) -> Population:
        rows = self.backend.upload(np.stack([member.row for member in members]))
        return Population(rows, np.array([member.score for member in members], np.int64))

    def download(self, population: Population, index: int) -> Member:
        row = self.backend.download(population.rows[index : index + 1])[0]
        return Member(row, population.score(index))

    def take(self, population: Population, indices: Indices) -> Population:
        rows = self.new_rows(len(indices))
        self._copy(population.rows, indices, rows, range(len(indices)))
        return Population(rows, population.scores[np.asarray(indices, np.int64)])

    def join(self, first: Population, second: Population) -> Population:
        rows = self.new_rows(len(first) + len(second))
        self._copy(first.rows, range(len(first)), rows, range(len(first)))
        self._copy(second.rows, range(len(second)), rows, range(len(first), len(rows)))
        return Population(rows, np.concatenate([first.scores, second.scores]))

    def replace(
        self, population: Population, places: Indices, source: Population, indices: Indices
    ) -> Population:
        """A copy in which the members at `places` are the source's at `indices`."""
        copy = self.take(population, range(len(population)))
        self.overwrite(copy, places, source, indices)
        return copy

    def overwrite(
        self, target: Population, places: Indices, source: Population, indices: Indices
    ) -> None:
        """Only for a population that nothing else holds yet."""
        self._copy(source.rows, indices, target.rows, places)
        target.scores[np.asarray(places, np.int64)] = source.scores[np.asarray(indices, np.int64)]

    def _copy(
        self, source: DeviceArray, rows: Indices, target: DeviceArray, places: Indices
    ) -> None:
        if len(rows):
            pairs = self.backend.upload(np.column_stack([rows, places]).astype(np.int64))
            stretches = self._crew_for(len(rows))
            arguments = {"source": source, "target": target, "pairs": pairs, "stretches": stretches}
            tasks, work = len(rows) * stretches, self.model.width // stretches
            self.launch("CopyRows", tasks, arguments, task_work=work, cut=False)

    def evaluate(self, rows: DeviceArray) -> Population:
        scores = self.backend.empty((len(rows), 2), np.int64)
        work = self.model.evaluation_work
        self.run_on_members("Evaluate", len(rows), work, rows=rows, scores=scores)
        self.evaluations += len(rows)
        return Population(rows, self.backend.download(scores))

    def prepare(self, rows: DeviceArray, key: int) -> DeviceArray:
        """What the problem's searches read beside the rows."""
        model = self.model
        prepared = self.backend.empty((len(rows), model.width), np.int32)
        work = model.preparation_work, model.lone_preparation_work
        self.run_on_members("Prepare", len(rows), *work, rows=rows, prepared=prepared, key=key)
        return prepared

    def scored(self, rows: Array) -> Population:
        """A population from rows on the host."""
        return self.evaluate(self.backend.upload(rows))

    def construct(
        self, numbers: range, key: int, paper: bool, best: Population | None = None
    ) -> Population:
        rows, began = self.new_rows(len(numbers)), time.monotonic()
        self.run(
            "Construct",
            len(numbers),
            self.model.construction_work,
            rows=rows,
            key=key,
            first_number=numbers.start,
            paper=paper,
            centre=rows if best is None else best.rows,
        )
        found = self.evaluate(rows)
        if len(numbers) == 1 and self.model.construction_work >= LEAST_TIMED_WORK:
            self.slowness = (time.monotonic() - began) * 1e9 / self.model.construction_work
        return found

    def shake(self, elites: Population, orders: Array, key: int, recombine: bool) -> Population:
        """One newcomer for each row of orders: parent, guide, strength."""
        rows = self.new_rows(len(orders))
        tries = int(orders[:, STRENGTH].max()) * self.model.tries_a_move
        self.run(
            "Recombine" if recombine else "Shake",
            len(orders),
            (RECOMBINATION_WORK if recombine else tries) * self.model.evaluation_work,
            elites=elites.rows,
            orders=self.backend.upload(orders),
            rows=rows,
            key=key,
        )
        return self.evaluate(rows)

    def best_neighbours(
        self, population: Population, count: int, key: int, greedy: bool
    ) -> Population:
        size, work = len(population), self.model.neighbour_work
        new_rows, scores = self.new_rows(size), self.backend.upload(population.scores)
        common = {
            "rows": population.rows,
            "scores": scores,
            "count": count,
            "key": key,
            "neighbour_scores": self.backend.empty((size * count, 2), np.int64),
        }
        self.run("Neighbours", size * count, work, **common)
        self.run("Adopt", size, work, greedy=greedy, new_rows=new_rows, **common)
        self.evaluations += size * count
        return Population(new_rows, self.backend.download(scores))

    def descend(
        self, member: Population, tries: int, idle: int, patience: int, key: int
    ) -> tuple[Population, int, int]:
        """One launch of descent on a population of one. Returns it with the new tries and idle."""
        work = self.model.neighbour_work
        allowance = max(1, int(LAUNCH_WORK * self.backend.team_speed) // work)
        row = self.take(member, [0]).rows
        progress = self.backend.upload(np.array([*member.score(0), tries, idle], np.int64))
        until = tries + allowance
        self.run(
            "Descend", 1, work, row=row, progress=progress, patience=patience, until=until, key=key
        )
        cost, tie, tries_now, idle = self.backend.download(progress).tolist()
        self.evaluations += tries_now - tries
        return Population(row, np.array([[cost, tie]], np.int64)), tries_now, idle

    def embed(self, population: Population) -> DeviceArray:
        features = self.new_rows(len(population))
        work = 5 * self.model.width
        self.run("Embed", len(population), work, rows=population.rows, features=features)
        return features

    def squared_distances(self, left: DeviceArray, right: DeviceArray) -> DeviceArray:
        """The matrix between two sets of features, which stays on the device."""
        lefts, rights, width = len(left), len(right), self.model.width
        squared = self.backend.zeros((lefts, rights), np.int64)
        tiles = -(-lefts // TILE_ROWS) * -(-rights // TILE_ROWS)
        self.launch(
            "Distances",
            tiles * -(-width // FEATURES_PER_TASK),
            {"left": left, "lefts": lefts, "right": right, "rights": rights, "squared": squared},
            task_work=TILE_ROWS**2 * min(width, FEATURES_PER_TASK) // 4,
            demand=Demand(self.model.memory(self.backend, "Distances").total_bytes),
        )
        return squared

    def distance_sums(self, left: DeviceArray, right: DeviceArray) -> Array:
        """For each of the left features, the sum of its distances to the right ones."""
        sums = self.backend.empty((len(left),), np.int64)
        squared = self.squared_distances(left, right)
        arguments = {"squared": squared, "rights": len(right), "sums": sums}
        self.launch("DistanceSums", len(left), arguments, task_work=5 * len(right))
        return self.backend.download(sums)
