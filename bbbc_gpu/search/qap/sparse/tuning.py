"""The default parameters for a sparse QAP."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....problems.qap.locations import Tree
from ...budget import Budget
from ..relaxed import relaxation
from .instance import Instance
from .reference import LONGEST_LIST
from .searchable import LEAST_PART, SparseSearchable
from .starts import bisection, builds, cores, growth, multilevel

MOST_BUILDS, MOST_ELITES = 24, 8
RELAXING_SHARE = 0.04  # of the budget, for one relaxed start
LARGEST_CORE, SMALLEST_CORE, PLAIN_CORE = 3000, 200, 600  # locations; the last is for NumPy
LONGEST_ANNEAL = 2e10
# A run can be saved only between two starts, so a long one makes more of them and not deeper ones.
LONGEST_BUILD = 8e9
# With fewer sweeps than this for a team, depth is worth more than a choice of members.
PARTED_UNDER = 5000
HOST_TEAMS = 4  # the most cores that a start's work on the host keeps busy
# The work of a sweep for a node, an end of an edge, and a path of two edges. They follow from the
# named costs in kernels/sparse/swap.cuh and match.cuh.
PLACING_NODE_WORK, PLACING_EDGE_WORK = 100, 8
MATCHING_NODE_WORK, MATCHING_EDGE_WORK, MATCHING_PATH_WORK = 350, 200, 8


@dataclass(frozen=True)
class Recipe:
    """How a kind of instance spends its budget. A sweep offers each facility one move."""

    building_share: float
    building_sweeps: float
    """The least for one start. Both the starts and their depth grow as the root of the budget."""
    annealing_sweeps: float
    """The same for an anneal of the pool's members."""


MATCHING = Recipe(building_share=0.4, building_sweeps=15, annealing_sweeps=400)
PLACING = Recipe(building_share=0.5, building_sweeps=100, annealing_sweeps=600)
# A card soon anneals a start as far as it goes, so there the choice of starts is what counts.
PLACING_ON_A_CARD = replace(PLACING, building_share=0.7)
PARTITIONING = Recipe(building_share=0.75, building_sweeps=200, annealing_sweeps=600)


def defaults(model: SparseSearchable, budget: Budget) -> dict[str, Any]:
    instance, sweep = model.instance, _sweep_work(model.instance)
    is_matching = instance.space.graph is not None
    recipe = MATCHING if is_matching else PLACING_ON_A_CARD if budget.is_card else PLACING
    recipe = PARTITIONING if isinstance(instance.space.shape, Tree) else recipe

    annealing = (1 - recipe.building_share) * budget.team_work
    parts = 1
    # Parts of a matching would see too few of each other's locations.
    if annealing / sweep < PARTED_UNDER and not is_matching:
        parts = max(min(budget.teams, instance.facilities // LEAST_PART), 1)
    population = budget.teams // parts
    if parts > 1:  # past one member for each heat, teams do more good as further attempts
        population = min(population, len(builds.PLACING_HEATS))
    starts = _starts(instance, replace(budget, teams=population * parts), recipe, sweep)
    depth = annealing * parts / sweep / recipe.annealing_sweeps
    fewest = 1 if is_matching and parts == 1 else 2  # the second tries other heats and borders
    generations = max(int(math.sqrt(depth)), math.ceil(annealing / LONGEST_ANNEAL), fewest)
    pool_size = min(max(generations // 4, min(population, 2)), MOST_ELITES)
    return starts | {
        "search": "shift"
        if budget.is_card and "shift" in model.search_names
        else model.search_names[-1],
        "effort": int(annealing / generations) + 1,
        "population": population,
        "parts": parts,
        "attempts": budget.teams // (population * parts),
        "breadth": population * parts,
        "survival": 0.0,
        "recombine": True,
        "shake": 3,
        "pool_size": pool_size,
        "entrants": pool_size,
        "horizon": generations,
        "restart_after": max(generations // 2, 3),
    }


def plain_defaults(model: SparseSearchable) -> dict[str, Any]:
    """Without kernels the starts are the best that there is, though nothing anneals them."""
    effort = growth.ROUNDS * growth.round_work(model.instance)
    return {"builds": 4, "build_effort": effort, "relaxed": PLAIN_CORE}


def _starts(instance: Instance, budget: Budget, recipe: Recipe, sweep: float) -> dict[str, Any]:
    side, building = _affordable_core(instance, budget), recipe.building_share * budget.team_work
    # What one start takes whatever its effort, as the time of one team.
    host_teams = min(budget.serial_cores or budget.teams, HOST_TEAMS) / budget.host_cost
    if instance.space.graph is not None:
        fixed = growth.FEWEST_ROUNDS * growth.round_work(instance) / host_teams
    elif isinstance(instance.space.shape, Tree):
        fixed = bisection.attempt_work(instance, instance.space.shape) / host_teams
    else:
        fixed = multilevel.host_work(instance) * budget.host_cost
    kinds = 1 + bool(side)
    if side:
        fixed = (fixed + cores.relaxing_work(instance, side) / budget.teams) / kinds
    least = recipe.building_sweeps * sweep / budget.teams + fixed
    wanted = math.sqrt(building / least)
    if recipe is PLACING_ON_A_CARD:
        wanted = max(wanted, building / least / 3)
    if recipe is MATCHING:  # a second choice of seeds is worth more than depth
        wanted = max(wanted, min(building / least, 2 * kinds))
    count = min(kinds * max(round(wanted / kinds), 1), MOST_BUILDS)
    count = max(count, math.ceil(building / max(LONGEST_BUILD * budget.host_cost, 2 * least)))
    effort = max(building / count - fixed, building / count / 4) / (1 + builds.TRIAL_SHARE)
    if isinstance(instance.space.shape, Tree):  # an attempt at a bisection is serial
        effort *= budget.serial_work / budget.work
    return {"builds": count, "build_effort": int(effort), "relaxed": side}


def _affordable_core(instance: Instance, budget: Budget) -> int:
    most = LARGEST_CORE
    while most >= SMALLEST_CORE and (side := cores.relaxed_side(instance, most)):
        # A card's teams soon do the rounds, but they wait for the host before and after those.
        waiting = budget.is_card * relaxation.HOST_PAIR_WORK * side**2 * budget.host_cost
        fits = cores.relaxing_work(instance, side) <= RELAXING_SHARE * budget.work
        if fits and waiting <= RELAXING_SHARE * budget.team_work:
            return side
        most = side * 9 // 10
    return 0


def _sweep_work(instance: Instance) -> float:
    degrees = instance.flows.degrees.astype(np.int64)
    if instance.space.graph is None:
        edge_work = PLACING_EDGE_WORK * instance.space.distance_work
        return float(PLACING_NODE_WORK * instance.facilities + edge_work * degrees.sum() + 1)
    two_steps = degrees @ np.minimum(degrees, LONGEST_LIST)
    one_step = MATCHING_NODE_WORK * instance.facilities + MATCHING_EDGE_WORK * degrees.sum()
    return float(one_step + MATCHING_PATH_WORK * two_steps + 1)
