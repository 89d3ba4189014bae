"""How a sparse QAP spends its budget."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf
from typing import Any

from ....problems.qap.locations import Tree
from ...budget import Budget
from ...recipe import Recipe, Reheated, VariedStarts
from ..relaxed import relaxation
from .instance import Instance
from .searchable import LEAST_PART, JointMatch, Match, Shift, SparseSearchable
from .starts import bisection, builds, cores, growth, multilevel

RELAXING_SHARE = 0.04  # of the budget, for one relaxed start
LARGEST_CORE, SMALLEST_CORE, NUMPY_CORE = 3000, 200, 600  # locations
LEAST_BOUND_PART = 20_000  # facilities, with a linear term or zones
LEAST_JOINT_PART = 64  # facilities; a team then makes four visits between two waits
JOINT_UNDER = 5000  # sweeps, past which a member gains less than a choice among many does
HOST_CORES = 4  # the most that a start's work on the host keeps busy


def recipes(model: SparseSearchable, budget: Budget) -> Iterator[Recipe]:
    instance, sweep = model.instance, model.instance.sweep_work
    # A facility cannot leave its part, where its cheap sites or its zone may not be.
    least_part = LEAST_BOUND_PART if instance.placing or instance.zones else LEAST_PART
    anneals = Reheated(
        least_work=600 * sweep,
        longest=2e10,
        # A second one tries other heats and borders. A linear term gains more from a slow cooling.
        fewest_generations=1 if instance.placing else 2,
        most_parts=instance.facilities // least_part,
        parted_under=5000 * sweep,
        most_parted=len(builds.PLACING_HEATS),
    )
    core = _affordable_core(instance, budget)
    starts = VariedStarts(
        share=0.25 if instance.placing else 0.5,
        least_work=100 * sweep,
        host_work=multilevel.host_work(instance),
        host_cores=1,
        other_work=cores.relaxing_time(instance, core, budget) * budget.teams if core else 0,
        trial_share=builds.TRIAL_SHARE,
    )
    placing = Recipe(
        "graph-placing",
        when=True,
        shape=anneals,
        starts=starts,
        start_settings=[relaxation.Relaxing(core)],
        searches=[model.searches[-1]()],
        shake=3,
    )
    whole = replace(anneals, least_work=400 * sweep, fewest_generations=1, most_parts=1)
    matching = replace(
        placing,
        name="graph-matching",
        when=Match in model.searches,
        shape=whole,
        starts=replace(
            starts,
            share=0.4,
            least_work=15 * sweep,
            host_work=growth.FEWEST_ROUNDS * growth.round_work(instance),
            host_cores=HOST_CORES,
            fewest_of_a_kind=2,  # a second choice of seeds is worth more than depth
        ),
    )
    most_parts = instance.facilities // LEAST_JOINT_PART
    yield replace(
        matching,
        name="graph-matching-jointly",
        when=matching.when and most_parts >= 16 and budget.team_work < JOINT_UNDER * sweep,
        is_for_cards=True,
        shape=replace(
            whole, most_parts=most_parts, parted_under=inf, least_work=JOINT_UNDER * sweep
        ),
        searches=[JointMatch()],
    )
    yield matching
    tree = instance.space.shape
    yield replace(
        placing,
        name="graph-partitioning",
        when=isinstance(tree, Tree),
        starts=replace(
            starts,
            share=0.75,
            least_work=200 * sweep,
            host_work=bisection.attempt_work(instance, tree) if isinstance(tree, Tree) else 0,
            host_cores=HOST_CORES,
            is_serial=True,
        ),
    )
    # A card soon anneals a start as far as it goes, so there the choice of starts is what counts.
    yield replace(
        placing,
        name="graph-placing-on-a-card",
        is_for_cards=True,
        starts=replace(starts, share=0.7, deepest=3),
        searches=[Shift()] if Shift in model.searches else placing.searches,
    )
    yield placing


def starts_without_kernels(instance: Instance) -> dict[str, Any]:
    """They are the best that there is, though nothing anneals them."""
    effort = growth.ROUNDS * growth.round_work(instance)
    return {"builds": 4, "build_effort": effort, "relaxed": NUMPY_CORE}


def _affordable_core(instance: Instance, budget: Budget) -> int:
    most = LARGEST_CORE
    while most >= SMALLEST_CORE and (side := cores.relaxed_side(instance, most)):
        rounds = cores.relaxing_time(instance, side, budget)
        setting_up = budget.waiting(relaxation.HOST_PAIR_WORK * side**2)
        if max(rounds, setting_up) <= RELAXING_SHARE * budget.team_work:
            return side
        most = side * 9 // 10
    return 0
