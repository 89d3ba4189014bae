"""Checkpoints that release 0.1.0 wrote in mid-search, on the baseline instruction set."""

import shutil
from pathlib import Path

import pytest

import bbbc_gpu as bbbc
from bbbc_gpu.generators.factory import factory
from bbbc_gpu.runs.checkpoint.saved import decode

from ..graphs import network
from ..support import ROOT, answer, sample

PROBLEMS = {
    "tabu": lambda: sample("qap", 25),
    "swap": lambda: bbbc.QAP(network(60), bbbc.Locations.grid(8, 8)),
    "exchange": lambda: sample("bpp", 150),
}


@pytest.mark.parametrize("search", PROBLEMS)
def test_the_paused_search_is_repeated_and_the_run_ends_as_an_unbroken_one(search, tmp_path):
    """Its memory is that of other kernels. All that came before it is kept."""
    path = Path(
        shutil.copy(ROOT / f"tests/data/checkpoint-format-2-paused-{search}.bbbc", tmp_path)
    )
    saved = decode(path.read_bytes())
    assert saved.states[0].midway.search.done > 0
    resumed = bbbc.solve(PROBLEMS[search](), generations=1, checkpoint=path)
    assert resumed.history[0].seconds == saved.history[0].seconds
    unbroken = bbbc.solve(PROBLEMS[search](), generations=1, seed=1, parameters=resumed.parameters)
    assert answer(resumed) == answer(unbroken)


def test_a_paused_anneal_is_repeated_from_the_members_that_the_release_dispatched(tmp_path):
    path = Path(shutil.copy(ROOT / "tests/data/checkpoint-format-2-paused-anneal.bbbc", tmp_path))
    saved, shop = decode(path.read_bytes()), bbbc.JobShop(factory(1, 20, 8, load=2000))
    assert saved.states[0].midway.search.done > 0
    resumed = bbbc.solve(shop, generations=1, checkpoint=path)
    assert resumed.history[0].seconds == saved.history[0].seconds
    assert (
        shop.cost(resumed.solution) == resumed.cost < saved.states[0].midway.starts.kept.costs.min()
    )


def test_a_sweep_of_other_kernels_goes_on_from_its_last_stage(tmp_path):
    path = Path(shutil.copy(ROOT / "tests/data/checkpoint-format-2-paused-sweep.bbbc", tmp_path))
    saved, shop = decode(path.read_bytes()), bbbc.read("ta01")
    resumed = bbbc.solve(shop, generations=1, checkpoint=path)
    unbroken = bbbc.solve(shop, generations=1, seed=1, parameters=resumed.parameters)
    assert (saved.states[0].midway.search.stage, resumed.parameters["stages"]) == (1, 3)
    done = resumed.evaluations - saved.history[-1].evaluations
    assert 0.5 < done / unbroken.evaluations < 0.75
    assert resumed.cost <= saved.best.cost
