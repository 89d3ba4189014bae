"""A factory's sweep, against brute force, a plain checker and what a firm sweep promises."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import bbbc_gpu as bbbc
from bbbc_gpu.backends.random import Random
from bbbc_gpu.engine.improve import LocalSearch
from bbbc_gpu.generators.factory import factory, without
from bbbc_gpu.search.jssp.factory.instance import FactoryInstance
from bbbc_gpu.search.registry import model_of
from bbbc_gpu.text.amounts import Amounts

from ...factories import Plain, factories
from ...support import context_for
from .test_factory import is_factory, searched

FEATURES = ("choice", "releases", "setups", "breaks")


def small_shop(seed, objective, choice, releases, setups, breaks):
    random = np.random.default_rng(seed)

    def step():
        machines = random.permutation(list("ABC"))[: 1 + choice].tolist()
        return {machine: int(random.integers(1, 9)) for machine in machines}

    jobs = [[step(), step()] for _ in range(3)]
    used = sorted({machine for job in jobs for own in job for machine in own})
    return Plain(
        jobs,
        releases=(releases * random.integers(1, 8, 3)).tolist(),
        due_dates=random.integers(4, 14, 3).tolist(),
        weights=random.integers(1, 4, 3).tolist(),
        families=[["x", "y"], ["y", "x"], ["x", "x"]],
        setups={(None, "x", "y"): 3, (None, "y", "x"): 1} if setups else {},
        breaks={used[0]: [(5, 9)], used[-1]: [(2, 4), (11, 17)]} if breaks else {},
        objective=objective,
    )


@pytest.mark.parametrize("objective", ["makespan", "tardiness", "flow-time"])
@pytest.mark.parametrize("mix", [*product([False, True], repeat=len(FEATURES))], ids=str)
def test_sweeps_alone_reach_the_optimum_with_every_mix_of_features(objective, mix):
    """They start from the paper's noisy rule, and nothing else moves a member."""
    for seed in range(3):
        plain = small_shop(seed, objective, *mix)
        if not is_factory(plain):
            continue
        found = []
        for margin in (0, 6, 40):
            context = context_for(plain.shop(), warmth=1500, margin=margin, reach=3, stages=20)
            starts = context.operators.construct(range(24), 1, True)
            ended = LocalSearch(context, "sweep").search(starts, 200_000, Random(seed))
            found += [int(ended.costs.min()), context.watch.best.cost]
        assert context.operators.model.user_cost(min(found)) == plain.optimum()


@settings(max_examples=150)
@given(
    factories(jobs=12, length=8, least_jobs=3),
    st.integers(1, 5),
    st.sampled_from([0, 1, 100]),
    st.sampled_from([1, 2, 16]),
    st.sampled_from([0, 300, 10**5]),
)
def test_any_sweep_keeps_a_member_feasible(plain, parts, margin, reach, warmth):
    assume(is_factory(plain))
    searched(plain, "sweep", parts=parts, margin=margin, reach=reach, warmth=warmth, thrift=6)


@pytest.mark.parametrize("parts", [1, 2, 7, 30])
@pytest.mark.parametrize("left_out", [(), ("breaks",), ("breaks", "setups"), ("due dates",)])
def test_a_cold_and_firm_sweep_only_gains_in_any_number_of_slabs(parts, left_out):
    """Its deadlines are the jobs' own ends, so slabs that spent the same slack would show."""
    shop = without(factory(3, 500, 16, load=90 if "breaks" not in left_out else 115), *left_out)
    context = context_for(shop, parts=parts, margin=1, warmth=0, thrift=6, reach=3)
    found = first = context.operators.construct(range(1), 1, False)
    for step in range(4):
        before = found
        found = LocalSearch(context, "sweep").search(found, 15_000_000, Random(step))
        assert found.costs[0] <= before.costs[0]
    assert found.costs[0] < first.costs[0] or left_out == ("due dates",)


@pytest.mark.parametrize("unit", [1, 60, 3_600_000, 0.25])
def test_times_in_any_unit_are_swept_alike(unit):
    def shop(factor):
        jobs = [
            [{(j + k) % 3: factor * (3 + j % 4), 3: factor * 7} for k in range(3)]
            for j in range(20)
        ]
        breaks = {0: [(factor * t, factor * (t + 9)) for t in range(20, 300, 25)]}
        return bbbc.JobShop(jobs, breaks=breaks, objective="flow-time")

    usual, scaled = (model_of(shop(factor)).fields() for factor in (1, unit))
    for name in ("swept_duration", "calendar"):
        assert np.array_equal(usual[name][:4], scaled[name][:4])


@pytest.mark.parametrize(
    ("left_out", "most"), [((), 0.5), (("due dates",), 0.995), (("due dates", "breaks"), 0.995)]
)
def test_a_large_factory_ends_well_under_its_rules(left_out, most):
    shop = without(factory(5, 400, 16, load=10_000 if left_out else 72), *left_out)
    rules = bbbc.solve(shop, generations=1, seed=1, parameters={"search": "none", "starts": 30})
    swept = bbbc.solve(shop, generations=1, seed=1, parameters={"opening_effort": 3 * 10**8})
    assert swept.parameters["opening"] == "sweep"
    assert swept.cost < most * rules.cost


def test_a_setup_that_is_forbidden_by_a_huge_time_does_not_blunt_the_sweep():
    stated = factory(5, 400, 16)
    setups = stated.terms.setups
    times = np.where(np.arange(len(setups.before)) % 40, setups.duration.values, 10**9)
    terms = replace(stated.terms, setups=replace(setups, duration=Amounts(times)))
    shop = bbbc.JobShop(replace(stated, terms=terms))
    rules = bbbc.solve(shop, generations=1, seed=1, parameters={"search": "none", "starts": 30})
    swept = bbbc.solve(shop, generations=1, seed=1, parameters={"opening_effort": 3 * 10**8})
    assert model_of(shop).fields()["swept_mean"] > 1000
    assert swept.cost < 0.5 * rules.cost


@pytest.mark.parametrize("asked", [{"parts": 2}, {"window": 80}])
def test_the_sweep_serves_those_who_ask_for_an_anneal_in_windows(asked):
    shop = bbbc.JobShop(factory(5, 300, 12, load=80))
    given = {"search": "anneal", "starts": 5, "population": 1, "parts": 1, "effort": 10**8}
    rules = bbbc.solve(shop, generations=1, seed=1, parameters=given | {"search": "none"})
    assert bbbc.solve(shop, generations=1, seed=1, parameters=given | asked).cost < 0.8 * rules.cost


def weighted_shop(jobs, machines, tightness):
    random = np.random.default_rng(1)
    durations = random.integers(1, 100, (jobs, machines))
    routes = [list(zip(random.permutation(machines), row, strict=True)) for row in durations]
    due_dates, weights = (tightness * durations.sum(axis=1)).round(), random.integers(1, 9, jobs)
    return bbbc.JobShop(routes, due_dates=due_dates, weights=weights, objective="tardiness")


def test_a_sweep_gains_by_putting_due_dates_off_while_it_is_warm(monkeypatch):
    def cost():
        shop, effort = weighted_shop(40, 30, 1.55), {"opening_effort": 4 * 10**8}
        return bbbc.solve(shop, generations=1, seed=1, parameters=effort).cost

    with_grace = cost()
    monkeypatch.setattr(FactoryInstance, "_grace", lambda own: np.zeros(own.jobs, np.int64))
    assert with_grace < 0.9 * cost()
