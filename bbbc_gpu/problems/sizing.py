"""Shares a budget out between the population, the depth of a search, and the generations."""

import math
from typing import Any

from ..engine.budget import Budget

MOST_ELITES = 64
FEWEST_GENERATIONS = 12
HOST_STEP_WORK = 12_000_000  # nanoseconds in which a card waits for the crunch of its population
HORIZON_SHARE = 0.85  # of the expected generations; the rest polish what the pool has converged on
LEAST_STEP_WORK = 20_000_000  # a team's; the host's share of a shorter step would show
FEWEST_STEPS = 20  # a very short run takes so many all the same
GENERATIONS_TO_MIX = 3  # for a pair of elites


def pooled(
    budget: Budget, effort: float, generations_per_elite: float, most_work: float
) -> dict[str, Any]:
    """Parameters for a pool that converges just as the budget, or `most_work`, runs out.

    The pool and the generations each grow as the root of the number of searches.
    """
    work = max(min(budget.work, most_work * max(budget.teams / 2, 1)), 1)
    elites = math.sqrt(work / effort / generations_per_elite)
    pool_size = min(max(2 * round(elites / 2), 2), MOST_ELITES)
    population = -(-pool_size // budget.teams) * budget.teams
    effort *= max(elites / MOST_ELITES, 1) ** 2
    least_step = LEAST_STEP_WORK * budget.host_cost * budget.teams
    effort = max(effort, min(least_step, work / FEWEST_STEPS) / population)
    if budget.teams > pool_size:
        # Spare teams add members, which cannot make up for generations. A pool needs several of
        # those for its elites to mix.
        effort = max(min(effort, work / population / FEWEST_GENERATIONS), effort / 4)
        generations = work / population / effort
        pool_size = min(pool_size, max(2 * round(generations / GENERATIONS_TO_MIX), 2))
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
