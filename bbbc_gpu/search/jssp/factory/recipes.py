"""How a factory spends its budget.

docs/benchmarks.md names the shops on which the numbers were fitted.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

import numpy as np

from ....engine.improve import AFTER_OPENING
from ...budget import Budget
from ...recipe import InParts, Opening, Pooled, Recipe, Rules
from .. import pacing
from ..plain.recipes import FEWEST_SWEEPS, LEAST_SLAB, MORE_A_SLAB, SLAB_DEPTH
from .instance import FactoryInstance
from .searches import Anneal, Flex, Sweep

ITERATION_WORK, OPERATION_WORK = 1500, 20  # of a tabu iteration, and its share for each operation
FEWEST_GENERATIONS = 5
STEPS = 16
SWEEP_WORK = 120  # for an operation, about as kernels/factory/slab.cuh counts it
LEAST_STEP_WORK = 1600  # a team's, for an operation; no move is made until lengths cross all slabs
FIRM_DEPTH = 60  # operations of a slab on each machine, as its ends are pinned


def recipes(factory: FactoryInstance, budget: Budget) -> Iterator[Recipe]:
    n, real = factory.operations, factory.real_operations

    def pool(search_work: float, generations_an_elite: float, spacing: float) -> Pooled:
        search_work = max(min(search_work, budget.team_work / FEWEST_GENERATIONS), 1)
        return Pooled(search_work, generations_an_elite, most_work=1e6 * n * n, spacing=spacing)

    few_rules = Rules(share=0.02, fewest=2, work=factory.construction_work)
    iteration = OPERATION_WORK * n + ITERATION_WORK
    most_pooled = 1200 if factory.has_long_jobs else 2500  # a sweep does best on long jobs
    yield Recipe(
        "factory-makespan",
        when=real <= most_pooled and not (factory.is_sum or factory.has_breaks),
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
        when=real <= 800,
        shape=pool(pair_work * n * n, generations_an_elite=6, spacing=0.3),
        rules=few_rules,
        searches=[Anneal(warmth=warmth if factory.is_sum else 60)],
        shake=1,
    )
    yield from _in_slabs(factory, budget)


def _in_slabs(factory: FactoryInstance, budget: Budget) -> Iterator[Recipe]:
    n, scoring = factory.operations, budget.on_host(factory.evaluation_work + 1e6)
    stages = int(min(max(0.01 * budget.team_work / scoring, 1), 48))
    first_rule = budget.on_host(factory.construction_work) / budget.team_work

    def most_slabs(sweep: Sweep) -> int:
        depth = FIRM_DEPTH if sweep.opening_margin or factory.has_breaks else SLAB_DEPTH
        most = n // max(LEAST_SLAB, depth * factory.free_machines, 2 * factory.machines)
        return max(most, 1)

    def swept(name: str, when: bool, sweep: Sweep, rules_share: float, opens: bool) -> Recipe:
        share = max(1 - AFTER_OPENING - max(rules_share, first_rule), 0) * opens * budget.may_open
        sweep = replace(sweep, stages=stages)
        return Recipe(
            name,
            when=when,
            shape=InParts(most_slabs(sweep), STEPS, part_work=(LEAST_STEP_WORK * n, inf)),
            rules=Rules(share=rules_share, fewest=1, work=factory.construction_work),
            opening=Opening(sweep, share, fills_the_run=True),
            searches=[sweep],
            shake=1,
        )

    paced = _from_a_pace(factory)
    fewest_sweeps = FEWEST_SWEEPS / min(most_slabs(paced), budget.teams) + MORE_A_SLAB
    has_time = budget.team_work >= fewest_sweeps * SWEEP_WORK * n
    is_long = factory.has_long_jobs
    long_jobs = swept("factory-long-jobs", is_long and has_time, paced, rules_share=0, opens=True)
    loads = np.bincount(factory.machine[factory.first_option[:-1]], factory.shortest)
    sizes = n, int(loads[: factory.free_machines].max()), int(factory.remaining.max())
    yield replace(long_jobs, starts=pacing.starts(*sizes, budget) if budget.may_open else None)
    # An opening on long jobs would start from their pace.
    yield swept("factory-large", True, from_a_rule(factory), rules_share=0.08, opens=not is_long)


def _from_a_pace(factory: FactoryInstance) -> Sweep:
    reach = 2 if factory.families > 1 else 1
    soft = Sweep(opening_warmth=300, last_warmth=50, warmth=50, thrift=6, reach=reach)
    # A firm sweep afterwards gives the late jobs what the early ones have to spare.
    for_a_sum = replace(soft, opening_warmth=430, last_warmth=80, warmth=230, margin=3)
    return for_a_sum if factory.is_sum else soft


def from_a_rule(factory: FactoryInstance) -> Sweep:
    """The makespan of many jobs is the work of its busiest machines, so there thrift is all."""
    if not factory.is_sum:
        return Sweep(opening_warmth=200, warmth=30, last_warmth=30, thrift=64, reach=3)
    margins = {"opening_margin": 4, "margin": 2}
    return Sweep(opening_warmth=500, warmth=100, last_warmth=100, thrift=6, reach=3, **margins)
