"""The default parameters for a job shop."""

from typing import TYPE_CHECKING, Any

from ..base import Budget
from ..sizing import pooled, single

if TYPE_CHECKING:
    from .model import ShopModel

MOST_POOLED = 2500  # operations
LEAST_WINDOW = 2500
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
    # A window needs several operations on each machine to have anything to reorder.
    window = min(max(LEAST_WINDOW, 12 * model.machines), 30_000, n)
    # A cut pins the operations next to it, so where there are many parts, each needs twice that.
    roomy_parts = n // max(LEAST_WINDOW, 24 * model.machines)
    parts = min(budget.teams, max(roomy_parts, min(n // window, 2)))
    starts = int(min(max(DISPATCH_SHARE * budget.serial_work / model.construction_work, 7), 200))
    effort = min(budget.team_work / (8 if parts <= 2 else 12), 4e9)
    # Each part first walks the whole list, to find when it has the jobs and machines.
    effort = max(effort, 4 * model.evaluation_work)
    return (
        common
        | single(budget, parts, effort)
        | {"starts": starts, "window": window, "tenure": 8, "stall": 6000}
    )
