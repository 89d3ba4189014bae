"""How a plain job shop spends its budget.

The numbers were fitted on Taillard's, Demirkol's and generated shops, at limits of 1 to 60 s.
"""

from collections.abc import Iterator
from dataclasses import replace

from ....engine.improve import AFTER_OPENING
from ...budget import Budget
from ...recipe import InParts, Opening, Pooled, Recipe, Rules, Starts
from .. import pacing
from .instance import ShopInstance
from .searches import Sweep, Tabu

MOST_POOLED = 2500  # operations
ITERATION_WORK, OPERATION_WORK = 1500, 8  # of a tabu iteration, and its share for each operation
SWEEP_WORK = 28  # for an operation, about as kernels/sweep.cuh counts it
FEWEST_SWEEPS, MORE_A_SLAB = 96, 12  # with fewer, a dispatched member does better
CROWDED, CROWDED_IF_LARGE = 3, 10  # jobs for each machine
LEAST_WINDOW, LARGEST_WINDOW = 2500, 30_000  # operations; the largest still has 16-bit indices
LEAST_SLAB = 500  # operations
# Operations on each machine. The ends of a window or a part pin those next to them, so a shallower
# one has too little to reorder. A deeper window makes each move dearer than it is worth.
WINDOW_DEPTH, PART_DEPTH, SLAB_DEPTH = 30, 24, 6


def recipes(shop: ShopInstance, budget: Budget, flows: bool) -> Iterator[Recipe]:
    """`flows` tells whether the work flows from one half of the machines to the other."""
    # The tabu search needs no opening on few operations, or on many jobs to a machine.
    crowded = CROWDED if shop.operations <= MOST_POOLED else CROWDED_IF_LARGE
    is_easy = shop.operations < 300 or (shop.jobs >= crowded * shop.machines and not flows)
    opens = budget.may_open and not is_easy
    sizes = shop.operations, shop.greatest_load, shop.longest_job
    paced = pacing.starts(*sizes, budget) if opens and not flows else None
    yield from _pooled(shop, budget, opens, flows, paced)
    yield from _in_parts(shop, budget, opens, paced)


def _pooled(
    shop: ShopInstance, budget: Budget, opens: bool, flows: bool, paced: Starts | None
) -> Iterator[Recipe]:
    n = shop.operations
    search_work = 10 * n * (OPERATION_WORK * n + ITERATION_WORK)
    sweep = Sweep(opening_warmth=160, last_warmth=40, leeway=4)

    def pooled(name: str, when: bool, opening_share: float) -> Recipe:
        return Recipe(
            name,
            when=when and n <= MOST_POOLED,
            shape=Pooled(search_work, generations_an_elite=4, most_work=3e5 * n * n, spacing=0.15),
            starts=paced if opening_share else None,
            opening=Opening(sweep, opening_share, longest=1.5e7 * n),
            # More jobs to a machine make longer critical blocks, so a move is barred for longer.
            searches=[Tabu(tenure=min(8 + 5 * shop.jobs // shop.machines, 30))],
            shake=2,
        )

    yield pooled("shop-two-stage", when=opens and flows, opening_share=0.45)
    # With more time, a pool of unrelated members does better than one that opens alike.
    yield pooled("shop-hurried", when=opens and budget.work < 7e4 * n * n, opening_share=0.2)
    yield pooled("shop-small", when=True, opening_share=0)


def _in_parts(
    shop: ShopInstance, budget: Budget, opens: bool, paced: Starts | None
) -> Iterator[Recipe]:
    n = shop.operations
    most_slabs = n // max(LEAST_SLAB, SLAB_DEPTH * shop.machines)
    slabs = max(min(most_slabs, budget.teams), 1)
    share = 1 - AFTER_OPENING - budget.on_host(shop.construction_work) / budget.team_work
    least_work = (FEWEST_SWEEPS / slabs + MORE_A_SLAB) * SWEEP_WORK * n
    sweeps = opens and share * budget.team_work >= least_work
    share *= 1 - (paced.share if paced else 0)
    scoring = budget.on_host(shop.evaluation_work + 1e6)
    stages = int(min(max(0.01 * budget.team_work / scoring, 1), 48))
    window = min(max(LEAST_WINDOW, WINDOW_DEPTH * shop.machines), LARGEST_WINDOW, n)

    def cut_into(parts: int) -> InParts:
        least = 4 * shop.evaluation_work  # a part first walks the whole list to find its borders
        return InParts(parts, 8 if min(budget.teams, parts) <= 2 else 12, part_work=(least, 4e9))

    sweep = Sweep(opening_warmth=300, last_warmth=50, stages=stages)
    large = Recipe(
        "shop-large",
        when=sweeps,
        shape=cut_into(most_slabs),
        # A sweep does not start from a rule. That gives an early answer, which may meet the bound
        # where there are many jobs.
        rules=Rules(0.02 * (shop.jobs >= CROWDED * shop.machines), 1, shop.construction_work),
        starts=paced,
        opening=Opening(sweep, share, fills_the_run=True),
        searches=[Tabu(window=window, tenure=8, stall=6000)],
        shake=2,
    )
    # Jobs that seldom meet settle their order in a narrow range of temperatures, and leave the
    # tabu search more to gain.
    yield replace(
        large,
        name="shop-wide",
        when=sweeps and shop.machines >= 3 * shop.jobs,
        opening=Opening(replace(sweep, opening_warmth=240, last_warmth=140), 0.9 * share),
    )
    yield large
    yield replace(
        large,
        name="shop-dispatched",
        when=True,
        shape=cut_into(_most_parts(shop)),
        rules=Rules(share=0.1, fewest=7, work=shop.construction_work),
        starts=None,
        opening=Opening(Sweep(opening_warmth=300, last_warmth=50), share=0),
    )


def _most_parts(shop: ShopInstance) -> int:
    def parts_of(depth: int) -> int:
        return shop.operations // max(LEAST_WINDOW, depth * shop.machines)

    # Two halves have only one cut each, so they may be half as deep.
    return max(parts_of(PART_DEPTH), min(parts_of(PART_DEPTH // 2), 2), 1)
