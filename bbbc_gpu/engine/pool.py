"""The elite pool: a few good members, far enough apart, on the host."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from .operators import Operators
from .parameters import Parameters
from .population import Member

Pool = tuple[Member, ...]
"""Best first."""


def squared_radius(parameters: Parameters, first_diversity: float, bangs: int) -> float:
    """How close a newcomer must be to an entry to compete with it. It shrinks over time."""
    horizon = parameters.horizon
    share = max(0.0, 1 - bangs / horizon) if horizon else 1 / (bangs + 1)
    return parameters.spacing * first_diversity**2 * share


def admit(
    operators: Operators,
    parameters: Parameters,
    pool: Pool,
    newcomers: Sequence[Member],
    radius_squared: float,
) -> Pool:
    """The pool after each newcomer in turn has had its chance."""
    if not newcomers or not parameters.pool_size:
        return pool
    members = [*pool, *newcomers]
    if parameters.pool_size == 1 and parameters.greedy:  # near or far, the better one stays
        return (min(reversed(members), key=lambda member: member.score),)
    close = _closeness(operators, members, parameters.distance, radius_squared)
    entries = list(range(len(pool)))
    for newcomer in range(len(pool), len(members)):
        score = members[newcomer].score
        rivals = [entry for entry in entries if close[newcomer, entry]]
        # An equal newcomer wins, so that the pool can drift across a plateau.
        if any(members[rival].score < score for rival in rivals):
            continue
        if not rivals and len(entries) == parameters.pool_size:
            if parameters.greedy and members[entries[-1]].score < score:
                continue
            rivals = entries[-1:]
        entries = [newcomer, *(entry for entry in entries if entry not in rivals)]
        entries.sort(key=lambda entry: members[entry].score)
    return tuple(members[entry] for entry in entries)


def _closeness(
    operators: Operators, members: Sequence[Member], distance: str, radius_squared: float
) -> Array:
    population = operators.upload(members)
    features = operators.embed(population)
    squared = operators.backend.download(operators.squared_distances(features, features))
    if distance == "structure":
        return np.asarray(squared <= radius_squared)
    gaps = (population.costs[:, None] - population.costs).astype(np.float64)
    return np.asarray((squared == 0) | (gaps * gaps < radius_squared))
