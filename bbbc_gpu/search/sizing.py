"""Turns a recipe and a budget into a population, parts and efforts."""

import math
from collections.abc import Iterable
from dataclasses import replace

from ..engine.parameters import MOST_EFFORT, WITH_KERNELS, Parameters
from .budget import Budget
from .recipe import Abreast, Batched, InParts, Pooled, Recipe, Reheated, Starts, VariedStarts

MOST_ELITES, MOST_REHEATED_ELITES, ELITES_ABREAST = 64, 8, 4
FEWEST_GENERATIONS = 12
CRUNCH_WORK = 12_000_000  # the host's, for a card's population
HORIZON_SHARE = 0.85  # of the expected generations; the rest polish what the pool has converged on
LEAST_STEP_WORK = 40_000_000  # a team's; the host's share of a shorter step would show
FEWEST_STEPS = 20  # a very short run takes so many all the same
GENERATIONS_TO_MIX = 3  # for a pair of elites
MOST_DESCENTS, LONGEST_DESCENT = 128, 2  # in a step; and as a multiple of the usual one
# A card stands idle while its host dispatches, so it need try only the rules that differ most.
MOST_RULES, FEWEST_RULES_ON_A_CARD = 200, 3
# A run can be saved only between two starts, so a long one makes more of them and not deeper ones.
MOST_STARTS, LONGEST_START = 24, 8e9
FASTER_THAN_TIMED = 1.6  # that a device may turn out to be; the clock can only shorten a search


