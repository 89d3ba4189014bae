"""The method's main loop. A step is a pure function from one state to the next."""

from dataclasses import dataclass, replace

from ..arrays import Array
from ..backends.random import Random
from . import bang, crunch
from .context import Context
from .improve import LocalSearch, descend
from .pool import Pool, admit, squared_radius
from .population import Member, Population

BANG, NEIGHBOURS, SEARCH, DESCENT = range(4)  # branches of a step's random numbers


@dataclass(frozen=True)
class State:
    """All that the future of a run depends on."""

    key: int
    """From the seed."""
    steps: int = 0
    generations: int = 0
    bangs: int = 0
    """Generations since the pool was started: the k of equation 5."""
    stale: int = 0
    """Generations since the best improved."""
    first_diversity: float = 0.0
    """That of the pool's first population."""
    pool: Pool = ()
    best: Member | None = None
    population: Population | None = None
    """None between generations."""


class Loop:
    def __init__(self, context: Context, state: State) -> None:
        self.context = context
        self.state = state
        self._searches = [LocalSearch(context, name) for name in context.parameters.searches]
        context.best = state.best

    def step(self) -> None:
        """Raises Stop when the run is over, and then leaves the state as it was."""
        context, state = self.context, self.state
        operators, parameters = context.operators, context.parameters
        context.check()
        random = Random(state.key).branch(state.steps)

        population = state.population or self._bang(random.branch(BANG))
        if parameters.neighbours:
            count, key = self._neighbour_count(len(population)), random.kernel_key(NEIGHBOURS)
            population = operators.best_neighbours(population, count, key, parameters.greedy)
            context.note(population)
        if self._searches:
            search = self._searches[state.steps % len(self._searches)]
            population = search(population, random.branch(SEARCH))

        spread = crunch.measure(operators, population, state.pool, parameters.distance)
        if state.population is None:
            context.watch.diversity = spread.diversity
            if not state.bangs:
                state = replace(state, first_diversity=spread.diversity)
        centre = crunch.centre_of_mass(population, spread)
        if parameters.patience:
            population = descend(context, population, centre, random.branch(DESCENT))

        standings = crunch.standings(population, spread, centre)
        pool = self.admit(state, self._entrants(population, standings))
        survivors = standings[: crunch.survivor_count(len(population), parameters.survival)]
        gained = context.best is not state.best
        state = replace(
            state,
            steps=state.steps + 1,
            pool=pool,
            best=context.best,
            stale=0 if gained else state.stale,
        )
        if len(survivors) > 1:
            self.state = replace(state, population=operators.take(population, survivors))
        else:
            self.state = self._end_generation(state)

    def admit(self, state: State, newcomers: list[Member]) -> Pool:
        parameters = self.context.parameters
        radius = squared_radius(parameters, state.first_diversity, state.bangs)
        return admit(self.context.operators, parameters, state.pool, newcomers, radius)

    def _bang(self, random: Random) -> Population:
        state = self.state
        if state.pool:
            return bang.shake_pool(self.context, state.pool, state.bangs, random)
        # The best is the user's initial solution, or what an earlier pool led to.
        carried = self.context.parameters.pool_size or not state.steps
        return bang.construct(self.context, random, state.best if carried else None)

    def _neighbour_count(self, size: int) -> int:
        parameters = self.context.parameters
        return parameters.neighbours * max(
            1, min(parameters.breadth, parameters.population) // size
        )

    def _entrants(self, population: Population, standings: Array) -> list[Member]:
        parameters, pool = self.context.parameters, self.state.pool
        vacancies = parameters.pool_size - len(pool)
        chosen = standings[: min(max(parameters.entrants, vacancies), parameters.pool_size)]
        if parameters.greedy and pool and not vacancies:
            chosen = chosen[population.costs[chosen] <= pool[-1].cost]
        return [self.context.operators.download(population, int(index)) for index in chosen]

    def _end_generation(self, state: State) -> State:
        parameters, watch = self.context.parameters, self.context.watch
        state = replace(
            state,
            population=None,
            generations=state.generations + 1,
            bangs=state.bangs + 1,
            stale=state.stale + 1,
        )
        watch.generations = state.generations
        watch.record()
        idle = min(state.stale, state.bangs - parameters.horizon)
        if 0 < parameters.restart_after <= idle:
            return replace(state, pool=(), bangs=0, stale=0)
        return state
