"""The default parameters for a job shop.

A small shop gets a pool of members, each of which is searched whole. A large one gets one member,
which is cut into parts. Both open with a sweep where that pays, and go on with the tabu search. The
numbers were fitted on Taillard's, Demirkol's and generated shops, at limits of 1 to 60 s.
"""

from dataclasses import replace
from typing import Any

from ....engine.parameters import MOST_EFFORT
from ...budget import Budget
from ...sizing import pooled, single
from .builds import FITTING_SHARE
from .instance import ShopInstance
from .loose_jobs import loose_jobs

MOST_POOLED = 2500  # operations

ITERATION_WORK, OPERATION_WORK = 1500, 8  # of a tabu iteration, and its share for each operation
ITERATIONS_AN_OPERATION = 10.0  # in the search of one member
GENERATIONS_AN_ELITE = 4
MOST_WORK = 3e5  # for each pair of operations; a longer run starts its pool anew
# With more jobs to a machine the critical blocks are longer, and a move stays barred for longer.
LEAST_TENURE, TENURE_A_JOB, MOST_TENURE = 8, 5, 30
SPACING = 0.15

# The tabu search needs no opening on few operations, or on many jobs to a machine.
FEWEST_SWEPT, EASY_JOBS = 300, 3
OPENING_SHARE, FLOWING_OPENING_SHARE, LONG_OPENING_SHARE = 0.2, 0.45, 0.85  # of the budget
# With more work than this for each pair of operations, a pool of unrelated members does better.
HURRIED_WORK = 7e4
SWEEP_WORK = 50  # for an operation
FEWEST_SWEEPS, MOST_POOLED_SWEEPS = 60, 300_000
POOLED_SWEEP = {"opening": "sweep", "opening_warmth": 160, "last_warmth": 40, "leeway": 4}
LONG_SWEEP = {"opening": "sweep", "opening_warmth": 300, "last_warmth": 50}
TIGHT_SWEEP = {"opening": "sweep", "opening_warmth": 150, "last_warmth": 12}
BUILT_SWEEP = TIGHT_SWEEP | {"opening_warmth": 50, "builds": 1}
# Of an opening's work, for a strong start and for the sweep after it.
BUILD_SHARE, BUILT_SHARE = 0.55, 0.2
MOST_BUILD_WORK = 3e11  # a checkpoint cannot hold half of a start
# Between two stages the member is scored, sorted and linked anew, which takes so much work.
STAGE_WORK, STAGE_OPERATION_WORK = 5e6, 300
STAGES_SHARE, FEWEST_STAGES, MOST_STAGES = 0.1, 3, 48  # the share is of the opening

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


def defaults(shop: ShopInstance, budget: Budget, flows: bool) -> dict[str, Any]:
    """`flows` tells whether the work flows from one half of the machines to the other."""
    n = shop.operations
    is_easy = n < FEWEST_SWEPT or (shop.jobs >= EASY_JOBS * shop.machines and not flows)
    opens = budget.may_open and not is_easy
    if n > MOST_POOLED:
        own = _large(shop, budget, _long_opening(shop, budget) if opens else {})
    else:
        is_hurried = budget.work < HURRIED_WORK * n * n
        share = FLOWING_OPENING_SHARE if flows else OPENING_SHARE * is_hurried
        own = _small(shop, budget, share if opens else 0)
    return {"search": "tabu", "recombine": True, "shake": 2} | own


def _small(shop: ShopInstance, budget: Budget, opening_share: float) -> dict[str, Any]:
    n = shop.operations
    effort = ITERATIONS_AN_OPERATION * n * (OPERATION_WORK * n + ITERATION_WORK)
    tenure = min(LEAST_TENURE + TENURE_A_JOB * shop.jobs // shop.machines, MOST_TENURE)
    left = replace(budget, team_work=(1 - opening_share) * budget.team_work)
    pool = pooled(left, effort, GENERATIONS_AN_ELITE, MOST_WORK * n * n)
    most = MOST_POOLED_SWEEPS * SWEEP_WORK * n * pool["population"]
    opening = {"opening_effort": int(min(opening_share * budget.work, most, MOST_EFFORT))}
    return pool | POOLED_SWEEP | opening | {"tenure": tenure, "spacing": SPACING}


def _large(shop: ShopInstance, budget: Budget, opening: dict[str, Any]) -> dict[str, Any]:
    parts = min(budget.teams, _most_parts(shop))
    effort = min(budget.team_work / (STEPS if parts <= 2 else STEPS_OF_MANY_PARTS), LONGEST_STEP)
    effort = max(effort, HAND_OVER_WALKS * shop.evaluation_work)
    rules = DISPATCH_SHARE * budget.serial_work / shop.construction_work
    fewest_rules = FEWEST_ON_A_CARD if budget.is_card else FEWEST_RULES
    own: dict[str, Any] = {
        # An opening does not start from a rule, which then only gives an early answer.
        "starts": 1 if opening else int(min(max(rules, fewest_rules), MOST_RULES)),
        "window": min(
            max(LEAST_WINDOW, WINDOW_DEPTH * shop.machines), LARGEST_WINDOW, shop.operations
        ),
        "tenure": LEAST_TENURE,
        "stall": WINDOW_STALL,
    }
    if parts == 1 and opening:  # each team then sweeps a member of its own
        own |= {"population": budget.teams, "breadth": budget.teams, "survival": 0.0}
        own["opening_effort"] = min(opening["opening_effort"] * budget.teams, MOST_EFFORT)
    return single(budget, parts, effort) | LONG_SWEEP | opening | own


def _long_opening(shop: ShopInstance, budget: Budget) -> dict[str, Any]:
    """Nothing, where there is time for so few sweeps that a dispatched member does better."""
    n, work = shop.operations, LONG_OPENING_SHARE * budget.team_work
    stage = (STAGE_WORK + STAGE_OPERATION_WORK * n) * budget.host_cost
    stages = int(min(max(STAGES_SHARE * work / stage, FEWEST_STAGES), MOST_STAGES))
    effort = work - stages * stage - shop.construction_work * budget.host_cost
    if effort * min(budget.teams, _most_parts(shop)) < FEWEST_SWEEPS * SWEEP_WORK * n:
        return {}
    build = int(min(BUILD_SHARE * effort, MOST_BUILD_WORK))
    if loose_jobs(shop, FITTING_SHARE * build).size:
        efforts = {"build_effort": build, "opening_effort": int(BUILT_SHARE * effort)}
        return BUILT_SWEEP | efforts | {"stages": stages}
    sweep = TIGHT_SWEEP if shop.is_tight else LONG_SWEEP
    return sweep | {"opening_effort": int(effort), "stages": stages}


def _most_parts(shop: ShopInstance) -> int:
    def parts_of(depth: int) -> int:
        return shop.operations // max(LEAST_WINDOW, depth * shop.machines)

    # Two halves have only one cut each, so they may be half as deep.
    return max(parts_of(PART_DEPTH), min(parts_of(PART_DEPTH // 2), 2), 1)
