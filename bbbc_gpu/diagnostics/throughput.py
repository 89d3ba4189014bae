"""What the kernels do in a second."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..backends import BACKEND_NAMES
from ..backends.base import Backend
from ..backends.random import Random
from ..engine.context import Context
from ..engine.improve import LocalSearch
from ..engine.operators import Operators
from ..engine.population import Population
from ..engine.watch import UNREACHABLE, Watch
from ..errors import BackendUnavailable
from ..generators.registry import SAMPLES
from ..problems.base import Problem
from ..runs.device.selection import open_backend
from ..runs.planning import DEFAULT_SECONDS, Request, plan, unmeasured_pace
from ..search.registry import model_of

NEIGHBOURS = 8
USUAL_SIZES = {"qap": (100, 300), "jssp": (600, 10_000), "bpp": (200, 10_000)}


@dataclass(frozen=True)
class Case:
    kind: str
    size: int
    population: int
    problem: Problem[Any]
    backend: Backend


def cases(
    kinds: Sequence[str],
    sizes: Sequence[int] | None,
    populations: Sequence[int],
    backends: Sequence[str] | None,
    threads: int | None,
    device: int | None,
) -> Iterator[Case]:
    for kind in kinds:
        for size in sizes or USUAL_SIZES[kind]:
            problem = SAMPLES[kind](size, 1)
            for name in backends or BACKEND_NAMES[1:]:
                try:
                    backend = open_backend(name, model_of(problem).program, threads, device)
                except BackendUnavailable:
                    if backends:
                        raise
                    continue
                with closing(backend):
                    yield from (
                        Case(kind, size, members, problem, backend) for members in populations
                    )


def measure(case: Case, seconds: float) -> dict[str, Any]:
    bench = _Bench(case, seconds)
    operators, members = bench.operators, bench.members
    features = operators.embed(members)
    return {
        "problem": case.kind,
        "size": case.size,
        "population": case.population,
        "backend": case.backend.name,
        "evaluations_per_s": bench.rate(
            lambda: operators.evaluate(members.rows), bench.check_costs
        ),
        "neighbours_per_s": bench.rate(
            lambda: operators.best_neighbours(members, NEIGHBOURS, 1, False), bench.check_costs
        ),
        "distances_per_s": bench.rate(
            lambda: operators.squared_distances(features, features),
            bench.check_distances,
            len(members) ** 2,
        ),
        "search_moves_per_s": bench.search_rate() if case.backend.compiled else None,
        "hardware": case.backend.hardware(),
    }


def search_rate(case: Case, seconds: float) -> float:
    return _Bench(case, seconds).search_rate()


class _Bench:
    def __init__(self, case: Case, seconds: float) -> None:
        self._case, self._seconds, self._model = case, seconds, model_of(case.problem)
        request = Request("default", {"population": case.population}, DEFAULT_SECONDS, timed=False)
        pace = unmeasured_pace(self._model, case.backend, request)
        parameters = plan(self._model, case.backend, request, pace)
        self.operators = Operators(self._model, case.backend)
        self._context = Context(self.operators, parameters, Watch(UNREACHABLE, UNREACHABLE))
        self.members = self.operators.construct(range(case.population), key=1, paper=True)

    def _evaluations(self) -> int:
        self._case.backend.synchronize()
        self._context.count_evaluations()
        return self._context.watch.evaluations

    def rate(
        self, action: Callable[[], Any], check: Callable[[Any], None], count: int | None = None
    ) -> float:
        """Without a count for each round, the kernels' own count of evaluations is the measure."""
        check(action())  # also the warm-up
        before, began, rounds = self._evaluations(), time.perf_counter(), 0
        while not rounds or time.perf_counter() - began < self._seconds:
            action()
            rounds, done = rounds + 1, self._evaluations() - before
        return (rounds * count if count else done) / (time.perf_counter() - began)

    def search_rate(self) -> float:
        """Moves whose change of cost the default search worked out, its setting up included."""
        parameters, backend = self._context.parameters, self._case.backend
        name = min(parameters.searches, key=self._model.search_names.index)
        search = LocalSearch(self._context, name)
        share = min(1.0, backend.teams / (len(self.members) * parameters.tasks_a_member))
        budget = int(self._seconds * 1e9 * backend.team_speed * share)
        budget = max(budget, min(parameters.effort, 50_000_000 // parameters.parts))
        return self.rate(lambda: search.search(self.members, budget, Random(1)), self.check_costs)

    def check_costs(self, population: Population) -> None:
        for index in {0, len(population) - 1}:
            member = self.operators.download(population, index)
            cost = self._case.problem.cost(self._model.decode(member.row))
            self._require(cost == self._model.user_cost(member.cost), "cost")

    def check_distances(self, squared: Any) -> None:
        twin = self._model.program.reference(self._model.fields())
        ends = [self.operators.download(self.members, k).row for k in (0, len(self.members) - 1)]
        expected = twin.squared_gaps(*twin.embedded(np.stack(ends))).sum()
        self._require(self._case.backend.download(squared)[0, -1] == expected, "distance")

    def _require(self, holds: bool, what: str) -> None:
        if not holds:
            raise RuntimeError(f"the {self._case.backend.name} backend gave a wrong {what}")
