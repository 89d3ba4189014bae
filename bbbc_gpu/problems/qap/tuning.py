"""The default parameters for a QAP."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Array
from ...engine.budget import Budget
from ..sizing import pooled, single
from .starts import dense, relaxation

if TYPE_CHECKING:
    from .model import QapModel

MOST_POOLED = 160  # facilities; beyond, a tabu iteration buys less than annealing does
WINDOW = 56
WINDOWS_A_PART, MOST_PARTS = 3, 24  # more parts than that undo each other
WINDOW_WORK = 3000  # for each facility of the instance, to open a window and anneal it
SHORTEST_STEP = 6e6
DESCENTS = 8
LONGEST_ANNEAL = 6e10
LEAST_RELAXED = 30  # facilities; the tabu search needs no help with fewer
FEWEST_ROUNDS = 24  # of a relaxation that is to beat an anneal of the same time
POLISHING_TEAMS = 2  # a polish lasts as long as if so many teams had done the relaxation
RELAXING_SHARE, MATCHING_SHARE = 0.2, 8.0  # the most of the budget that all its rounds may take


def defaults(model: "QapModel", budget: Budget) -> dict[str, Any]:
    side = model.locations
    if not LEAST_RELAXED <= model.width <= side <= relaxation.MOST_RELAXED:
        return _searching(model, budget)
    relaxing = polish(model).rounds * _round_time(model, budget)
    polishing = POLISHING_TEAMS * polish(model).share * relaxing
    if _is_large_layout(model):
        # With structure, the anneal's own descents find better starts in less time. Without
        # those, even a hurried relaxation is far better than an anneal.
        hurried = min(FEWEST_ROUNDS, polish(model).rounds) * _round_time(model, budget)
        relaxes = hurried <= budget.team_work and not _has_descents(model, budget)
    else:
        # A maximised QAP is mostly a matching, which the relaxation often solves in a few rounds.
        share = MATCHING_SHARE if model.sign < 0 else RELAXING_SHARE
        relaxes = relaxing + polishing <= share * budget.team_work
    if not relaxes:
        return _searching(model, budget)
    if budget.is_card:  # where one team's polish would hold up hundreds
        polishing = min(polishing, budget.team_work / 4)
    left = max(budget.team_work - relaxing - polishing, budget.team_work / 2)
    starts = {"builds": 1, "relaxed": side, "build_effort": int(polishing)}
    return _searching(model, replace(budget, team_work=left), is_relaxed=True) | starts


def polish(model: "QapModel") -> dense.Polish:
    if model.is_uniform:
        return dense.UNIFORM
    return dense.LARGE_LAYOUT if _is_large_layout(model) else dense.STRUCTURED


def round_work(model: "QapModel") -> float:
    """Of the relaxation."""
    return relaxation.round_work(model.locations, (model.locations**2,) * 2, model.terms)


def _round_time(model: "QapModel", budget: Budget) -> float:
    """Of the relaxation, as what a team could do meanwhile."""
    if not budget.is_card:
        return round_work(model) / budget.teams * budget.host_cost
    on_card = (round_work(model) - relaxation.ROUND_WORK) / budget.teams
    return on_card + relaxation.ROUND_WORK * budget.host_cost


def _is_large_layout(model: "QapModel") -> bool:
    return model.width > MOST_POOLED and model.sign > 0


def _iteration_work(model: "QapModel") -> float:
    """Of the tabu search."""
    n = model.width
    return model.terms * n * n * model.value.itemsize / 16 + 12 * n + 700


def _descents_a_team(budget: Budget) -> int:
    return -(-DESCENTS // max(budget.teams, 2))


def _has_descents(model: "QapModel", budget: Budget) -> bool:
    """Short descents on the whole instance pick out the starts whose coarse layout is right."""
    descent = 3 * model.width * _iteration_work(model)
    return not model.is_uniform and _descents_a_team(budget) * descent <= budget.team_work / 4


def _searching(model: "QapModel", budget: Budget, is_relaxed: bool = False) -> dict[str, Any]:
    n, uniform = model.width, model.is_uniform
    if n > MOST_POOLED and (n > 2 * MOST_POOLED or not _is_mostly_twins(model)):
        return _annealed(model, budget, is_relaxed)
    depth = 25 if uniform else 2
    return pooled(budget, depth * n * _iteration_work(model), 12, 1e5 * n**3) | {
        "search": "tabu",
        "tenure": max(n // 7, 6) if uniform else max(n // 4, min(n, 16)),
        "recombine": True,
        "shake": 4,
        "spacing": 0.5,
    }


def _annealed(model: "QapModel", budget: Budget, is_relaxed: bool) -> dict[str, Any]:
    n, teams = model.width, budget.teams
    common = {"search": "anneal", "window": WINDOW, "recombine": True, "tenure": 20, "stall": 30}
    visit = 12 * n * n + 5000 * n  # the work to bring each facility into a window once
    parts = min(teams, n // (WINDOW * WINDOWS_A_PART), MOST_PARTS)
    is_short = budget.team_work < 10 * visit
    if parts > 1 and (is_short or (is_relaxed and teams > 2 * parts)):
        # Parts do not see each other's swaps, so only a few facilities may move in a step. But a
        # step must see a window through.
        effort = max(visit / parts / 3, WINDOW_WORK * model.terms * n, SHORTEST_STEP)
        return common | single(budget, parts, effort) | {"rarity": 300 if is_short else 30}

    anneal = min(
        budget.team_work * (0.28 if budget.team_work > 600 * visit else 0.75), LONGEST_ANNEAL
    )
    descends = _has_descents(model, budget)
    starts = _descents_a_team(budget) * teams if descends else teams
    return common | {
        "search": "tabu+anneal" if descends else "anneal",
        "population": starts,
        "breadth": teams,
        "survival": 0.25 if descends else 0.0,
        "effort": int(anneal * teams / starts) + 1,
        "rarity": int(min(max(1500 * visit / anneal, 4), 100)),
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