def sized(recipes: Iterable[Recipe], budget: Budget) -> Parameters:
    """Of the first recipe that applies."""
    recipe = next(one for one in recipes if one.when and one.is_for_cards <= budget.is_card)
    plan = replace(
        Parameters().updated(WITH_KERNELS),
        recipe=recipe.name,
        search="+".join(search.name() for search in recipe.searches),
        shake=recipe.shake,
        recombine=recipe.recombine,
    )
    rules, starts, opening = recipe.rules, recipe.starts, recipe.opening
    for settings in (*recipe.searches, *recipe.start_settings):
        plan = plan.updated(settings.by_name())

    left = budget.after(sum(phase.share for phase in (starts, opening) if phase))
    match recipe.shape:
        case Pooled():
            plan = _pooled(plan, recipe.shape, left)
        case Abreast():
            plan = _abreast(plan, recipe.shape, left)
        case Reheated():
            plan = _reheated(plan, recipe.shape, left)
        case InParts():
            plan = _in_parts(plan, recipe.shape, budget)
        case Batched(members, work):
            plan = _in_one_step(
                plan, members, members, max(ELITES_ABREAST, min(members, MOST_REHEATED_ELITES))
            )
            plan = replace(plan, effort=min(work, MOST_EFFORT))

    if rules:
        fewest = min(rules.fewest, FEWEST_RULES_ON_A_CARD) if budget.is_card else rules.fewest
        affordable = rules.share * budget.serial_work / rules.work
        plan = replace(plan, starts=int(min(max(affordable, fewest), MOST_RULES)))
    if starts:
        count, effort = _starts(starts, replace(budget, teams=plan.population * plan.parts))
        plan = replace(plan, builds=count, build_effort=int(effort))
    if opening:
        abreast = max(budget.teams // plan.parts, 1)
        if opening.share and plan.population < abreast:  # spare teams open members of their own
            plan = replace(plan, population=abreast, breadth=abreast, attempts=1, survival=0.0)
        effort = opening.share * budget.team_work * abreast
        effort *= FASTER_THAN_TIMED if opening.fills_the_run and budget.is_timed else 1
        effort = min(effort, opening.longest * plan.population, MOST_EFFORT)
        plan = replace(plan, opening=opening.search.name(), opening_effort=int(effort))
        plan = plan.updated(opening.search.by_name())
    return plan


def _pooled(plan: Parameters, shape: Pooled, budget: Budget) -> Parameters:
    """The pool and the generations each grow as the root of the number of searches."""
    teams, effort = budget.teams, shape.search_work
    work = max(min(budget.work, shape.most_work * max(teams / 2, 1)), 1)
    least_step = min(budget.on_host(LEAST_STEP_WORK) * teams, work / FEWEST_STEPS)
    elites = math.sqrt(work / effort / shape.generations_an_elite)
    pool_size = members = _even(min(elites, MOST_ELITES))
    if shape.ends_itself:
        members = min(max(members, int(least_step / effort)), MOST_DESCENTS)
    population = -(-members // teams) * teams
    if not shape.ends_itself:
        effort = max(effort * max(elites / MOST_ELITES, 1) ** 2, least_step / population)
        if teams > pool_size:  # spare teams add members, which cannot make up for generations
            effort = max(min(effort, work / population / FEWEST_GENERATIONS), effort / 4)
    if shape.ends_itself or teams > pool_size:
        pool_size = min(pool_size, _even(work / population / effort / GENERATIONS_TO_MIX))
    step = effort * population + budget.waiting(CRUNCH_WORK) * teams
    horizon = max(round(HORIZON_SHARE * work / step), 1)
    return replace(
        _in_one_step(plan, population, teams, pool_size),
        effort=max(int(effort * (LONGEST_DESCENT if shape.ends_itself else 1)), 1),
        spacing=shape.spacing,
        distance=shape.distance,
        horizon=horizon,
        restart_after=max(horizon // 4, 5) if shape.restarts else 0,
    )


def _abreast(plan: Parameters, shape: Abreast, budget: Budget) -> Parameters:
    teams = int(min(budget.teams, shape.most_teams))
    turns = -(-shape.fewest_members // max(teams, 2))
    return replace(
        _in_one_step(plan, turns * teams, teams, ELITES_ABREAST),
        effort=int(min(shape.share * budget.team_work, shape.longest) / turns) + 1,
        survival=0.25 if shape.fewest_members > 1 else 0.0,
        elites_join=shape.elites_join,
    )


def _reheated(plan: Parameters, shape: Reheated, budget: Budget) -> Parameters:
    time, teams = budget.team_work, budget.teams
    parts = max(min(teams, shape.most_parts), 1) if time < shape.parted_under else 1
    population = min(teams // parts, shape.most_parted) if parts > 1 else teams
    generations = int(math.sqrt(time * parts / shape.least_work))
    generations = max(generations, math.ceil(time / shape.longest), shape.fewest_generations)
    pool_size = min(max(generations // 4, min(population, 2)), MOST_REHEATED_ELITES)
    return replace(
        _in_one_step(plan, population, population * parts, pool_size),
        effort=int(time / generations) + 1,
        parts=parts,
        attempts=teams // (population * parts),
        horizon=generations,
        restart_after=max(generations // 2, 3),
    )


def _in_parts(plan: Parameters, shape: InParts, budget: Budget) -> Parameters:
    parts = max(shape.most_parts if shape.queues else min(budget.teams, shape.most_parts), 1)
    effort = (budget.work / parts if shape.queues else budget.team_work) / shape.steps
    effort = min(effort, shape.member_work[1] / parts, shape.part_work[1])
    effort = max(effort, shape.member_work[0] / parts, shape.part_work[0], 1)
    plan = replace(plan, population=1, pool_size=1, elites_join=True)
    return replace(plan, parts=parts, attempts=max(budget.teams // parts, 1), effort=int(effort))


def _in_one_step(plan: Parameters, population: int, breadth: int, pool_size: int) -> Parameters:
    """The whole population is offered to the pool, and none survives."""
    plan = replace(plan, population=population, breadth=breadth, survival=0.0)
    return replace(plan, pool_size=pool_size, entrants=pool_size)


def _starts(starts: Starts | VariedStarts, budget: Budget) -> tuple[int, float]:
    """Their number, and the effort of each."""
    time = starts.share * budget.team_work
    if isinstance(starts, Starts):
        count = max(math.ceil(time / starts.longest), 1)
        return count, time / count if starts.effort is None else starts.effort
    kinds, fixed = 1 + bool(starts.other_work), budget.on_host(starts.host_work, starts.host_cores)
    fixed = (fixed + starts.other_work / budget.teams) / kinds
    least = starts.least_work / budget.teams + fixed
    most = time / least
    wanted = max(math.sqrt(most), most / starts.deepest, min(most, starts.fewest_of_a_kind * kinds))
    count = min(kinds * max(round(wanted / kinds), 1), MOST_STARTS)
    count = max(count, math.ceil(time / max(budget.on_host(LONGEST_START), 2 * least)))
    effort = max(time / count - fixed, time / count / 4) / (1 + starts.trial_share)
    return count, effort * budget.serial_work / budget.work if starts.is_serial else effort


def _even(count: float) -> int:
    return max(2 * round(count / 2), 2)
