"""The big crunch: distances, the centre of mass, and who survives."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .context import Context
from .pool import Pool
from .population import Population


@dataclass(frozen=True)
class Spread:
    """For each member, the sum of its distances."""

    to_members: Array
    """Equation 6."""
    to_pool: Array
    """Equation 7."""

    @property
    def diversity(self) -> float:
        count = len(self.to_members)
        return sum(map(int, self.to_members)) / max(count * (count - 1), 1)


def measure(context: Context, population: Population, pool: Pool) -> Spread:
    operators, distance = context.operators, context.parameters.distance
    if distance == "cost" or len(population) == 1:  # a lone member is the centre by any measure
        elite_costs = np.array([entry.cost for entry in pool], np.int64)
        costs = population.costs
        return Spread(_gap_sums(costs, costs), _gap_sums(costs, elite_costs))
    features = operators.embed(population)
    to_pool = np.zeros(len(population), np.int64)
    if pool:
        to_pool = operators.distance_sums(features, operators.embed(operators.upload(pool)))
    return Spread(operators.distance_sums(features, features), to_pool)


def _gap_sums(costs: Array, others: Array) -> Array:
    # The host has the costs already. Floats, because a sum of 64-bit gaps can overflow.
    return np.asarray(np.abs(costs[:, None] - others).sum(axis=1, dtype=np.float64))


def centre_of_mass(population: Population, spread: Spread) -> int:
    """Of the members with the best score, the one closest to the others."""
    return int(np.lexsort((spread.to_members, population.scores[:, 1], population.costs))[0])


def standings(population: Population, spread: Spread, centre: int) -> Array:
    """The centre, then the rest by score; of equals, the one farther from the pool comes first."""
    others = np.arange(len(population)) != centre
    return np.lexsort((-spread.to_pool, population.scores[:, 1], population.costs, others))


def shrink(context: Context, population: Population, standings: Array) -> Population | None:
    """The members that go on. None once only one is left, which ends the generation."""
    size = len(population)
    count = min(size - 1, round(size * context.parameters.survival))
    return context.operators.take(population, standings[:count]) if count > 1 else None
