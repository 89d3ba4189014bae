"""What a user is told of a run's plan."""

import json
import shutil
import warnings

import pytest

import bbbc_gpu as bbbc
from bbbc_gpu.generators.factory import factory

from ..pinned import tables
from ..support import ROOT, sample

BRIEF = {"generations": 1, "seed": 1}
PROBLEMS = {
    "qap": lambda: sample("qap"),
    "shop": lambda: bbbc.read("ta21"),
    "factory": lambda: bbbc.JobShop(factory(1, 45, 12, load=200)),
    "bpp": lambda: sample("bpp"),
}


@pytest.mark.parametrize(
    ("flags", "recipe"),
    [([], "dense-uniform"), (["--preset", "paper"], "paper"), (["--backend", "numpy"], "numpy")],
)
def test_the_result_names_its_recipe(bbbc, flags, recipe):
    command = "solve", "tai20a", "--time-limit", 0.05, *flags
    assert json.loads(bbbc(*command, "--json")[1])["recipe"] == recipe
    assert f"recipe {recipe}," in bbbc(*command)[1]


def test_a_checkpoint_keeps_the_name_though_the_new_limit_would_choose_another(tmp_path):
    shop, path = bbbc.read("ta21"), tmp_path / "run"
    assert bbbc.solve(shop, time_limit=0.05, checkpoint=path).recipe == "shop-hurried"
    assert bbbc.solve(shop, time_limit=600, target=10**6).recipe == "shop-small"
    assert bbbc.solve(shop, time_limit=600, target=10**6, checkpoint=path).recipe == "shop-hurried"


def test_a_checkpoint_without_the_name_says_so(tmp_path):
    path = shutil.copy(ROOT / "tests/data/checkpoint-format-1-qap.bbbc", tmp_path)
    assert bbbc.solve(bbbc.read("tai20a"), time_limit=0.05, checkpoint=path).recipe == "resumed"


def warned_of(name, changes, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = bbbc.solve(
            PROBLEMS[name](), parameters={"effort": 10**5} | changes, **BRIEF | options
        )
    return [str(warning.message) for warning in caught], result.solution


@pytest.mark.parametrize(
    ("name", "others", "setting", "value"),
    [
        ("qap", {}, "thrift", 5),
        ("qap", {}, "rarity", 7),
        ("qap", {"builds": 0}, "relaxed", 18),
        ("qap", {"search": "anneal"}, "tenure", 9),
        ("shop", {"opening_effort": 10**6}, "warmth", 500),
        ("shop", {}, "leeway", 9),
        ("factory", {}, "tenure", 9),
        ("bpp", {}, "builds", 2),
        ("bpp", {}, "opening_effort", 10**6),
    ],
)
def test_a_setting_that_changes_nothing_gets_a_warning(name, others, setting, value):
    [message], solution = warned_of(name, others | {setting: value})
    assert f"parameter {setting} has no effect" in message
    assert warned_of(name, others) == ([], solution)


@pytest.mark.parametrize(
    ("name", "others", "setting", "value"),
    [
        ("qap", {}, "tenure", 17),
        ("qap", {"search": "anneal"}, "rarity", 2),
        ("shop", {"opening_effort": 10**7}, "opening_warmth", 900),
        ("shop", {"search": "sweep"}, "warmth", 500),
        ("factory", {"effort": 10**6, "starts": 0}, "warmth", 90_000),
    ],
)
def test_one_that_changes_the_answer_gets_none(name, others, setting, value):
    messages, solution = warned_of(name, others | {setting: value})
    assert (messages, solution == warned_of(name, others)[1]) == ([], False)


def test_the_papers_preset_has_no_use_for_an_effort():
    [message], _ = warned_of("qap", {"population": 2, "thrift": 0}, preset="paper")
    assert "effort has no effect on this run, whose search is none" in message


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["uniform 400", "shop 150", "many jobs 3000", "few sizes 2000"])
def test_a_results_parameters_can_be_passed_on_in_silence(name):
    run = {"problem": tables.problem_of(name), "target": 10**12, "seed": 1}
    parameters = bbbc.solve(time_limit=0.5, **run).parameters
    assert bbbc.solve(generations=1, parameters=parameters, **run).parameters == parameters
