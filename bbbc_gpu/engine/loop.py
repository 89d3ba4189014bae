"""The method's main loop. A step is a pure function from one state to the next.

A generation is a bang, and then as many steps as it takes to shrink the population to one member.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..backends.random import Random
from . import bang, crunch, improve
from .context import Context
from .midway import Bookmark
from .pool import Pool, admit
from .population import Member, Population
from .state import State

BANG, NEIGHBOURS, SEARCH, DESCENT = range(4)  # branches of a step's random numbers


class Loop:
    def __init__(
        self, context: Context, state: State, on_pause_point: Callable[[], None] | None = None
    ) -> None:
        """`on_pause_point` is called wherever `paused` would hold more of the step than before."""
        self.context = context
        self._on_pause_point = on_pause_point
        self._searches = [improve.LocalSearch(context, s) for s in context.parameters.searches]
        self._stand_at(state)
        context.best = state.best

    def step(self) -> None:
        """Raises Stop when the run is over, and then leaves the state whole."""
        context, state = self.context, self.state
        context.check()
        random = Random(state.key).branch(state.steps)

        # 1. The big bang, where a generation begins.
        population = state.population or self._bang(random.branch(BANG))
        # 2. Each member gives way to its best neighbour, or to what a strong search finds.
        population = improve.best_neighbours(context, population, random.kernel_key(NEIGHBOURS))
        population = self._searched(population, random.branch(SEARCH))
        # 3. The centre of mass.
        spread = crunch.measure(context, population, state.pool)
        centre = crunch.centre_of_mass(population, spread)
        # 4. Local search on the centre.
        population = improve.descend(context, population, centre, random.branch(DESCENT))
        # 5. The elite pool.
        state = self._with_diversity(spread)
        standings = crunch.standings(population, spread, centre)
        pool = self.admit(state, self._entrants(population, standings))
        # 6. The poor members are dropped.
        survivors = crunch.shrink(context, population, standings)

        centre_cost = int(population.costs[centre])
        self._count(population, spread)
        self._move_on(state.after_step(pool, context.best, centre_cost, survivors))
        context.watch.on_step()

    def paused(self) -> State:
        """The state, with what the step has done so far."""
        return replace(self.state, midway=self._bookmark.midway())

    def admit(self, state: State, newcomers: list[Member]) -> Pool:
        return admit(self.context, state.pool, newcomers, state.first_diversity, state.bangs)

    def _bang(self, random: Random) -> Population:
        state = self.state
        if state.pool:
            alpha = self.context.parameters.alpha
            limit = bang.cost_limit(state.pool, state.centre_cost, alpha, state.bangs)
            return bang.shake_pool(self.context, state.pool, limit, random)
        # The best is the user's initial solution, or what an earlier pool led to.
        self.context.initial = None if state.steps else state.best
        carried = self.context.parameters.pool_size or not state.steps
        return bang.construct(self.context, random, state.best if carried else None, self._bookmark)

    def _searched(self, population: Population, random: Random) -> Population:
        if not self._searches:
            return population
        if self._is_opening():
            opening = improve.LocalSearch(self.context, self.context.parameters.opening)
            return opening.open(population, random, self._bookmark)
        search = self._searches[self.state.steps % len(self._searches)]
        return search(population, random, self._bookmark)

    def _is_opening(self) -> bool:
        """An opening would only melt a lone member that the user has given."""
        state, parameters = self.state, self.context.parameters
        is_given = state.best is not None and parameters.population == 1 and not state.steps
        return parameters.opens and not (state.pool or state.population or is_given)

    def _with_diversity(self, spread: crunch.Spread) -> State:
        """The history has the diversity of each new population, and the state that of the first."""
        state = self.state
        if state.population is not None:
            return state
        self.context.watch.diversity = spread.diversity
        return state if state.bangs else replace(state, first_diversity=spread.diversity)

    def _count(self, population: Population, spread: crunch.Spread) -> None:
        context, count = self.context, len(population)
        context.count_evaluations()
        costs, diversity = (
            context.operators.model.reported_costs(population.costs),
            spread.diversity,
        )
        with np.errstate(over="ignore", invalid="ignore"):  # a user's cost may be infinite
            if context.parameters.distance == "cost":
                gaps = np.diff(np.sort(costs)) * np.arange(1, count) * np.arange(count - 1, 0, -1)
                diversity = 2 * float(gaps.sum()) / max(count * (count - 1), 1)
            context.watch.count(count, int(population.costs.min()), float(costs.mean()), diversity)

    def _entrants(self, population: Population, standings: Array) -> list[Member]:
        """The centre, and after it as many good members as the pool takes in a step."""
        parameters, pool = self.context.parameters, self.state.pool
        vacancies = parameters.pool_size - len(pool)
        chosen = standings[: min(max(parameters.entrants, vacancies), parameters.pool_size)]
        if parameters.greedy and pool and not vacancies:
            chosen = chosen[population.costs[chosen] <= pool[-1].cost]
        return [self.context.operators.download(population, int(index)) for index in chosen]

    def _move_on(self, state: State) -> None:
        if state.population is None:
            state = state.after_generation(self.context.parameters)
            self.context.watch.generations = state.generations
            self.context.watch.record()
        self._stand_at(state)

    def _stand_at(self, state: State) -> None:
        backend = self.context.operators.backend
        self.state, self._bookmark = state, Bookmark(backend, state.midway, self._on_pause_point)
