import pytest

from bbbc_gpu.search.budget import Budget
from bbbc_gpu.search.registry import model_of

from ..support import ROOT
from . import tables


@pytest.mark.parametrize("name", tables.INSTANCES)
def test_the_default_plans_have_not_moved(name):
    assert list(tables.plans(name)) == tables.pinned(tables.PLANS, name)


@pytest.mark.parametrize("name", tables.INSTANCES)
def test_a_seeds_answer_has_not_moved(name):
    assert list(tables.answers(name)) == tables.pinned(tables.ANSWERS, name)


@pytest.mark.parametrize(
    "name", ["uniform 40", "line 1500", "shop 150", "factory 300", "items 300"]
)
def test_every_recipe_is_pinned_and_in_the_manual(name):
    recipes = model_of(tables.problem_of(name)).recipes(Budget(1e10, 2))
    plans, manual = tables.PLANS.read_text(), (ROOT / "docs/method.md").read_text()
    names = [recipe.name for recipe in recipes]
    assert len(set(names)) == len(names) > 2
    assert [n for n in names if f"recipe={n} " not in plans or f"`{n}`" not in manual] == []
