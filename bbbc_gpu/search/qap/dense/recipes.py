"""How a dense QAP spends its budget.

The numbers were fitted on QAPLIB, Taillard's `e` instances and generated ones.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from math import inf

import numpy as np

from ...budget import Budget
from ...recipe import Abreast, InParts, Pooled, Recipe, Starts
from ..relaxed import relaxation
from .builds import WINDOW, is_large_placing, polish_for
from .instance import MOST_POOLED, DenseInstance
from .searches import Anneal, Tabu

# The work of a tabu iteration: the table's bytes that a nanosecond updates, what each facility
# adds, and a fixed part.
TABLE_BYTES_A_UNIT, FACILITY_WORK, ITERATION_WORK = 16, 12, 700
# A *visit* brings each facility into a window once. Its work for a pair, and for a facility:
VISIT_PAIR_WORK, VISIT_FACILITY_WORK = 12, 5000
WINDOW_WORK = 3000  # for each facility of the instance, to open a window and anneal it
GROUPING_WORK = 900  # that a run must have for a pair of facilities; finding the groups takes half
SHORT_STALL = 30  # iterations without gain
DESCENTS, DESCENT_DEPTH = 8, 3  # the depth is in iterations for each facility
LEAST_RELAXED = 30  # facilities; the tabu search needs no help with fewer
FEWEST_ROUNDS = 20  # of a relaxation that is to beat an anneal of the same time
CARD_SPARE = 3
ROUNDS_A_FACILITY = 3  # past these, the best of several relaxations gains more
LONGEST_RELAXING = 1e11  # a checkpoint cannot hold half of one
MOST_POLISHED = 1000  # facilities; the tabu search's table then takes longer than it is worth


def recipes(qap: DenseInstance, budget: Budget) -> Iterator[Recipe]:
    n = qap.width
    # Nearly all is decided among the groups. Short searches of the facilities do the rest.
    yield replace(
        short_searches(qap),
        name="dense-grouped",
        when=budget.on_host(GROUPING_WORK * n * n) <= budget.team_work and bool(qap.coarse),
        shape=replace(_descents(qap), spacing=0.0, restarts=False),
        starts=Starts(share=0.7, longest=1e10),
        searches=[Tabu(tenure=max(n // 4, 4), stall=100)],
    )
    yield _all_relaxed(qap, budget)
    relaxed = _relaxed_start(qap, budget)
    left = budget.after(relaxed.share if relaxed else 0)
    for recipe in chain(_annealed(qap, left, bool(relaxed)), _pooled(qap)):
        if relaxed:
            settings = [*recipe.start_settings, relaxation.Relaxing(qap.locations)]
            yield replace(recipe, starts=relaxed, start_settings=settings)
        else:
            yield replace(recipe, starts=Starts(share=0) if qap.lattice_rows else None)


def _all_relaxed(qap: DenseInstance, budget: Budget) -> Recipe:
    """Without structure, no search comes near the relaxation, and it gains from many rounds."""
    is_polished = qap.width <= MOST_POLISHED
    share = 0.85 if is_polished else 0.97
    one_round, outside = _round_time(qap, budget), relaxation.HOST_PAIR_WORK * qap.locations**2
    time = share * budget.team_work - budget.on_host(outside)
    longest = min(ROUNDS_A_FACILITY * qap.width * one_round, budget.on_host(LONGEST_RELAXING))
    count = max(math.ceil(time / longest), 1)
    rounds = int(time / count / one_round)
    # A card's pace at this is a guess, and the clock can only shorten a relaxation.
    spare = CARD_SPARE if budget.is_card and budget.is_timed and count == 1 else 1
    return Recipe(
        "dense-relaxed",
        when=budget.may_relax
        and rounds >= FEWEST_ROUNDS
        and _may_relax(qap)
        and is_large_placing(qap)
        and qap.is_uniform,
        shape=Abreast(1 - share, longest=6e10, most_teams=max(count, 2)),
        starts=Starts(share, longest=share * budget.team_work / (count - 0.5)),
        start_settings=[relaxation.Relaxing(qap.locations, max(spare * rounds, 0))],
        searches=[Tabu(tenure=20) if is_polished else Anneal(WINDOW, rarity=1000)],
        shake=4,
    )


def _annealed(qap: DenseInstance, budget: Budget, is_relaxed: bool) -> Iterator[Recipe]:
    n = qap.width
    is_large = n > 2 * MOST_POOLED or (n > MOST_POOLED and not _is_mostly_twins(qap))
    visit = VISIT_PAIR_WORK * n * n + VISIT_FACILITY_WORK * n
    descent = Tabu(tenure=20, stall=SHORT_STALL)

    # Parts do not see each other's swaps, so only a third of the facilities may move in a step,
    # and over 24 parts undo each other. But a step must see a window through.
    parts, is_hurried = min(budget.teams, n // (3 * WINDOW), 24), budget.team_work < 10 * visit
    shortest = max(WINDOW_WORK * qap.terms * n, 6e6)
    yield Recipe(
        "dense-in-parts",
        when=is_large and parts > 1 and (is_hurried or (is_relaxed and budget.teams > 2 * parts)),
        shape=InParts(parts, steps=inf, member_work=(visit / 3, inf), part_work=(shortest, inf)),
        start_settings=[descent],
        searches=[Anneal(WINDOW, rarity=300 if is_hurried else 30)],
    )
    anneals = Abreast(share=0.28 if budget.team_work > 600 * visit else 0.75, longest=6e10)
    visits = min(anneals.share * budget.team_work, anneals.longest) / visit
    anneal = Anneal(WINDOW, rarity=int(min(max(1500 / visits, 4), 100)))  # the longer, the hotter
    yield Recipe(
        "dense-descents",
        when=is_large and _has_descents(qap, budget),
        shape=replace(anneals, fewest_members=DESCENTS),
        searches=[descent, anneal],
    )
    yield Recipe("dense-anneals", is_large, anneals, searches=[anneal], start_settings=[descent])


def _pooled(qap: DenseInstance) -> Iterator[Recipe]:
    n, short = qap.width, short_searches(qap)
    has_structure = n >= 60 and not (qap.is_uniform or _is_mostly_twins(qap))
    yield replace(
        short,
        name="dense-clustered",
        when=has_structure and bool(qap.geometry and qap.geometry.is_clustered),
        shape=replace(_descents(qap), distance="geometry", spacing=0.45),
    )
    yield replace(short, when=has_structure)
    yield Recipe(
        "dense-uniform",  # there is no structure to wander off from, so searches are long and free
        when=qap.is_uniform,
        shape=_pool(qap, iterations=150 * n),
        searches=[Tabu(tenure=max(n // 6, 6))],
        shake=4,
    )
    yield Recipe(
        "dense-small",
        when=True,
        shape=_pool(qap, iterations=2 * n),
        searches=[Tabu(tenure=max(n // 4, min(n, 16)))],
        shake=4,
    )


def short_searches(qap: DenseInstance) -> Recipe:
    """Good assignments lie in many valleys, so a large pool is kept far apart."""
    search = Tabu(tenure=max(qap.width // 4, 4), stall=SHORT_STALL)
    return Recipe("dense-structured", True, _descents(qap), searches=[search], shake=4)


def _pool(qap: DenseInstance, iterations: int) -> Pooled:
    search_work, most_work = iterations * _iteration_work(qap), 1e5 * qap.width**3
    return Pooled(search_work, generations_an_elite=12, most_work=most_work, spacing=0.5)


def _descents(qap: DenseInstance) -> Pooled:
    pool = _pool(qap, iterations=2 * qap.width + SHORT_STALL)
    return replace(pool, ends_itself=True, spacing=0.9)


def _may_relax(qap: DenseInstance) -> bool:
    return not qap.zones and LEAST_RELAXED <= qap.width <= qap.locations <= relaxation.MOST_RELAXED


def _round_time(qap: DenseInstance, budget: Budget) -> float:
    return relaxation.round_time(budget, qap.locations, (qap.locations**2,) * 2, qap.terms)


def _relaxed_start(qap: DenseInstance, budget: Budget) -> Starts | None:
    if not _may_relax(qap):
        return None
    polish, one_round = polish_for(qap), _round_time(qap, budget)
    relaxing = polish.rounds * one_round
    polishing = 2 * polish.share * relaxing  # as long as if two teams had done the relaxation
    if is_large_placing(qap):
        # With structure, the anneal's own descents find better starts in less time. Without
        # those, even a hurried relaxation is far better than an anneal.
        hurried = min(FEWEST_ROUNDS, polish.rounds) * one_round
        hurried += budget.waiting(relaxation.HOST_PAIR_WORK * qap.locations**2)
        pays = budget.has_room_for_start(hurried) and not _has_descents(qap, budget)
    else:
        # A maximised QAP is mostly a matching, which the relaxation often solves in a few rounds.
        pays = relaxing + polishing <= (8 if qap.maximized else 0.2) * budget.team_work
    effort = budget.on_few_teams(polishing)
    return Starts(min((relaxing + effort) / budget.team_work, 0.5), effort=effort) if pays else None


def _iteration_work(qap: DenseInstance) -> float:
    table_bytes = qap.terms * qap.width**2 * qap.value.itemsize
    return table_bytes / TABLE_BYTES_A_UNIT + FACILITY_WORK * qap.width + ITERATION_WORK


def _has_descents(qap: DenseInstance, budget: Budget) -> bool:
    """Short descents on the whole instance pick out the starts that are right in the large."""
    turns = -(-DESCENTS // max(budget.teams, 2))
    time = turns * DESCENT_DEPTH * qap.width * _iteration_work(qap)
    return time <= budget.team_work / 4 and not qap.is_uniform


def _is_mostly_twins(qap: DenseInstance) -> bool:
    """Then few swaps are moves at all, and tabu search does better than annealing."""
    fields = qap.fields()
    kinds = min(len(np.unique(fields[name])) for name in ("facility_class", "location_class"))
    return 8 * kinds < qap.width
