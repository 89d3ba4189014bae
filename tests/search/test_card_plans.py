"""Plans for many teams, checked by arithmetic and then run on the CPU."""

from functools import cache

import pytest

import bbbc_gpu as bbbc
from bbbc_gpu.backends.random import Random
from bbbc_gpu.engine.improve import LocalSearch
from bbbc_gpu.generators.factory import factory, without
from bbbc_gpu.generators.registry import SAMPLES
from bbbc_gpu.runs.parameters import flattened
from bbbc_gpu.search.budget import Budget
from bbbc_gpu.search.registry import model_of

from ..graphs import network
from ..support import context_for, default_plan, sample

SPEED = 0.3  # of a team, as a share of a core's
PROBLEMS = {
    "dense 40": lambda: sample("qap", 40),
    "dense 400": lambda: sample("qap", 400),
    "dense 3400": lambda: sample("qap", 3400),
    "line": lambda: bbbc.QAP(network(6000), bbbc.Locations.line()),
    "grid": lambda: bbbc.QAP(network(6000), bbbc.Locations.grid(75, 80)),
    "matching": lambda: bbbc.QAP(network(2000), network(2000, seed=2), maximize=True),
    "shop 600": lambda: sample("jssp", 600),
    "shop 10000": lambda: sample("jssp", 10_000),
    "shop 100000": lambda: sample("jssp", 100_000),
    "flexible 300": lambda: without(factory(1, 45, 12, load=10_000), "due dates", "breaks"),
    "factory 300": lambda: bbbc.JobShop(factory(1, 45, 12, load=200)),
    "factory 30000": lambda: bbbc.JobShop(factory(1, 4300)),
    "items 300": lambda: sample("bpp", 300),
    "items 30000": lambda: sample("bpp", 30_000),
}
LARGE = ("dense 3400", "line", "grid", "shop 10000", "shop 100000", "factory 30000", "items 30000")


@cache
def instance(name):
    problem = PROBLEMS[name]()
    return problem, model_of(problem)


def planned(name, teams, seconds):
    budget = Budget(seconds * 1e9 * SPEED, teams, host_cost=SPEED, serial_cores=2, may_relax=False)
    return budget, default_plan(instance(name)[1], budget)


@pytest.mark.xdist_group("plans")
@pytest.mark.parametrize("name", PROBLEMS)
def test_a_plan_fits_its_budget(name):
    for teams in (16, 40, 108, 432, 2000):
        for seconds in (1, 10, 60, 3600):
            budget, plan = planned(name, teams, seconds)
            waves = -(-plan.population * plan.tasks_a_member // teams)
            whole = waves * plan.effort * max(plan.horizon, 1)
            # A shop's start mostly gives up at once, and otherwise the clock shortens the opening.
            whole += plan.builds * plan.build_effort * (not plan.opens)
            whole += waves * plan.opening_effort // plan.population
            assert whole <= 1.1 * budget.team_work, (teams, seconds, plan)
            dispatching = plan.starts * instance(name)[1].construction_work
            assert plan.starts <= 7 or dispatching <= budget.serial_work / 4


@pytest.mark.xdist_group("plans")
@pytest.mark.parametrize(("teams", "seconds"), [(16, 1), (216, 1), (2000, 1), (2000, 10)])
@pytest.mark.parametrize("name", PROBLEMS)
def test_a_plans_first_step_improves_on_its_start(name, teams, seconds):
    """With one member, one attempt, and no more depth than it takes to show that."""
    _, plan = planned(name, teams, seconds)
    problem, model = instance(name)
    context = context_for(problem, **flattened(plan) | {"attempts": 1})
    start = context.operators.construct(range(1), key=1, paper=False)
    effort = min(plan.effort, max(20_000_000 // plan.parts, 3 * model.evaluation_work))
    effort = plan.effort if plan.search == "sweep" else effort
    found = LocalSearch(context, plan.searches[0]).search(start, effort, Random(1))
    assert found.score(0) < start.score(0)


@pytest.mark.xdist_group("plans")
@pytest.mark.parametrize("name", LARGE)
def test_a_very_large_member_is_spread_over_the_card(name):
    _, plan = planned(name, 108, 1)
    assert plan.parts >= 3
    assert plan.population * plan.tasks_a_member >= 40


def test_the_best_attempt_at_each_part_is_kept():
    def bins(attempts):
        context = context_for(SAMPLES["bpp"](6000, 1), parts=20, attempts=attempts, tenure=2)
        start = context.operators.construct(range(1), key=1, paper=True)
        return LocalSearch(context, "exchange").search(start, 1_000_000, Random(1)).costs[0]

    assert bins(8) < bins(2) < bins(1)
