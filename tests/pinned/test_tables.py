import pytest

from . import tables


@pytest.mark.parametrize("name", tables.INSTANCES)
def test_the_default_plans_have_not_moved(name):
    assert list(tables.plans(name)) == tables.pinned(tables.PLANS, name)


@pytest.mark.parametrize("name", tables.INSTANCES)
def test_a_seeds_answer_has_not_moved(name):
    assert list(tables.answers(name)) == tables.pinned(tables.ANSWERS, name)
