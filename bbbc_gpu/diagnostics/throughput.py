"""What the kernels do in a second."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..backends import BACKEND_NAMES
from ..backends.base import Backend
from ..backends.cpu import one_core
from ..backends.random import Random
from ..engine.context import Context
from ..engine.improve import LocalSearch
from ..engine.operators import Operators
from ..engine.population import Population
from ..engine.watch import UNREACHABLE, Stop, Watch
from ..errors import BackendUnavailable
from ..generators.registry import SAMPLES
from ..problems.base import Problem
from ..runs.device.selection import open_backend
from ..runs.planning import DEFAULT_SECONDS, Request, plan, unmeasured_pace
from ..search.registry import model_of

NEIGHBOURS = 8
USUAL_SIZES = {"qap": (100, 300), "jssp": (600, 10_000), "bpp": (200, 10_000)}
DIFFERENT_MEMBERS = 8  # the others are copies, as constructing is not what is measured
DEFAULT_CAP = 8.0  # seconds for a case
KERNELS = ("evaluations", "neighbours", "distances")
# The bytes that an evaluation and a neighbour have to touch, at the least, by a member's width.
LEAST_BYTES: dict[str, Callable[[int], tuple[int, int]]] = {
    "qap": lambda n: (4 * n * n, 32 * n),
    "jssp": lambda n: (20 * n, 28 * n),
    "bpp": lambda n: (12 * n, 8 * n),
}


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
                    backend = open_backend(name, model_of(problem), threads, device)
                except BackendUnavailable:
                    if backends:
                        raise
                    continue
                with closing(backend):
                    yield from (
                        Case(kind, size, members, problem, backend) for members in populations
                    )


def measure(case: Case, seconds: float, cap: float = DEFAULT_CAP) -> dict[str, Any]:
    """A figure is None where it could not be had within its share of the cap."""
    bench = _Bench(case, seconds, cap / 4)
    rates = bench.evaluation_rate(), bench.neighbour_rate(), bench.distance_rate()
    width, peak = bench.operators.model.width, case.backend.peak_bytes_a_second()
    shares = (
        rate and peak and 100 * rate * size / peak
        for rate, size in zip(rates, (*LEAST_BYTES[case.kind](width), 8 * width), strict=True)
    )
    return {
        "problem": case.kind,
        "size": case.size,
        "population": case.population,
        "backend": case.backend.name,
        **{f"{name}_per_s": rate for name, rate in zip(KERNELS, rates, strict=True)},
        "search_moves_per_s": bench.search_rate() if case.backend.compiled else None,
        "hardware": case.backend.hardware(),
        **{f"{name}_of_peak_percent": share for name, share in zip(KERNELS, shares, strict=True)},
    }


def search_rate(case: Case, seconds: float) -> float:
    return _Bench(case, seconds, math.inf).search_rate() or 0.0


class _Bench:
    def __init__(self, case: Case, seconds: float, cap: float) -> None:
        self._case, self._model = case, model_of(case.problem)
        self._seconds, self._cap = seconds, max(cap, 2 * seconds)
        request = Request("default", {"population": case.population}, DEFAULT_SECONDS, timed=False)
        pace = unmeasured_pace(self._model, case.backend, request)
        parameters = plan(self._model, case.backend, request, pace)
        self.operators = operators = Operators(self._model, case.backend)
        with closing(one_core()) as host:
            maker = Operators(self._model, host)
            count = self._affordable(DIFFERENT_MEMBERS, self._model.construction_work, host)
            made = maker.construct(range(count), key=1, paper=True)
        self.members = operators.take(
            made.moved(case.backend.upload), np.arange(case.population) % count
        )
        watch = Watch(UNREACHABLE, UNREACHABLE, best=maker.download(made, 0))
        self._context = Context(operators, parameters, watch)

    def _affordable(self, wanted: int, work: float, backend: Backend) -> int:
        """So many tasks fit a quarter of the cap."""
        waves = self._cap / 4 * 1e9 * backend.team_speed / work
        return int(min(wanted, max(waves, 1) * backend.teams))

    def _some(self, work: float) -> Population:
        """Where a member takes so long, its fellows make no difference to the rate."""
        count = self._affordable(len(self.members), work, self._case.backend)
        return self.operators.take(self.members, range(count))

    def _evaluations(self) -> int:
        self._case.backend.synchronize()
        self._context.count_evaluations()
        return self._context.watch.evaluations

    def _rate(
        self, action: Callable[[], Any], check: Callable[[Any], None], count: int | None = None
    ) -> float | None:
        """Without a count for each round, the kernels' own count of evaluations is the measure."""
        self._context.watch.deadline, rate = time.monotonic() + self._cap, None
        with suppress(Stop):
            before, began = self._evaluations(), time.perf_counter()
            found, done = action(), self._evaluations() - before  # also the warm-up
            rate = (count or done) / (took := time.perf_counter() - began)
            check(found)
            before, began, rounds = self._evaluations(), time.perf_counter(), 0
            while took < self._cap / 2 and (
                not rounds or time.perf_counter() - began < self._seconds
            ):
                action()
                rounds, done = rounds + 1, self._evaluations() - before
                rate = (rounds * count if count else done) / (time.perf_counter() - began)
        return rate

    def evaluation_rate(self) -> float | None:
        rows = self._some(self._model.evaluation_work).rows
        return self._rate(lambda: self.operators.evaluate(rows), self.check_costs)

    def neighbour_rate(self) -> float | None:
        members = self._some(NEIGHBOURS * self._model.neighbour_work)
        action = partial(self.operators.best_neighbours, members, NEIGHBOURS, 1, False)
        return self._rate(action, self.check_costs)

    def distance_rate(self) -> float | None:
        members = self._some(len(self.members) * self._model.width / 4)
        features = self.operators.embed(members)
        action = partial(self.operators.squared_distances, features, features)
        return self._rate(action, partial(self.check_distances, members), len(members) ** 2)

    def search_rate(self) -> float | None:
        """Moves whose change of cost the default search worked out, its setting up included."""
        parameters, backend = self._context.parameters, self._case.backend
        name = min(parameters.searches, key=self._model.search_names.index)
        search, least = (
            LocalSearch(self._context, name),
            min(parameters.effort * parameters.parts, 50_000_000),
        )
        members = self._some(least + 4 * self._model.evaluation_work)
        share = min(1.0, backend.teams / (len(members) * parameters.tasks_a_member))
        budget = max(
            int(self._seconds * 1e9 * backend.team_speed * share), least // parameters.parts
        )
        return (
            self._rate(lambda: search.search(members, budget, Random(1)), self.check_costs) or None
        )

    def check_costs(self, population: Population) -> None:
        for index in {0, len(population) - 1}:
            member = self.operators.download(population, index)
            cost = self._case.problem.cost(self._model.decode(member.row))
            self._require(cost == self._model.user_cost(member.cost), "cost")

    def check_distances(self, members: Population, squared: Any) -> None:
        twin = self._model.program.reference(self._model.fields())
        ends = [self.operators.download(members, k).row for k in (0, len(members) - 1)]
        expected = twin.squared_gaps(*twin.embedded(np.stack(ends))).sum()
        self._require(self._case.backend.download(squared)[0, -1] == expected, "distance")

    def _require(self, holds: bool, what: str) -> None:
        if not holds:
            raise RuntimeError(f"the {self._case.backend.name} backend gave a wrong {what}")
