"""Local search: the paper's descent on the centre, and the strong search on every member."""

import time
from typing import Any

import numpy as np

from ..arrays import Array
from ..backends.launch import LAUNCH_WORK, whole_lines
from ..backends.random import Random
from ..backends.reference import is_better
from ..problems.base import Searchable
from .context import Context
from .parameters import Parameters
from .population import Population
from .watch import Stop

PROGRESS_BYTES = 256  # as in include/search.cuh
THINNEST_SLICE = 50_000
FINISHED, BEST_COST, WORK_BEFORE_STEP, EVALUATIONS, BOUND = range(5)


def descend(context: Context, population: Population, centre: int, random: Random) -> Population:
    operators, patience = context.operators, context.parameters.patience
    member, tries, idle = operators.take(population, [centre]), 0, 0
    while idle < patience:
        member, tries, idle = operators.descend(member, tries, idle, patience, random.kernel_key(0))
        if member.score(0)[0] <= context.watch.goal:
            continue  # stopping here would make the answer depend on the length of a launch
        if context.watch.improves(member.score(0)):
            context.watch.offer(operators.download(member, 0))
        context.check()
    return context.note(operators.replace(population, [centre], member, [0]))


def state_bytes(model: Searchable, search: str, parameters: Parameters) -> int:
    return PROGRESS_BYTES + whole_lines(model.search_state_bytes(search, parameters))


class LocalSearch:
    """Searches from every member, in launches short enough to stop between."""

    def __init__(self, context: Context, name: str) -> None:
        self._context, self._name = context, name
        self._team_rate = 0.1e9 * context.operators.backend.team_speed  # measured as it goes

    def __call__(self, population: Population, random: Random) -> Population:
        """The work of a step stays level: fewer members get more searches, or deeper ones."""
        operators, parameters = self._context.operators, self._context.parameters
        size = len(population)
        origins = np.arange(max(size, min(parameters.breadth, parameters.population))) % size
        starts = operators.take(population, origins)
        found = self.search(
            starts, parameters.effort * parameters.population // len(starts), random
        )

        ranked = found.ranking()
        winners = ranked[np.unique(origins[ranked], return_index=True)[1]]
        # Parts that each gain on their own can still lose together.
        gains = np.flatnonzero(~is_better(population.scores, found.scores[winners]))
        return self._context.note(operators.replace(population, gains, found, winners[gains]))

    def search(self, starts: Population, budget: int, random: Random) -> Population:
        context, operators = self._context, self._context.operators
        arguments = self._arguments(starts, budget, random)
        tasks = len(starts) * context.parameters.parts
        reports = np.zeros((tasks, 5), np.int64)
        first_slice: tuple[float, int] | None = None  # it also sets the searches up
        try:
            while not reports[:, FINISHED].all():
                counted = int(reports[:, EVALUATIONS].sum())
                reports = self._slice(arguments, int((reports[:, FINISHED] == 0).sum()))
                operators.evaluations += int(reports[:, EVALUATIONS].sum()) - counted
                self._show_best(arguments["new_rows"], reports)
                if not reports[:, FINISHED].all():
                    context.check()
                    first_slice = first_slice or (time.monotonic(), arguments["until"])
                    arguments["budget"] = self._within_time(
                        budget, arguments["until"], *first_slice
                    )
        except Stop as stop:
            if stop.reason in ("time_limit", "interrupted"):
                self._salvage(arguments["new_rows"], reports, len(starts))
            raise
        found = operators.evaluate(arguments["new_rows"])
        context.watch.raise_bound(int(reports[:, BOUND].max()))
        return found

    def _arguments(self, starts: Population, budget: int, random: Random) -> dict[str, Any]:
        operators, parameters = self._context.operators, self._context.parameters
        backend, model = operators.backend, operators.model
        prepared = starts.rows
        if self._name in model.prepared_searches:
            prepared = operators.new_rows(len(starts))
            work, key = 20 * model.evaluation_work, random.kernel_key(1)
            operators.run(
                "Prepare", len(starts), work, rows=starts.rows, prepared=prepared, key=key
            )
        tasks, size = len(starts) * parameters.parts, state_bytes(model, self._name, parameters)
        return {
            "rows": starts.rows,
            "prepared": prepared,
            "costs": backend.upload(starts.costs),
            "new_rows": operators.take(starts, range(len(starts))).rows,
            "states": backend.empty((tasks, size // 8), np.int64),
            "state_bytes": size,
            "reports": backend.empty((tasks, 5), np.int64),
            "parts": parameters.parts,
            "window": parameters.window,
            "tenure": parameters.tenure,
            "stall": parameters.stall,
            "rarity": parameters.rarity,
            "goal": self._context.watch.goal,
            "budget": budget,
            "resume": False,
            "until": 0,
            "key": random.kernel_key(0),
        }

    def _slice(self, arguments: dict[str, Any], running: int) -> Array:
        operators = self._context.operators
        waves = -(-running // operators.backend.teams)
        seconds = min(LAUNCH_WORK / 1e9, max(self._context.watch.seconds_left(), 0.005))
        # A launch has a cost of its own, which ever thinner slices could not get under.
        work = max(int(self._team_rate * seconds / waves), THINNEST_SLICE)
        work = min(work, max(arguments["budget"] - arguments["until"], 1))
        arguments["until"] += work
        began = time.perf_counter()
        operators.launch(
            self._name.capitalize(),
            len(arguments["reports"]),
            arguments,
            task_work=work,
            staged_bytes=arguments["state_bytes"],
            cut=False,
        )
        reports = operators.backend.download(arguments["reports"])
        arguments["resume"] = True
        elapsed = time.perf_counter() - began
        if elapsed > seconds:
            self._team_rate *= max(seconds / elapsed, 0.5)
        else:
            self._team_rate = min(2 * self._team_rate, max(self._team_rate, work * waves / elapsed))
        return reports

    def _within_time(self, budget: int, done: int, since: float, done_then: int) -> int:
        """An anneal that the time limit would cut off gets less work, so that it ends cold."""
        if self._name not in self._context.operators.model.scheduled_searches or done == done_then:
            return budget
        seconds_each = (time.monotonic() - since) / (done - done_then)
        return done + self._context.watch.affordable(budget - done, seconds_each)

    def _show_best(self, rows: Any, reports: Array) -> None:
        watch, costs = self._context.watch, reports[:, BEST_COST]
        at_goal = np.flatnonzero(costs <= watch.goal)
        if at_goal.size:
            # Whichever got there with the least work wins, wherever the slices happened to end.
            self._offer(rows, int(at_goal[reports[at_goal, WORK_BEFORE_STEP].argmin()]))
            self._context.check()
        elif watch.best is not None and costs.min() < watch.best.cost:
            self._offer(rows, int(costs.argmin()))

    def _salvage(self, rows: Any, reports: Array, members: int) -> None:
        if len(reports) > members:  # parts do not know their member's cost
            for member in range(min(members, 2)):
                self._offer(rows, member)

    def _offer(self, rows: Any, index: int) -> None:
        operators = self._context.operators
        member = operators.download(operators.evaluate(rows[index : index + 1]), 0)
        operators.evaluations -= 1  # the search has counted it
        self._context.count_evaluations()
        self._context.watch.offer(member)
