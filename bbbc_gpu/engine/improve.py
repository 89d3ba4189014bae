"""Improving the members: the paper's neighbours and descent, and a problem's strong search."""

import time
from dataclasses import replace

import numpy as np

from ..arrays import Array, DeviceArray
from ..backends.launch import LAUNCH_WORK
from ..backends.random import Random
from ..backends.reference import is_better
from .context import Context
from .midway import Bookmark
from .operators import Operators
from .parameters import MOST_EFFORT
from .population import Population
from .search import Search
from .slices import Slices
from .watch import ENDLESS, Stop

THINNEST_SLICE, THINNEST_COUNTED = 50_000, 1000
AFTER_OPENING = 0.08  # the share of the time that is left for the search, at the least
TRIAL_SHARE, CLOSING_SHARE = 0.01, 0.06  # of an opening's effort; the latter at the most
TRIAL_STEPS = 8
EVALUATIONS = 4  # what setting a search up, and scoring its result, take at the least


def best_neighbours(context: Context, population: Population, key: int) -> Population:
    """As the population shrinks under `breadth`, each member gets more neighbours."""
    parameters = context.parameters
    if not parameters.neighbours:
        return population
    times = max(1, min(parameters.breadth, parameters.population) // len(population))
    count = parameters.neighbours * times
    return context.note(
        context.operators.best_neighbours(population, count, key, parameters.greedy)
    )


def descend(context: Context, population: Population, centre: int, random: Random) -> Population:
    operators, patience = context.operators, context.parameters.patience
    if not patience:
        return population
    member, tries, idle = operators.take(population, [centre]), 0, 0
    while idle < patience:
        member, tries, idle = operators.descend(member, tries, idle, patience, random.kernel_key(0))
        if member.score(0)[0] <= context.watch.goal:
            continue  # stopping here would make the answer depend on the length of a launch
        if context.watch.improves(member.score(0)):
            context.watch.offer(operators.download(member, 0))
        context.check()
    return context.note(operators.replace(population, [centre], member, [0]))


class LocalSearch:
    """Searches from every member, in launches short enough to stop between."""

    def __init__(self, context: Context, name: str) -> None:
        self._context, self._name = context, name
        self._search = context.operators.model.search(name, context.parameters)
        self._team_rate = 0.1e9 * context.operators.backend.team_speed  # measured as it goes
        self._kept_seconds = 0.0

    def __call__(
        self,
        population: Population,
        random: Random,
        bookmark: Bookmark | None = None,
    ) -> Population:
        """The work of a step stays level: fewer members get more searches, or deeper ones."""
        parameters, size = self._context.parameters, len(population)
        origins = np.arange(max(size, min(parameters.breadth, parameters.population))) % size
        starts = self._context.operators.take(population, origins)
        budget = parameters.effort * parameters.population // len(starts)
        self._check_time()
        found = self._run(starts, self._search, budget, random, bookmark)
        return self._with_gains(population, origins, found)

    def open(self, population: Population, random: Random, bookmark: Bookmark) -> Population:
        """The search of a population that has only just been constructed."""
        operators, effort = self._context.operators, self._context.parameters.opening_effort
        each = effort // len(population)
        origins, starts, search = np.arange(len(population)), population, self._search
        self._check_time()
        self._kept_seconds = AFTER_OPENING * min(self._context.watch.seconds_left(), 1e9)
        if (row := operators.model.opening_row(self._context, random.branch(2), each)) is not None:
            starts = operators.take(operators.scored(row[None]), 0 * origins)
            search = search.suited_to(operators.model, int(starts.costs[0]))
        if search != self._search:  # the row is so good that a brief search may meet the bound
            trial = operators.take(starts, [0]), search.opening(), int(TRIAL_SHARE * each)
            self._try_briefly(*trial, random.branch(4))
        found = self._run(starts, search.opening(), each, random, bookmark)
        opened = self._with_gains(population, origins, found)
        if work := search.closing_work(operators.model, self._context.parameters.parts):
            work = min(work, int(CLOSING_SHARE * each))
            return self._closed(opened, search.closing(), work, random.branch(3))
        return opened

    def _try_briefly(self, start: Population, form: Search, work: int, random: Random) -> None:
        """A whole run in small: the opening, and a few steps of the search after it."""
        context = self._context
        found = context.note(self.search(start, work, random, form))
        after = LocalSearch(context, context.parameters.searches[0])
        for step in range(TRIAL_STEPS):
            found = context.note(after.search(found, work // TRIAL_STEPS, random.branch(step)))

    def _closed(
        self, population: Population, form: Search, work: int, random: Random
    ) -> Population:
        """The best member is searched once more in one part, which a core does fastest."""
        main, leader = self._context, int(population.ranking()[0])
        self._check_time()
        operators = main.operators
        on_host = Operators(operators.model, operators.backend.host or operators.backend)
        whole = Context(on_host, replace(main.parameters, parts=1), main.watch)
        start = on_host.upload([operators.download(population, leader)])
        found = LocalSearch(whole, self._name).search(start, work, random, form)
        whole.count_evaluations()
        if population.score(leader) < found.score(0):
            return population
        closed = operators.upload([on_host.download(found, 0)])
        return main.note(operators.replace(population, [leader], closed, [0]))

    def _check_time(self) -> None:
        model = self._context.operators.model
        self._context.check_time_for(model.preparation_work + EVALUATIONS * model.evaluation_work)

    def _with_gains(self, population: Population, origins: Array, found: Population) -> Population:
        operators = self._context.operators
        ranked = found.ranking()
        winners = ranked[np.unique(origins[ranked], return_index=True)[1]]
        # Parts that each gain on their own can still lose together.
        gains = np.flatnonzero(~is_better(population.scores, found.scores[winners]))
        return self._context.note(operators.replace(population, gains, found, winners[gains]))

    def search(
        self, starts: Population, budget: int, random: Random, form: Search | None = None
    ) -> Population:
        return self._run(starts, form or self._search, budget, random, None)

    def _run(
        self,
        members: Population,
        form: Search,
        budget: int,
        random: Random,
        bookmark: Bookmark | None,
    ) -> Population:
        if form.is_steered:
            return form.steer(self._context, members, budget, random)
        operators, stage, paused = self._context.operators, 0, bookmark and bookmark.search()
        if paused and 0 < paused.stage < form.stage_count:  # release 0.1.0 began each stage anew
            stage, members = paused.stage, operators.scored(paused.starts)
            operators.evaluations -= len(members)  # they were counted before the pause
            budget, form = budget - budget * stage // form.stage_count, form.from_stage(stage)
        parameters, is_saved = self._context.parameters, bool(bookmark and bookmark.is_watched)
        slices = Slices(operators, parameters, self._name, members, random, form, stage, is_saved)
        return self._finish(slices, max(budget, 1), bookmark)

    def _finish(self, slices: Slices, budget: int, bookmark: Bookmark | None) -> Population:
        context, operators = self._context, self._context.operators
        allowed = budget
        if bookmark and (paused := bookmark.search()) and slices.take_up(paused):
            allowed = paused.budget
        stages = slices.search.stage_count
        stage_work = budget // stages + 1 if stages > 1 else MOST_EFFORT
        first_slice: tuple[float, int] | None = None  # it also sets the searches up
        try:
            while slices.running:
                # Stages end at fixed work, so that what they offer does not depend on the clock.
                self._advance(slices, allowed, stage_work - slices.done % stage_work)
                self._show_best(slices)
                if slices.running:
                    if slices.done % stage_work == 0:
                        self._end_stage(slices)
                    if bookmark:
                        bookmark.after_slice(slices.paused)
                    context.check()
                    if first_slice:
                        allowed = self._within_time(budget, slices, *first_slice)
                    first_slice = first_slice or (time.monotonic(), slices.done)
        except Stop as stop:
            if stop.reason not in ("optimal", "target"):
                context.watch.raise_bound(slices.bound)
                self._salvage(slices)
            raise
        slices.publish_winners()
        found = operators.evaluate(slices.rows)
        context.watch.raise_bound(slices.bound)
        return found

    def _advance(self, slices: Slices, budget: int, most_work: int) -> None:
        waves = -(-slices.running // slices.teams)
        seconds = min(LAUNCH_WORK / 1e9, max(self._context.watch.seconds_left(), 0.005))
        # A launch has a cost of its own, which ever thinner slices could not get under.
        work = max(int(self._team_rate * seconds / waves), THINNEST_SLICE)
        if self._context.watch.most_evaluations < ENDLESS:
            work = self._counted_slice(slices)
        work = min(work, max(budget - slices.done, 1), most_work)
        began = time.perf_counter()
        slices.advance(work, budget, self._context.watch.goal)
        elapsed = time.perf_counter() - began
        if elapsed > seconds:
            self._team_rate *= max(seconds / elapsed, 0.5)
        else:
            self._team_rate = min(2 * self._team_rate, max(self._team_rate, work * waves / elapsed))

    def _counted_slice(self, slices: Slices) -> int:
        """It ends near the last evaluation, and does not depend on the clock."""
        most = self._work_left(slices) // 2
        return min(max(min(most, 2 * slices.done), THINNEST_COUNTED), LAUNCH_WORK // 4)

    def _work_left(self, slices: Slices) -> int:
        """For each task, until the evaluations run out."""
        self._context.count_evaluations()
        counted = int(slices.reports["evaluations"].sum())
        each = slices.done / counted if counted else MOST_EFFORT
        return int(min(self._context.watch.evaluations_left() * each, MOST_EFFORT))

    def _within_time(self, budget: int, slices: Slices, since: float, done_then: int) -> int:
        """An anneal that a limit would cut off gets less work, so that it ends cold."""
        done = slices.done
        if not slices.search.is_scheduled:
            return budget
        seconds_each = (time.monotonic() - since) / (done - done_then)
        wanted = min(budget - done, max(self._work_left(slices), 1))
        return done + self._context.watch.affordable(wanted, seconds_each, self._kept_seconds)

    def _end_stage(self, slices: Slices) -> None:
        """The worse half of the members gives way to copies of the better half."""
        ranked = self._offer(slices.rows).ranking()
        if culled := len(ranked) // 2:
            parents = np.arange(len(ranked))
            parents[ranked[-culled:]] = ranked[:culled]
            slices.replace_states(parents)

    def _show_best(self, slices: Slices) -> None:
        watch, costs = self._context.watch, slices.reports["best_cost"]
        at_goal = np.flatnonzero(costs <= watch.goal)
        if at_goal.size:
            # Whichever got there with the least work wins, wherever the slices happened to end.
            first = int(at_goal[slices.reports["work_before_step"][at_goal].argmin()])
            self._offer(slices.rows[first : first + 1])
            self._context.check()
        elif watch.best is not None and costs[best := int(costs.argmin())] < watch.best.cost:
            self._offer(slices.rows[best : best + 1])

    def _salvage(self, slices: Slices) -> None:
        """Parts do not know their member's cost, and an anneal need not follow it."""
        if self._context.parameters.parts > 1 or slices.search.is_scheduled:
            slices.publish_winners()
            self._offer(slices.rows[: self._context.operators.backend.teams])

    def _offer(self, rows: DeviceArray) -> Population:
        """Shows the watch the best of them."""
        operators, watch = self._context.operators, self._context.watch
        found = operators.evaluate(rows)
        operators.evaluations -= len(found)  # the search has counted them
        self._context.count_evaluations()
        if watch.improves(found.score(best := int(found.ranking()[0]))):
            watch.offer(operators.download(found, best))
        return found
