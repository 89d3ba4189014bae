"""The default parameters for bin packing."""

from typing import TYPE_CHECKING, Any

from ..base import Budget
from ..sizing import single

if TYPE_CHECKING:
    from .model import BinsModel

MOST_WHOLE = 1500  # items that one exchange search takes on
PART_ITEMS, PART_BINS = 300, 12


def defaults(model: "BinsModel", budget: Budget) -> dict[str, Any]:
    n, kinds = model.width, model.kinds
    # A relaxation takes some 50 pivots and 6 knapsacks for each kind of item.
    relaxation = kinds * (30 * kinds**2 + 3 * model.pieces * model.capacity)
    can_dive = relaxation < budget.team_work / 4 and model.pieces * model.capacity < 2**24
    bins = -(-int(model.size.sum()) // model.capacity)
    parts = min(n // PART_ITEMS, bins // PART_BINS)
    if n > MOST_WHOLE and parts > 1 and not can_dive:
        effort = min(max(budget.work / 20 / parts, 3e5), 2e7)
        return single(budget, parts, effort) | {"search": "exchange", "tenure": 2, "stall": 2000}

    searches = ["exchange", "dive"] if n <= MOST_WHOLE else ["dive", "exchange"]
    teams = budget.teams if n <= MOST_WHOLE else min(budget.teams, 2)
    return {
        "search": "+".join(searches) if can_dive else "exchange",
        "population": teams,
        "breadth": teams,
        "effort": int(min(max(8 * relaxation * can_dive, 1.5e9), budget.team_work / 2)) + 1,
        "tenure": 2,
        "stall": 3000 if can_dive else 50_000,
        "survival": 0.0,
        "pool_size": 4,
        "entrants": 4,
        "elites_join": True,
        "shake": 4,
    }
