"""The default parameters for a factory.

A small one gets a pool of members, each of which is searched whole. A large one gets one member,
which is cut into parts and annealed window by window. The numbers were fitted on generated
factories, and on public shops other than those that docs/benchmarks.md reports.
"""

from typing import Any

from ...budget import Budget
from ...sizing import pooled, single
from .instance import FactoryInstance

MOST_FOR_TABU, MOST_ANNEALED_WHOLE = 2500, 800  # operations
FEWEST_GENERATIONS = 5
MOST_WORK = 1e6  # for each pair of operations; a longer run starts its pool anew

ITERATION_WORK, OPERATION_WORK = 1500, 20  # of a tabu iteration, and its share for each operation
ITERATIONS_AN_OPERATION, TABU_GENERATIONS_AN_ELITE = 25, 2.5
TABU = {"search": "flex", "tenure": 16, "thrift": 10, "spacing": 0.15}

# The work of an anneal for each pair of operations, and its warmth. With a choice of machines or
# with setups, a slow and cool one does best. Without, the pool does more of the work.
LOOSE_ANNEAL, RIGID_ANNEAL, MAKESPAN_WARMTH = (2000, 200), (300, 700), 60
ANNEAL_GENERATIONS_AN_ELITE, ANNEAL_SPACING = 6, 0.3

# With more work for each operation than this, windows are deeper and warmer by these powers of it.
USUAL_WORK, DEPTH_POWER, WARMTH_POWER = 160_000, 0.25, 0.35
DEPTHS, WARMTHS = (7, 9, 14), (100, 150, 300)  # the least, the usual and the most
LEAST_WINDOW, LARGEST_WINDOW = 100, 12_000  # operations; the largest still has 16-bit indices
LENIENT_WORK = 25_000  # for an operation in a step; with less, windows cannot make up for delays
STEPS, LONGEST_STEP = 7, 4e9  # the cuts move and the prices are found anew from step to step

DISPATCH_SHARE, POOLED_DISPATCH_SHARE = 0.08, 0.02  # of the budget, for trying rules
FEWEST_RULES, MOST_RULES = 2, 200


def defaults(factory: FactoryInstance, budget: Budget) -> dict[str, Any]:
    n, share = factory.operations, POOLED_DISPATCH_SHARE
    if not (factory.is_sum or factory.has_breaks) and n <= MOST_FOR_TABU:
        effort = ITERATIONS_AN_OPERATION * n * (OPERATION_WORK * n + ITERATION_WORK)
        own = _pooled(budget, n, effort, TABU_GENERATIONS_AN_ELITE) | TABU
    elif n <= MOST_ANNEALED_WHOLE:
        own = _annealed_whole(factory, budget)
    else:
        own, share = _in_windows(factory, budget), DISPATCH_SHARE
    rules = share * budget.serial_work / factory.construction_work
    return own | {
        "recombine": True,
        "shake": 1,
        "starts": int(min(max(rules, FEWEST_RULES), MOST_RULES)),
    }


def _pooled(budget: Budget, n: int, effort: float, generations_an_elite: float) -> dict[str, Any]:
    effort = max(min(effort, budget.team_work / FEWEST_GENERATIONS), 1)
    return pooled(budget, effort, generations_an_elite, MOST_WORK * n * n)


def _annealed_whole(factory: FactoryInstance, budget: Budget) -> dict[str, Any]:
    n = factory.operations
    work, warmth = LOOSE_ANNEAL if factory.options > n or factory.families > 1 else RIGID_ANNEAL
    return _pooled(budget, n, work * n * n, ANNEAL_GENERATIONS_AN_ELITE) | {
        "search": "anneal",
        "warmth": warmth if factory.is_sum else MAKESPAN_WARMTH,
        "spacing": ANNEAL_SPACING,
    }


def _in_windows(factory: FactoryInstance, budget: Budget) -> dict[str, Any]:
    n = factory.operations

    def window_of(depth: float) -> int:
        """The depth counts the operations on each machine."""
        return int(min(max(depth * factory.machines, LEAST_WINDOW), LARGEST_WINDOW))

    def scaled(bounds: tuple[int, int, int], power: float) -> float:
        least, usual, most = bounds
        return float(
            min(max(usual * (budget.team_work * parts / n / USUAL_WORK) ** power, least), most)
        )

    parts = min(budget.teams, max(n // window_of(DEPTHS[1]), 1))
    effort = max(min(budget.team_work / STEPS, LONGEST_STEP), 2 * factory.preparation_work / parts)
    return single(budget, parts, effort) | {
        "search": "anneal",
        "window": window_of(scaled(DEPTHS, DEPTH_POWER)),
        "lenient": factory.is_sum and effort * parts >= LENIENT_WORK * n,
        "warmth": int(scaled(WARMTHS, WARMTH_POWER)),
    }
