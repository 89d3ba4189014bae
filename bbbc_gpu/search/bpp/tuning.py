"""The default parameters for bin packing.

A short list gets a few members, each of which is searched whole, and dives where those are
affordable. A long one gets one member, whose bins are searched in many small sets. The numbers were
fitted on BPPLIB's classes and on generated lists.
"""

from typing import Any

from ..budget import Budget
from ..sizing import single
from .instance import BinsInstance

MOST_WHOLE = 1500  # items that one exchange search takes on
TENURE = 2

# Solving the dive's relaxation takes some 50 pivots and 6 knapsacks for each kind of item.
PIVOTS_WORK = 30  # of those pivots, for each pair of kinds
KNAPSACKS_WORK = 3  # of those knapsacks, for each cell of their table
LARGEST_TABLE = 2**24  # cells
FEWEST_RELAXATIONS = 4  # that a team must have time for, if it is to dive at all
RELAXATIONS_A_DIVE = 8
LEAST_EFFORT = 1.5e9
STALL_BEFORE_A_DIVE, STALL_ALONE = 3000, 50_000  # iterations of the exchange search

PART_ITEMS, PART_BINS = 170, 12  # the fewest of each in a part
# The bins are dealt out anew in each step. A part soon has little left to gain, and larger parts or
# longer steps stall up to 2 % higher, so more time goes into more steps.
STEPS, LEAST_ITEM_WORK, MOST_ITEM_WORK = 100, 500, 1000  # the work is that of one step
PART_TENURE, PART_STALL = 8, 2000


def defaults(bins: BinsInstance, budget: Budget) -> dict[str, Any]:
    table = bins.pieces * bins.capacity
    relaxation = bins.kinds * (PIVOTS_WORK * bins.kinds**2 + KNAPSACKS_WORK * table)
    can_dive = relaxation < budget.team_work / FEWEST_RELAXATIONS and table < LARGEST_TABLE
    parts = min(bins.width // PART_ITEMS, -(-bins.total // bins.capacity) // PART_BINS)
    if bins.width > MOST_WHOLE and parts > 1 and not can_dive:
        return _in_parts(bins, budget, parts)
    return _whole(bins, budget, RELAXATIONS_A_DIVE * relaxation if can_dive else None)


def _in_parts(bins: BinsInstance, budget: Budget, parts: int) -> dict[str, Any]:
    item_work = min(max(budget.work / STEPS / bins.width, LEAST_ITEM_WORK), MOST_ITEM_WORK)
    search = {"search": "exchange", "tenure": PART_TENURE, "stall": PART_STALL}
    return single(budget, parts, item_work * bins.width / parts) | search


def _whole(bins: BinsInstance, budget: Budget, dive_work: int | None) -> dict[str, Any]:
    is_short = bins.width <= MOST_WHOLE
    both = "exchange+dive" if is_short else "dive+exchange"
    teams = budget.teams if is_short else min(budget.teams, 2)
    return {
        "search": "exchange" if dive_work is None else both,
        "population": teams,
        "breadth": teams,
        "effort": int(min(max(dive_work or 0, LEAST_EFFORT), budget.team_work / 2)) + 1,
        "tenure": TENURE,
        "stall": STALL_ALONE if dive_work is None else STALL_BEFORE_A_DIVE,
        "survival": 0.0,
        "pool_size": 4,
        "entrants": 4,
        "elites_join": True,
        "shake": 4,
    }
