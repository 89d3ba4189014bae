"""How a factory spends its budget.

The numbers were fitted on generated factories, and on public shops other than those that
docs/benchmarks.md reports.
"""

from collections.abc import Iterator
from math import inf

from ...budget import Budget
from ...recipe import InParts, Pooled, Recipe, Rules
from .instance import FactoryInstance
from .searches import Anneal, Flex

ITERATION_WORK, OPERATION_WORK = 1500, 20  # of a tabu iteration, and its share for each operation
FEWEST_GENERATIONS = 5
STEPS, LONGEST_STEP = 7, 4e9  # the cuts move and the prices are found anew from step to step
LEAST_WINDOW, LARGEST_WINDOW = 100, 12_000  # operations; the largest still has 16-bit indices
USUAL_DEPTH, USUAL_WORK = 9, 160_000  # a window's operations on a machine; work for an operation
LENIENT_WORK = 25_000  # for an operation in a step; with less, windows cannot make up for delays


def recipes(factory: FactoryInstance, budget: Budget) -> Iterator[Recipe]:
    n = factory.operations

    def pool(search_work: float, generations_an_elite: float, spacing: float) -> Pooled:
        search_work = max(min(search_work, budget.team_work / FEWEST_GENERATIONS), 1)
        return Pooled(search_work, generations_an_elite, most_work=1e6 * n * n, spacing=spacing)

    few_rules = Rules(share=0.02, fewest=2, work=factory.construction_work)
    iteration = OPERATION_WORK * n + ITERATION_WORK
    yield Recipe(
        "factory-makespan",
        when=n <= 2500 and not (factory.is_sum or factory.has_breaks),
        shape=pool(25 * n * iteration, generations_an_elite=2.5, spacing=0.15),
        rules=few_rules,
        searches=[Flex(tenure=16, thrift=10)],
        shake=1,
    )
    # With a choice of machines or with setups, a slow and cool anneal does best. Without, the pool
    # does more of the work.
    pair_work, warmth = (2000, 200) if factory.options > n or factory.families > 1 else (300, 700)
    yield Recipe(
        "factory-small",
        when=n <= 800,
        shape=pool(pair_work * n * n, generations_an_elite=6, spacing=0.3),
        rules=few_rules,
        searches=[Anneal(warmth=warmth if factory.is_sum else 60)],
        shake=1,
    )
    parts = min(budget.teams, max(n // _window(factory, USUAL_DEPTH), 1))
    least_step = 2 * factory.preparation_work
    yield Recipe(
        "factory-large",
        when=True,
        shape=InParts(parts, STEPS, member_work=(least_step, inf), part_work=(0, LONGEST_STEP)),
        rules=Rules(share=0.08, fewest=2, work=factory.construction_work),
        searches=[_in_windows(factory, budget, parts, least_step)],
        shake=1,
    )


def _in_windows(factory: FactoryInstance, budget: Budget, parts: int, least_step: int) -> Anneal:
    """With more work for each operation, windows are deeper and warmer."""
    plenty = budget.team_work * parts / factory.operations / USUAL_WORK
    step = max(min(budget.team_work / STEPS, LONGEST_STEP) * parts, least_step)
    return Anneal(
        window=_window(factory, min(max(USUAL_DEPTH * plenty**0.25, 7), 14)),
        warmth=int(min(max(150 * plenty**0.35, 100), 300)),
        lenient=factory.is_sum and step >= LENIENT_WORK * factory.operations,
    )


def _window(factory: FactoryInstance, depth: float) -> int:
    return int(min(max(depth * factory.machines, LEAST_WINDOW), LARGEST_WINDOW))
