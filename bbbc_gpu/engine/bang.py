"""The big bang: a population from the constructive rule, or from the elite pool."""

import numpy as np

from ..arrays import Array
from ..backends.random import Random, below
from ..backends.reference import STRENGTH
from .context import Context
from .midway import Bookmark, Starts
from .pool import Pool
from .population import Member, Population

COPY_COST = np.iinfo(np.int64).max  # what a mere copy of an elite counts as


def construct(
    context: Context, random: Random, given: Member | None = None, bookmark: Bookmark | None = None
) -> Population:
    """The best `population` of `starts` constructions, `builds` strong starts and a given member.

    The constructions come first, in growing batches. So a first solution is there early, and a rule
    with weights can draw each batch around the best weights so far.
    """
    operators, parameters = context.operators, context.parameters
    bookmark = bookmark or Bookmark(operators.backend, None)
    key, paper = random.kernel_key(0), parameters.construction == "paper"
    starts = max(parameters.starts, parameters.population)
    widest = max(parameters.population, parameters.parts, 2)
    earlier = bookmark.starts or Starts(operators.construct(range(1), key, paper), 1)
    kept, made = context.note(earlier.kept), earlier.constructed
    if bookmark.starts is None:
        bookmark.after_starts(earlier)
    while made < starts:
        numbers = range(made, min(made + min(2 * made, widest), starts))
        context.check_time_for(operators.model.construction_work)
        batch = context.note(operators.construct(numbers, key, paper, best=kept))
        kept, made = _fittest(context, kept, batch), numbers.stop
        bookmark.after_starts(Starts(kept, made))
    if given is not None and not earlier.built:
        kept = _fittest(context, operators.upload([given]), kept)
    numbers = range(earlier.built, parameters.builds)
    if numbers and (build := operators.model.starts(context)):
        for number in numbers:
            if (built := build(number, random.branch(1 + number))) is None:
                bookmark.after_starts(Starts(kept, made, parameters.builds))
                break
            kept = _fittest(context, kept, context.note(built))
            bookmark.after_starts(Starts(kept, made, number + 1))
    return kept


def _fittest(context: Context, first: Population, second: Population) -> Population:
    both = context.operators.join(first, second)
    return context.operators.take(both, both.ranking()[: context.parameters.population])


def cost_limit(pool: Pool, centre_cost: int | None, alpha: float, bangs: int) -> int:
    """Equations 4 and 5: the most that a newcomer may cost."""
    best, worst = pool[0].cost, pool[-1].cost
    return (best if centre_cost is None else centre_cost) + int(alpha * (worst - best) / bangs)


def shake_pool(context: Context, pool: Pool, limit: int, random: Random) -> Population:
    """Shaken copies of the elites, with the elites themselves once the pool is full."""
    operators, parameters = context.operators, context.parameters
    elites = operators.upload(pool)
    joins = parameters.elites_join and len(pool) == parameters.pool_size
    joined = min(len(pool), (parameters.population + 1) // 2) if joins else 0
    veterans = operators.take(elites, range(joined))
    if joined == parameters.population:
        return veterans

    numbers = np.arange(parameters.population - joined)
    parents = (random.below(0, len(pool)) + numbers) % len(pool)
    guides = (parents + 1 + below(random.bits(1), numbers, len(pool) - 1)) % len(pool)
    strengths = 1 + below(random.bits(2), numbers, parameters.shake)
    orders = np.column_stack([parents, guides, strengths])
    if parameters.shake_retries:
        newcomers = _within_limit(context, elites, orders, limit, random)
    else:
        newcomers = operators.shake(elites, orders, random.kernel_key(3), parameters.recombine)
    return context.note(operators.join(veterans, newcomers) if joined else newcomers)


def _within_limit(
    context: Context, elites: Population, orders: Array, limit: int, random: Random
) -> Population:
    """A newcomer for each order. One that is over the limit is shaken again, half as hard."""
    operators, parameters = context.operators, context.parameters
    elite_features = operators.embed(elites)

    def gaps(population: Population) -> Array:
        squared = operators.squared_distances(operators.embed(population), elite_features)
        return operators.backend.download(squared)

    def shaken(numbers: Array, key: int) -> tuple[Population, Array]:
        found = operators.shake(elites, orders[numbers], key, parameters.recombine)
        # A copy of an elite would mostly meet the limit, and such copies would take over.
        return found, np.where((gaps(found) == 0).any(axis=1), COPY_COST, found.costs)

    newcomers, costs = shaken(np.arange(len(orders)), random.kernel_key(3))
    for retry in range(parameters.shake_retries):
        again = np.flatnonzero(costs > limit)
        if not again.size:
            break
        context.check()
        too_hard = again[costs[again] < COPY_COST]
        orders[too_hard, STRENGTH] = (orders[too_hard, STRENGTH] + 1) // 2
        gentler, new_costs = shaken(again, random.kernel_key(4 + retry))
        cheaper = np.flatnonzero(new_costs < costs[again])
        newcomers = operators.replace(newcomers, again[cheaper], gentler, cheaper)
        costs[again[cheaper]] = new_costs[cheaper]
    marks = np.column_stack([newcomers.scores, gaps(newcomers)])
    return operators.take(newcomers, _admitted(costs, marks, limit, parameters.pool_size))


def _admitted(costs: Array, marks: Array, limit: int, fewest: int) -> Array:
    """Those over the limit are turned away, and their places go to repeats of the others.

    Around deep optima almost none may meet it, and the population would be copies of one or two
    members. The cheapest are then let in all the same, until `fewest` have different marks.
    """
    within = np.flatnonzero(costs <= limit)
    unlike = np.unique(marks, axis=0, return_index=True)[1]
    cheapest = unlike[costs[unlike].argsort(kind="stable")][: max(fewest, 1)]
    admitted = np.union1d(within, cheapest)
    repeats = np.resize(within if within.size else admitted, len(costs) - len(admitted))
    return np.concatenate([admitted, repeats])
