"""Shares a budget out between the population, the depth of a search, and the generations."""

import math
from typing import Any

from .budget import Budget

MOST_ELITES = 64
FEWEST_GENERATIONS = 12
HOST_STEP_WORK = 12_000_000  # nanoseconds in which a card waits for the crunch of its population
HORIZON_SHARE = 0.85  # of the expected generations; the rest polish what the pool has converged on
LEAST_STEP_WORK = 40_000_000  # a team's; the host's share of a shorter step would show
FEWEST_STEPS = 20  # a very short run takes so many all the same
GENERATIONS_TO_MIX = 3  # for a pair of elites
MOST_DESCENTS, LONGEST_DESCENT = 128, 2  # in a step; and as a multiple of the usual one


def pooled(
    budget: Budget, effort: float, generations_per_elite: float, most_work: float
) -> dict[str, Any]:
    """Parameters for a pool that converges just as the budget, or `most_work`, runs out.

    The pool and the generations each grow as the root of the number of searches.
    """
    work = _pool_work(budget, most_work)
    elites = math.sqrt(work / effort / generations_per_elite)
    pool_size = _even(min(elites, MOST_ELITES))
    population = -(-pool_size // budget.teams) * budget.teams
    effort *= max(elites / MOST_ELITES, 1) ** 2
    effort = max(effort, _least_step(budget, work) / population)
    if budget.teams > pool_size:
        # Spare teams add members, which cannot make up for generations. A pool needs several of
        # those for its elites to mix.
        effort = max(min(effort, work / population / FEWEST_GENERATIONS), effort / 4)
        pool_size = min(pool_size, _even(work / population / effort / GENERATIONS_TO_MIX))
    return _pool(budget, work, population, effort, pool_size)


def pooled_descents(
    budget: Budget, descent: float, generations_per_elite: float, most_work: float
) -> dict[str, Any]:
    """The same for searches that end on their own, after about so much work.

    Those cannot be made longer to fill a step, so there are more of them instead.
    """
    work = _pool_work(budget, most_work)
    elites = min(math.sqrt(work / descent / generations_per_elite), MOST_ELITES)
    members = max(_even(elites), int(_least_step(budget, work) / descent))
    population = -(-min(members, MOST_DESCENTS) // budget.teams) * budget.teams
    pool_size = _even(min(elites, work / population / descent / GENERATIONS_TO_MIX))
    pool = _pool(budget, work, population, descent, pool_size)
    return pool | {"effort": int(LONGEST_DESCENT * descent)}


def _even(count: float) -> int:
    return max(2 * round(count / 2), 2)


def _pool_work(budget: Budget, most_work: float) -> float:
    return max(min(budget.work, most_work * max(budget.teams / 2, 1)), 1)


def _least_step(budget: Budget, work: float) -> float:
    return min(LEAST_STEP_WORK * budget.host_cost * budget.teams, work / FEWEST_STEPS)


def _pool(
    budget: Budget, work: float, population: int, effort: float, pool_size: int
) -> dict[str, Any]:
    step = effort * population + budget.is_card * HOST_STEP_WORK * budget.host_cost * budget.teams
    horizon = max(round(HORIZON_SHARE * work / step), 1)
    return {
        "population": population,
        "breadth": budget.teams,
        "effort": max(int(effort), 1),
        "survival": 0.0,
        "pool_size": pool_size,
        "entrants": pool_size,
        "horizon": horizon,
        "restart_after": max(horizon // 4, 5),
    }


def single(budget: Budget, parts: int, effort: float) -> dict[str, Any]:
    """Parameters for an instance so large that all teams work on one member."""
    return {
        "population": 1,
        "pool_size": 1,
        "elites_join": True,
        "parts": max(parts, 1),
        "attempts": max(budget.teams // max(parts, 1), 1),
        "effort": max(int(effort), 1),
    }
