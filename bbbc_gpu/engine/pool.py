"""The elite pool: a few good members, far enough apart, on the host."""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from .context import Context
from .parameters import Parameters
from .population import Member

Pool = tuple[Member, ...]
"""Best first."""


def squared_radius(parameters: Parameters, diversity: float, bangs: int) -> float:
    """How close a newcomer must be to an entry to compete with it. It shrinks over time."""
    horizon = parameters.horizon
    share = max(0.0, 1 - bangs / horizon) if horizon else 1 / (bangs + 1)
    return parameters.spacing * diversity**2 * share


def admit(
    context: Context, pool: Pool, newcomers: Sequence[Member], first_diversity: float, bangs: int
) -> Pool:
    """The pool after each newcomer in turn has had its chance."""
    parameters = context.parameters
    if not newcomers or not parameters.pool_size:
        return pool
    members = [*pool, *newcomers]
    if parameters.pool_size == 1 and parameters.greedy:  # near or far, the better one stays
        return (min(reversed(members), key=lambda member: member.score),)

    squared, diversity = _distances(context, members, len(pool), first_diversity)
    radius = squared_radius(parameters, diversity, bangs)

    entries = list(range(len(pool)))
    for newcomer in range(len(pool), len(members)):
        rivals = _rivals(parameters, entries, squared[newcomer - len(pool)].tolist(), radius)
        # An equal newcomer wins, so that the pool can drift across a plateau.
        if any(members[rival].score < members[newcomer].score for rival in rivals):
            continue
        if not rivals and len(entries) == parameters.pool_size:
            rivals = entries[-1:]
            if parameters.greedy and members[rivals[0]].score < members[newcomer].score:
                continue
        entries = [newcomer, *(entry for entry in entries if entry not in rivals)]
        entries.sort(key=lambda entry: members[entry].score)
    return tuple(members[entry] for entry in entries)


def _distances(
    context: Context, members: list[Member], first: int, first_diversity: float
) -> tuple[Array, float]:
    """The squares from the members past the first few to all, and the distance that is typical.

    Unlike solutions often cost the same, so only their structure can say that two are close.
    """
    operators, measure = context.operators, context.parameters.distance
    if measure == "geometry" and (geometry := operators.model.geometry):
        rows = np.stack([member.row for member in members])
        return geometry.gaps(rows[first:], rows), 1.0
    features = operators.embed(operators.upload(members))
    squared = operators.backend.download(operators.squared_distances(features, features))
    return squared[first:], _diversity(squared) if measure == "cost" else first_diversity


def _rivals(
    parameters: Parameters, entries: list[int], squared: list[float], radius: float
) -> list[int]:
    """The entries that a newcomer must beat, and would replace, for being close to them.

    A greedy pool keeps all its entries apart, even if that leaves it with fewer. The paper's is of
    fixed size: it takes anything but a duplicate until it is full, and then trades one for one.
    """
    if not parameters.greedy:
        radius = radius if len(entries) == parameters.pool_size else 0
        entries = sorted(entries, key=lambda entry: squared[entry])[:1]
    return [entry for entry in entries if squared[entry] <= radius]


def _diversity(squared: Array) -> float:
    count = len(squared)
    return math.sqrt(sum(map(int, squared.flat)) / max(count * (count - 1), 1))
