"""Waits, links, earliest starts, and running and frozen work, in every search."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bbbc_gpu as bbbc
from bbbc_gpu.generators.plant import plant
from bbbc_gpu.search.registry import model_of

from ..plants import plants
from ..support import answer

SEARCHES = {
    "anneal": {"search": "anneal", "warmth": 500, "effort": 200_000},
    "flex": {"search": "flex", "tenure": 4, "effort": 200_000},
    "sweep": {"search": "sweep", "warmth": 900, "reach": 2, "effort": 100_000},
    "firm sweep": {"search": "sweep", "warmth": 900, "margin": 3, "parts": 2, "effort": 100_000},
}


@settings(max_examples=150)
@given(plants())
def test_a_tiny_shop_gets_its_optimum_and_no_bound_passes_that(planned):
    shop, optimum = planned.shop(), planned.optimum()
    result, model = bbbc.solve(shop), model_of(shop)
    assert planned.cost(result.solution) == result.cost == optimum
    assert not model.width or model.user_bound(model.lower_bound(1)) <= optimum


@settings(max_examples=100)
@given(plants())
def test_the_default_search_reaches_the_optimum(planned):
    result = bbbc.solve(planned.shop(), generations=8, seed=1, parameters={"effort": 200_000})
    assert planned.cost(result.solution) == result.cost == planned.optimum()


@pytest.mark.parametrize("name", SEARCHES)
@given(data=st.data())
def test_each_search_keeps_all_rules(name, data):
    kinds = {"objectives": ["makespan"], "breaks": False} if name == "flex" else {}
    planned = data.draw(plants(jobs=7, length=4, least_jobs=3, **kinds))
    shop = planned.shop()
    if model_of(shop).form == "factory" and not (name == "flex" and len(shop.conditions.pins)):
        result = bbbc.solve(shop, generations=3, seed=1, parameters=SEARCHES[name])
        assert planned.cost(result.solution) == result.cost
        assert all(planned.cost(elite) >= result.cost for elite in result.elites)


@given(plants(jobs=5, length=3), st.sampled_from(["cpu", "numpy"]))
def test_the_papers_method_keeps_all_rules_and_agrees_with_its_twin(planned, backend):
    run = {
        "preset": "paper",
        "generations": 1,
        "seed": 3,
        "parameters": {"population": 6, "starts": 0},
    }
    result = bbbc.solve(planned.shop(), backend=backend, **run)
    assert planned.cost(result.solution) == result.cost
    assert answer(result) == answer(bbbc.solve(planned.shop(), backend="cpu", **run))


@given(plants(jobs=4, length=3))
def test_a_solution_is_a_start_that_costs_no_more(planned):
    shop = planned.shop()
    model, found = model_of(shop), bbbc.solve(shop, generations=1, parameters={"effort": 1000})
    assert planned.cost(model.decode(model.encode(found.solution))) <= found.cost


@given(plants(jobs=4, length=3), st.data())
def test_the_checker_agrees_with_a_plain_one_on_a_plan_with_one_start_changed(planned, data):
    shop = planned.shop()
    solution = bbbc.solve(shop, generations=1, seed=1, parameters={"effort": 1000}).solution
    for job, starts in enumerate(solution.start_times):
        for step, start in enumerate(starts):
            rows = [list(row) for row in solution.start_times]
            rows[job][step] = max(start + data.draw(st.integers(-4, 4)), 0)
            changed = replace(solution, start_times=rows)
            try:
                expected = planned.cost(changed)
            except AssertionError:
                with pytest.raises(bbbc.InvalidSolution):
                    shop.cost(changed)
            else:
                assert shop.cost(changed) == expected


def test_a_plant_goes_on_from_a_checkpoint_as_an_unbroken_run(tmp_path):
    stated, path = plant(1, 30, 8), tmp_path / "run.bbbc"
    run = {"seed": 2, "parameters": {"effort": 300_000}}
    bbbc.solve(bbbc.JobShop(stated), generations=1, checkpoint=path, **run)
    resumed = bbbc.solve(bbbc.JobShop(stated), generations=3, checkpoint=path, **run)
    assert answer(resumed) == answer(bbbc.solve(bbbc.JobShop(stated), generations=3, **run))
    for other in ({"links": stated.terms.links[1:]}, {"waits": None}):
        shop = bbbc.JobShop(replace(stated, terms=replace(stated.terms, **other)))
        with pytest.raises(bbbc.InputError, match="another instance"):
            bbbc.solve(shop, generations=4, checkpoint=path, **run)


def test_a_replan_undoes_what_gains_nothing():
    stated, run = plant(1, 40, 8, load=300), {"generations": 2, "parameters": {"effort": 3_000_000}}
    old = bbbc.solve(bbbc.JobShop(stated), seed=1, **run)
    shop = bbbc.JobShop(stated, previous=old)
    free, again = bbbc.solve(bbbc.JobShop(stated), seed=2, **run), bbbc.solve(shop, seed=2, **run)
    assert again.cost <= old.cost
    assert again.moved == shop.moved(again.solution) < shop.moved(free.solution) / 2
    assert (again.moved == 0) == (again.cost == old.cost)


def test_an_operation_keeps_its_start_although_it_could_be_earlier():
    jobs = {"A": [("M", 2), ("N", 2)], "B": [("M", 3)], "C": [("O", 9)]}
    old = {"solution": {"start_times": [[3, 6], [0], [0]]}, "names": {"jobs": list(jobs)}}
    del jobs["B"]
    result = bbbc.solve(bbbc.JobShop(jobs | {"D": [("M", 1)]}, previous=old))
    assert (result.solution.start_times[0], result.moved, result.cost) == ([3, 6], 0, 9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            {"parents": {"A": "B", "B": "A"}},
            "in a circle: .*job A.*job B|in a circle: .*job B.*job A",
        ),
        ({"after": {("A", 0): [("A", 1)]}}, "in a circle"),
        ({"after": {"A": ["Z"]}}, "names the job 'Z'"),
        ({"waits": {("A", 7): 1}}, "names the step 7"),
        ({"waits": {"A": -1}}, "must take 0 or more"),
        ({"freeze_until": 3}, "needs --previous"),
        ({"machines": {"M": 0}}, "must have 1 to"),
        ({"shifts": {"M": [("Someday", "7:00", "9:00")]}}, "names no days of the week"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(bbbc.InputError, match=message):
        bbbc.JobShop({"A": [("M", 2), ("N", 2)], "B": [("M", 3)]}, **arguments)


@pytest.mark.parametrize(
    ("jobs", "arguments", "message"),
    [
        (
            {"A": [("M", 4), ("N", 2)]},
            {},
            "operation 1 of job A is frozen.*must wait for operation 0",
        ),
        ({"A": [("O", 2), ("N", 2)]}, {}, "operation 0 of job A .*cannot be done on its machine"),
        ({}, {"breaks": {"N": [(1, 3)]}}, "would start in a break"),
        ({}, {"breaks": {"M": [(1, 2)]}}, "no longer fits"),
        ({}, {"releases": {"B": 3}}, "job B is frozen.*may not start so early"),
        ({}, {"setups": {("A", "B"): 1}}, "before its machine is ready after operation 0 of job A"),
    ],
)
def test_a_frozen_operation_that_no_longer_fits_is_named(jobs, arguments, message):
    old = {"A": [("M", 2), ("N", 2)], "B": [("M", 3)]}
    plan = bbbc.solve(bbbc.JobShop(old))
    with pytest.raises(bbbc.InputError, match=message):
        bbbc.JobShop(old | jobs, previous=plan, freeze_until=4, **arguments)
