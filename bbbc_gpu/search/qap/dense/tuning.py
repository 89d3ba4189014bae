"""The default parameters for a dense QAP.

A small instance gets a pool of tabu searches, and a large one gets anneals. Either may have a
relaxed start first. One that falls into groups is searched as a QAP of those. The numbers were
fitted on QAPLIB, Taillard's `e` instances and generated ones.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...budget import Budget
from ...sizing import pooled, pooled_descents, single
from ..relaxed import relaxation
from . import builds
from .instance import DenseInstance

MOST_POOLED = 160  # facilities; beyond, a tabu iteration buys less than annealing does
FEW_KINDS = 8  # twins to each distinct facility, from which tabu search wins at twice that size

# The work of a tabu iteration: the table's bytes that a nanosecond updates, what each facility
# adds, and a fixed part.
TABLE_BYTES_A_UNIT, FACILITY_WORK, ITERATION_WORK = 16, 12, 700
UNIFORM_DEPTH, STRUCTURED_DEPTH = 150, 2  # iterations of one search, for each facility
GENERATIONS_AN_ELITE = 12
MOST_WORK = 1e5  # times the cube of the size; a longer run starts its pool anew
BREEDING = {"search": "tabu", "recombine": True, "shake": 4}
# From so many facilities on, a search with structure ends after so many iterations without gain.
LEAST_SHORT, SHORT_STALL = 60, 30
SHORT_DEPTH = 2.0  # what it takes besides those, its set-up included, in iterations a facility
CLUSTERS = {"distance": "geometry", "spacing": 0.45}  # on a grid, the usual measure does better

GROUPS_SHARE, LONGEST_BUILD = 0.7, 1e10  # of the budget; and the work of one start
GROUPING_WORK = 900  # that a run must have for a pair of facilities; finding the groups takes half
MENDING_STALL = 100

WINDOW = 56
WINDOWS_A_PART, MOST_PARTS = 3, 24  # more parts than that undo each other
WINDOW_WORK = 3000  # for each facility of the instance, to open a window and anneal it
# A *visit* brings each facility into a window once. Its work for a pair, and for a facility:
VISIT_PAIR_WORK, VISIT_FACILITY_WORK = 12, 5000
FEW_VISITS, MANY_VISITS = 10, 600  # that a team has time for
STEPS_A_VISIT, SHORTEST_STEP = 3, 6e6  # of a member in parts
LONE_ANNEAL_SHARE, SEVERAL_ANNEALS_SHARE, LONGEST_ANNEAL = 0.75, 0.28, 6e10  # shares of the run
# A longer anneal may start hotter: its rarity is this divided by its visits, within the two limits.
RARITY_OF_ONE_VISIT, HOTTEST_RARITY, COOLEST_RARITY = 1500, 4, 100
HURRIED_RARITY, MENDING_RARITY = 300, 30  # of a member in parts
DESCENTS, DESCENT_DEPTH, DESCENTS_SHARE = 8, 3, 0.25  # the depth is in iterations for each facility

LEAST_RELAXED = 30  # facilities; the tabu search needs no help with fewer
FEWEST_ROUNDS = 24  # of a relaxation that is to beat an anneal of the same time
CARD_RELAXING_SHARE = 0.5  # of the budget, for those rounds
POLISHING_TEAMS = 2  # a polish lasts as long as if so many teams had done the relaxation
RELAXING_SHARE, MATCHING_SHARE = 0.2, 8.0  # the most of the budget that all its rounds may take


def defaults(qap: DenseInstance, budget: Budget) -> dict[str, Any]:
    grouping = GROUPING_WORK * qap.width**2 * budget.host_cost
    if grouping <= budget.team_work and qap.coarse:
        return _grouped(qap, budget)
    side = qap.locations
    if not LEAST_RELAXED <= qap.width <= side <= relaxation.MOST_RELAXED:
        return _searching(qap, budget)
    relaxing = polish(qap).rounds * _round_time(qap, budget)
    polishing = POLISHING_TEAMS * polish(qap).share * relaxing
    if _is_large_layout(qap):
        # With structure, the anneal's own descents find better starts in less time. Without
        # those, even a hurried relaxation is far better than an anneal.
        hurried = min(FEWEST_ROUNDS, polish(qap).rounds) * _round_time(qap, budget)
        if budget.is_card:  # it waits for its host to set that up, and its anneal is far stronger
            hurried += relaxation.HOST_PAIR_WORK * side**2 * budget.host_cost
            hurried /= CARD_RELAXING_SHARE
        relaxes = hurried <= budget.team_work and not _has_descents(qap, budget)
    else:
        # A maximised QAP is mostly a matching, which the relaxation often solves in a few rounds.
        share = MATCHING_SHARE if qap.maximized else RELAXING_SHARE
        relaxes = relaxing + polishing <= share * budget.team_work
    if not relaxes:
        return _searching(qap, budget)
    if budget.is_card:  # where one team's polish would hold up hundreds
        polishing = min(polishing, budget.team_work / 4)
    left = max(budget.team_work - relaxing - polishing, budget.team_work / 2)
    starts = {"builds": 1, "relaxed": side, "build_effort": int(polishing)}
    return _searching(qap, replace(budget, team_work=left), is_relaxed=True) | starts


def _grouped(qap: DenseInstance, budget: Budget) -> dict[str, Any]:
    """Nearly all is decided among the groups. Short searches of the facilities do the rest."""
    building = GROUPS_SHARE * budget.team_work
    builds = math.ceil(building / LONGEST_BUILD)
    left = replace(budget, team_work=budget.team_work - building)
    starts = {"builds": builds, "build_effort": int(building / builds) + 1}
    mending = {"stall": MENDING_STALL, "spacing": 0.0, "restart_after": 0}
    return short_searches(qap, left) | starts | mending


def short_searches(qap: DenseInstance, budget: Budget) -> dict[str, Any]:
    """Good layouts lie in many valleys. So the pool is large and kept far apart, and each child is
    searched only until it stops gaining."""
    n = qap.width
    descent = (SHORT_DEPTH * n + SHORT_STALL) * _iteration_work(qap)
    pool = pooled_descents(budget, descent, GENERATIONS_AN_ELITE, MOST_WORK * n**3)
    return pool | BREEDING | {"tenure": max(n // 4, 4), "stall": SHORT_STALL, "spacing": 0.9}


def polish(qap: DenseInstance) -> builds.Polish:
    if qap.is_uniform:
        return builds.UNIFORM
    return builds.LARGE_LAYOUT if _is_large_layout(qap) else builds.STRUCTURED


def round_work(qap: DenseInstance) -> float:
    """Of the relaxation."""
    return relaxation.round_work(qap.locations, (qap.locations**2,) * 2, qap.terms)


def _round_time(qap: DenseInstance, budget: Budget) -> float:
    """Of the relaxation, as what a team could do meanwhile."""
    if not budget.is_card:
        return round_work(qap) / budget.teams * budget.host_cost
    on_card = (round_work(qap) - relaxation.ROUND_WORK) / budget.teams
    return on_card + relaxation.ROUND_WORK * budget.host_cost


def _is_large_layout(qap: DenseInstance) -> bool:
    return qap.width > MOST_POOLED and not qap.maximized


def _iteration_work(qap: DenseInstance) -> float:
    n = qap.width
    table_bytes = qap.terms * n * n * qap.value.itemsize
    return table_bytes / TABLE_BYTES_A_UNIT + FACILITY_WORK * n + ITERATION_WORK


def _descents_a_team(budget: Budget) -> int:
    return -(-DESCENTS // max(budget.teams, 2))


def _has_descents(qap: DenseInstance, budget: Budget) -> bool:
    """Short descents on the whole instance pick out the starts whose coarse layout is right."""
    work = _descents_a_team(budget) * DESCENT_DEPTH * qap.width * _iteration_work(qap)
    return not qap.is_uniform and work <= DESCENTS_SHARE * budget.team_work


def _searching(qap: DenseInstance, budget: Budget, is_relaxed: bool = False) -> dict[str, Any]:
    n = qap.width
    if n > MOST_POOLED and (n > 2 * MOST_POOLED or not _is_mostly_twins(qap)):
        return _annealed(qap, budget, is_relaxed)
    if n >= LEAST_SHORT and not (qap.is_uniform or _is_mostly_twins(qap)):
        return short_searches(qap, budget) | (CLUSTERS if _is_clustered(qap) else {})
    depth, tenure = STRUCTURED_DEPTH, max(n // 4, min(n, 16))
    if qap.is_uniform:  # there is no structure to wander off from, so searches are long and free
        depth, tenure = UNIFORM_DEPTH, max(n // 6, 6)
    pool = pooled(budget, depth * n * _iteration_work(qap), GENERATIONS_AN_ELITE, MOST_WORK * n**3)
    return pool | BREEDING | {"tenure": tenure, "spacing": 0.5}


def _annealed(qap: DenseInstance, budget: Budget, is_relaxed: bool) -> dict[str, Any]:
    n, teams = qap.width, budget.teams
    common = {"search": "anneal", "window": WINDOW, "recombine": True, "tenure": 20, "stall": 30}
    visit = VISIT_PAIR_WORK * n * n + VISIT_FACILITY_WORK * n
    parts = min(teams, n // (WINDOW * WINDOWS_A_PART), MOST_PARTS)
    is_short = budget.team_work < FEW_VISITS * visit
    if parts > 1 and (is_short or (is_relaxed and teams > 2 * parts)):
        # Parts do not see each other's swaps, so only a few facilities may move in a step. But a
        # step must see a window through.
        effort = max(visit / parts / STEPS_A_VISIT, WINDOW_WORK * qap.terms * n, SHORTEST_STEP)
        rarity = HURRIED_RARITY if is_short else MENDING_RARITY
        return common | single(budget, parts, effort) | {"rarity": rarity}

    share = SEVERAL_ANNEALS_SHARE if budget.team_work > MANY_VISITS * visit else LONE_ANNEAL_SHARE
    anneal = min(share * budget.team_work, LONGEST_ANNEAL)
    rarity = int(min(max(RARITY_OF_ONE_VISIT * visit / anneal, HOTTEST_RARITY), COOLEST_RARITY))
    descends = _has_descents(qap, budget)
    starts = _descents_a_team(budget) * teams if descends else teams
    return common | {
        "search": "tabu+anneal" if descends else "anneal",
        "population": starts,
        "breadth": teams,
        "survival": 0.25 if descends else 0.0,
        "effort": int(anneal * teams / starts) + 1,
        "rarity": rarity,
        "pool_size": 4,
        "entrants": 4,
    }


def _is_clustered(qap: DenseInstance) -> bool:
    return bool(qap.geometry and qap.geometry.is_clustered)


def _is_mostly_twins(qap: DenseInstance) -> bool:
    """Then few swaps are moves at all, and tabu search does better than annealing."""
    fields = qap.fields()
    kinds = min(len(np.unique(fields[name])) for name in ("facility_class", "location_class"))
    return FEW_KINDS * kinds < qap.width
