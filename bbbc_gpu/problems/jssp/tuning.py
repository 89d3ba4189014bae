"""The default parameters for a job shop.

A small shop gets a pool of members, each of which is searched whole. A large one gets one member,
which is cut into parts and searched window by window. The numbers were fitted on Taillard's and
generated shops, at limits of 1 to 60 s.
"""

from typing import Any

from ...engine.budget import Budget
from ..sizing import pooled, single
from .instance import ShopInstance

MOST_POOLED = 2500  # operations

ITERATION_WORK, OPERATION_WORK = 1500, 8  # of a tabu iteration, and its share for each operation
ITERATIONS_AN_OPERATION = 10.0  # in the search of one member
GENERATIONS_AN_ELITE = 4
MOST_WORK = 3e5  # for each pair of operations; a longer run starts its pool anew
# With more jobs to a machine the critical blocks are longer, and a move stays barred for longer.
LEAST_TENURE, TENURE_A_JOB, MOST_TENURE = 8, 5, 30
SPACING = 0.15

LEAST_WINDOW, LARGEST_WINDOW = 2500, 30_000  # operations; the largest still has 16-bit indices
# Operations on each machine. The ends of a window or a part pin those next to them, so a shallower
# one has too little to reorder. A deeper window makes each move dearer than it is worth.
WINDOW_DEPTH, PART_DEPTH = 30, 24
WINDOW_STALL = 6000  # iterations
STEPS, STEPS_OF_MANY_PARTS, LONGEST_STEP = 8, 12, 4e9  # the cuts move from step to step
HAND_OVER_WALKS = 4  # each part first walks the whole list, to find when it has each machine

DISPATCH_SHARE = 0.1  # of the budget, for trying rules
# A card stands idle while its host dispatches, so it may try only the rules that differ most.
FEWEST_RULES, FEWEST_ON_A_CARD, MOST_RULES = 7, 3, 200


def defaults(shop: ShopInstance, budget: Budget) -> dict[str, Any]:
    own = _small(shop, budget) if shop.operations <= MOST_POOLED else _large(shop, budget)
    return {"search": "tabu", "recombine": True, "shake": 2} | own


def _small(shop: ShopInstance, budget: Budget) -> dict[str, Any]:
    n = shop.operations
    effort = ITERATIONS_AN_OPERATION * n * (OPERATION_WORK * n + ITERATION_WORK)
    tenure = min(LEAST_TENURE + TENURE_A_JOB * shop.jobs // shop.machines, MOST_TENURE)
    pool = pooled(budget, effort, GENERATIONS_AN_ELITE, MOST_WORK * n * n)
    return pool | {"tenure": tenure, "spacing": SPACING}


def _large(shop: ShopInstance, budget: Budget) -> dict[str, Any]:
    parts = min(budget.teams, _most_parts(shop))
    effort = min(budget.team_work / (STEPS if parts <= 2 else STEPS_OF_MANY_PARTS), LONGEST_STEP)
    effort = max(effort, HAND_OVER_WALKS * shop.evaluation_work)
    rules = DISPATCH_SHARE * budget.serial_work / shop.construction_work
    fewest_rules = FEWEST_ON_A_CARD if budget.is_card else FEWEST_RULES
    window = min(max(LEAST_WINDOW, WINDOW_DEPTH * shop.machines), LARGEST_WINDOW)
    return single(budget, parts, effort) | {
        "starts": int(min(max(rules, fewest_rules), MOST_RULES)),
        "window": min(window, shop.operations),
        "tenure": LEAST_TENURE,
        "stall": WINDOW_STALL,
    }


def _most_parts(shop: ShopInstance) -> int:
    def parts_of(depth: int) -> int:
        return shop.operations // max(LEAST_WINDOW, depth * shop.machines)

    # Two halves have only one cut each, so they may be half as deep.
    return max(parts_of(PART_DEPTH), min(parts_of(PART_DEPTH // 2), 2))
