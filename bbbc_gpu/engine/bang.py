"""The big bang: a population from the constructive rule, or from the elite pool."""

import numpy as np

from ..arrays import Array
from ..backends.random import Random, below
from ..backends.reference import STRENGTH
from .context import Context
from .pool import Pool
from .population import Member, Population
from .starts import HasStarts


def construct(context: Context, random: Random, given: Member | None = None) -> Population:
    """The best `population` of `starts` constructions, `builds` strong starts and a given member.

    The constructions come first, in growing batches. So a first solution is there early, and a rule
    with weights can draw each batch around the best weights so far.
    """
    operators, parameters = context.operators, context.parameters
    key, paper = random.kernel_key(0), parameters.construction == "paper"
    starts = max(parameters.starts, parameters.population)
    widest = max(parameters.population, parameters.parts, 2)
    kept = context.note(operators.construct(range(1), key, paper))
    made = 1
    while made < starts:
        numbers = range(made, min(made + min(2 * made, widest), starts))
        batch = context.note(operators.construct(numbers, key, paper, best=kept))
        kept = _fittest(context, kept, batch)
        made = numbers.stop
    if given is not None:
        kept = _fittest(context, operators.upload([given]), kept)
    model = operators.model
    if parameters.builds and isinstance(model, HasStarts) and (build := model.builder(context)):
        for number in range(parameters.builds):
            if (built := build(number, random.branch(1 + number))) is None:
                break
            kept = _fittest(context, kept, context.note(built))
    return kept


def _fittest(context: Context, first: Population, second: Population) -> Population:
    both = context.operators.join(first, second)
    return context.operators.take(both, both.ranking()[: context.parameters.population])


def cost_limit(pool: Pool, alpha: float, bangs: int) -> int:
    """Equations 4 and 5, with the pool's best as the centre."""
    best, worst = pool[0].cost, pool[-1].cost
    return best + int(alpha * (worst - best) / bangs)


def shake_pool(context: Context, pool: Pool, bangs: int, random: Random) -> Population:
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
    newcomers = operators.shake(elites, orders, random.kernel_key(3), parameters.recombine)

    limit = cost_limit(pool, parameters.alpha, bangs)
    for retry in range(parameters.shake_retries):
        over = newcomers.costs > limit
        again = np.flatnonzero(over | _are_copies(newcomers, elites, parents))
        if not again.size:
            break
        orders[over, STRENGTH] = (orders[over, STRENGTH] + 1) // 2
        key = random.kernel_key(4 + retry)
        gentler = operators.shake(elites, orders[again], key, parameters.recombine)
        # A copy always meets the bound, so taking copies would collapse the population.
        moved = np.flatnonzero(~_are_copies(gentler, elites, parents[again]))
        newcomers = operators.replace(newcomers, again[moved], gentler, moved)
    return context.note(operators.join(veterans, newcomers) if joined else newcomers)


def _are_copies(newcomers: Population, elites: Population, parents: Array) -> Array:
    return np.asarray((newcomers.scores == elites.scores[parents]).all(axis=1))
