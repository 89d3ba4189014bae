"""Says in a few words how good a result is."""

from typing import Any

from ..diagnostics.protocol import best_known
from ..problems.base import Problem
from ..result import Result

CLOSE = 0.05  # a bound that is further from the cost says more of itself than of the solution


def verdict(problem: Problem[Any], result: Result[Any]) -> str:
    """The best known cost is looked up only here, after the search."""
    if result.optimal:
        return "proven optimal"
    sign, worse = (-1, "below") if result.maximize else (1, "above")
    if known := best_known(problem):
        gap = sign * (result.cost - known) / abs(known)
        if gap > 0:
            return f"{_percent(gap)} {worse} the best known, {known:,}"
        return f"better than the best known, {known:,}" if gap else "equal to the best known"
    bound = (result.upper_bound if result.maximize else result.lower_bound) or 0
    if bound and (gap := abs((result.cost - bound) / bound)) <= CLOSE:
        return f"at most {_percent(gap)} {worse} the optimum"
    limit = f"{bound:,.10g}" if isinstance(bound, float) else f"{bound:,}"
    side = "over" if result.maximize else "under"
    return f"the best found; none is {side} {limit}, but that bound may be out of reach"


def _percent(share: float) -> str:
    return f"{100 * share:.2f} %" if share >= 0.0001 else "0.01 %"


def spelled(cost: float) -> str:
    """A float's last digits are noise from adding up."""
    return f"{cost:,}" if isinstance(cost, int) else f"{float(f'{cost:.13g}'):,}"
