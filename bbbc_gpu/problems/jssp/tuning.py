"""The default parameters for a job shop."""

from typing import TYPE_CHECKING, Any

from ..base import Budget
from ..sizing import pooled, single

if TYPE_CHECKING:
    from .model import ShopModel

MOST_POOLED = 2500  # operations
LEAST_WINDOW, LARGEST_WINDOW = 2500, 30_000  # operations; the largest still has 16-bit indices
# Operations on each machine. The ends of a window or a part pin those next to them, so a shallower
# one has too little to reorder. A deeper window makes each move dearer than it is worth.
WINDOW_DEPTH, PART_DEPTH = 30, 24
DISPATCH_SHARE = 0.1  # of the budget, for trying rules on a large shop


def defaults(model: "ShopModel", budget: Budget) -> dict[str, Any]:
    n = model.operations
    common = {"search": "tabu", "recombine": True, "shake": 2}
    if n <= MOST_POOLED:
        effort = 10.0 * n * (8 * n + 1500)
        return (
            common
            | pooled(budget, effort, 4, 3e5 * n * n)
            | {"tenure": min(8 + 5 * model.jobs // model.machines, 30), "spacing": 0.15}
        )
    window = min(max(LEAST_WINDOW, WINDOW_DEPTH * model.machines), LARGEST_WINDOW, n)
    roomy_parts = n // max(LEAST_WINDOW, PART_DEPTH * model.machines)
    halves = min(n // max(LEAST_WINDOW, PART_DEPTH // 2 * model.machines), 2)
    parts = min(budget.teams, max(roomy_parts, halves))
    # A card stands idle while its host dispatches, so it may try only the rules that differ most.
    fewest = 3 if budget.is_card else 7
    affordable = DISPATCH_SHARE * budget.serial_work / model.construction_work
    starts = int(min(max(affordable, fewest), 200))
    effort = min(budget.team_work / (8 if parts <= 2 else 12), 4e9)
    # Each part first walks the whole list, to find when it has the jobs and machines.
    effort = max(effort, 4 * model.evaluation_work)
    return (
        common
        | single(budget, parts, effort)
        | {"starts": starts, "window": window, "tenure": 8, "stall": 6000}
    )
