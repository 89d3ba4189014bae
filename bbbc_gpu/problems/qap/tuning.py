"""The default parameters for a QAP."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Array
from ..base import Budget
from ..sizing import pooled, single
from .starts import dense, relaxation

if TYPE_CHECKING:
    from .model import QapModel

MOST_POOLED = 160  # facilities; beyond, a tabu iteration buys less than annealing does
WINDOW = 56
LONGEST_ANNEAL = 6e10
LEAST_RELAXED = 30  # facilities; the tabu search needs no help with fewer
RELAXING_SHARE, MATCHING_SHARE = 0.2, 8.0  # the most of the budget that all its rounds may take


def defaults(model: "QapModel", budget: Budget) -> dict[str, Any]:
    side = model.locations
    if not LEAST_RELAXED <= model.width <= side <= relaxation.MOST_RELAXED:
        return _searching(model, budget)
    # On a large layout with structure, the anneal's own descents find better starts in less time.
    if model.sign > 0 and model.width > MOST_POOLED and not model.is_uniform:
        return _searching(model, budget)
    relaxing = relaxation.ROUNDS * round_work(model) * (1 / budget.teams + polish(model).share)
    # A maximised QAP is mostly a matching, which the relaxation often solves in a few rounds.
    if relaxing > (MATCHING_SHARE if model.sign < 0 else RELAXING_SHARE) * budget.team_work:
        return _searching(model, budget)
    left = replace(budget, team_work=max(budget.team_work - relaxing, budget.team_work / 2))
    return _searching(model, left) | {"builds": 1, "relaxed": side}


def polish(model: "QapModel") -> dense.Polish:
    return dense.UNIFORM if model.is_uniform else dense.STRUCTURED


def round_work(model: "QapModel") -> float:
    """Of the relaxation."""
    return relaxation.round_work(model.locations, (model.locations**2,) * 2, model.terms)


def _searching(model: "QapModel", budget: Budget) -> dict[str, Any]:
    n = model.width
    iteration = model.terms * n * n * model.value.itemsize / 16 + 12 * n + 700
    uniform = model.is_uniform
    if n > MOST_POOLED and (n > 2 * MOST_POOLED or not _is_mostly_twins(model)):
        return _annealed(n, budget, 3 * n * iteration, uniform)
    depth = 25 if uniform else 2
    return pooled(budget, depth * n * iteration, 12, 1e5 * n**3) | {
        "search": "tabu",
        "tenure": max(n // 7, 6) if uniform else max(n // 4, min(n, 16)),
        "recombine": True,
        "shake": 4,
        "spacing": 0.5,
    }


def _annealed(n: int, budget: Budget, descent: float, uniform: bool) -> dict[str, Any]:
    teams, common = budget.teams, {"search": "anneal", "window": WINDOW, "recombine": True}
    visit = 12 * n * n + 5000 * n  # the work to bring each facility into a window once
    parts = min(teams, n // WINDOW)
    if parts > 1 and budget.team_work < 10 * visit:
        # Parts do not see each other's swaps, so only a few facilities may move in a step.
        return common | single(parts, visit / parts / 3) | {"rarity": 300}

    anneal = min(
        budget.team_work * (0.28 if budget.team_work > 600 * visit else 0.75), LONGEST_ANNEAL
    )
    # Short descents on the whole instance first pick out the starts whose coarse layout is right.
    rounds = 1 if uniform or 4 * descent > budget.team_work / 4 else 4
    return common | {
        "search": "tabu+anneal" if rounds > 1 else "anneal",
        "population": rounds * teams,
        "breadth": teams,
        "survival": 1 / rounds if rounds > 1 else 0.0,
        "effort": int(anneal / rounds) + 1,
        "rarity": int(min(max(1500 * visit / anneal, 4), 100)),
        "tenure": 20,
        "stall": 30,
        "pool_size": 4,
        "entrants": 4,
    }


def _is_mostly_twins(model: "QapModel") -> bool:
    """Then few swaps are moves at all, and tabu search does better than annealing."""
    fields = model.fields()
    kinds = min(len(np.unique(fields[name])) for name in ("facility_class", "location_class"))
    return 8 * kinds < model.width


def is_unstructured(matrix: Array) -> bool:
    """Whether the entries look independent and even: rows uncorrelated, and none dominant."""
    n = len(matrix)
    rows = matrix[:: max(n // 32, 1)].astype(np.float64)
    rows[np.arange(len(rows)), np.arange(0, n, max(n // 32, 1))] = rows.mean()
    rows -= rows.mean()
    lengths = np.sqrt((rows**2).sum(axis=1))
    if not lengths.all():
        return False
    rows /= lengths[:, None]
    correlation = (np.einsum("ik,jk->ij", rows, rows) ** 2).sum() - len(rows)
    peakedness = np.square(rows * rows).sum()
    return bool(n * correlation < 2 * len(rows) ** 2 and n * peakedness < 4 * len(rows))
