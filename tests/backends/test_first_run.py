"""What a card is asked to do on its first run, and with a function of the user's."""

import os
import sys
import time
from types import ModuleType

import numpy as np
import pytest

import bbbc_gpu as bbbc
from bbbc_gpu.backends import cuda, driver
from bbbc_gpu.backends.notes import Note
from bbbc_gpu.generators.factory import factory
from bbbc_gpu.runs.device.proof import needed_kernels
from bbbc_gpu.search.registry import model_of

from ..emulation import fake_cupy
from ..support import answer, sample

TINY = {"population": 3, "pool_size": 3, "effort": 15_000, "starts": 0, "breadth": 2}
APART = np.random.default_rng(1).random((24, 24))


def length(orders):
    return APART[orders, np.roll(orders, -1, axis=1)].sum(axis=1)


def on_the_card(orders):
    """The stand-in has no arithmetic, so this does what CuPy's own kernels would."""
    assert fake_cupy.card.entered
    costs = fake_cupy.empty((len(orders),))
    costs._hidden[:] = length(orders._hidden)
    return costs


@pytest.mark.emulated
@pytest.mark.parametrize(
    "run",
    [
        {"parameters": {"effort": 600, "batch": 60, "population": 3}},
        {"preset": "paper", "parameters": {"population": 6}},
    ],
    ids=["default", "paper"],
)
def test_a_cupy_function_gives_numpys_answer_and_the_population_stays_on_the_card(
    trusted_card, run
):
    result = bbbc.solve(bbbc.Permutation(24, on_the_card), generations=2, seed=1, **run)
    orders = [shape for shape in trusted_card.downloads if shape[1:] == (24,)]
    assert (result.backend, set(orders)) == ("cuda", {(1, 24)})
    again = {"generations": 2, "seed": 1, "parameters": result.parameters}
    assert answer(result) == answer(
        bbbc.solve(bbbc.Permutation(24, length), backend="numpy", **again)
    )


def test_auto_leaves_the_card_for_a_function_that_only_takes_numpys_arrays(card):
    with pytest.warns(RuntimeWarning, match="using the CPU, as the cost function, given a CuPy"):
        result = bbbc.solve(bbbc.Permutation(24, length), evaluations=500)
    assert (result.backend, card.compiled) == ("cpu", [])


def test_a_toy_does_not_even_open_the_card(card):
    assert bbbc.solve(sample("qap", 8)).backend == "cpu"
    assert not card.contexts


def test_nothing_is_compiled_for_a_card_that_could_not_win(card):
    card.processors = 1
    with pytest.warns(RuntimeWarning, match="could have no clear lead"):
        result = bbbc.solve(sample("qap", 30), time_limit=60, target=10**9, threads=16)
    assert (result.backend, card.compiled) == ("cpu", [])


def test_only_the_instances_own_kernels_are_needed():
    dense = {name.split("_")[0] for name in needed_kernels(model_of(sample("qap")))}
    assert dense == {"Qap32", "Relaxed"}
    real = needed_kernels(model_of(bbbc.JobShop(factory(1, 5, 6))))
    assert [name for name in real if name.endswith("Sweep")] == ["Factory_BreakSweep"]


@pytest.mark.emulated
def test_a_first_run_says_that_it_compiles_and_a_second_does_not(card, caplog):
    for expected in (True, False):
        caplog.clear()
        del card.compiled[:]
        bbbc.solve(sample("bpp"), generations=1, parameters=TINY)
        assert ("compiling and checking" in caplog.text) == expected
        fitted = [name for name, _ in card.fitted_launches]
        assert set(card.compiled) == {
            *needed_kernels(model_of(sample("bpp"))),
            "Bins_Operators",
            *fitted,
        }


def test_a_note_is_forgotten_with_age(card):
    note = Note("speed", cuda.CudaBackend(), model_of(sample("qap")).program)
    note.write("0.5")
    os.utime(note._path, (time.time() - 100,) * 2)
    assert (note.read(), note.read(1000), note.read(50)) == ("0.5", "0.5", None)


def test_the_remains_of_a_removed_cupy_are_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", ModuleType("cupy"))
    with pytest.raises(bbbc.BackendUnavailable, match="force-reinstall"):
        cuda.device_count()


@pytest.mark.parametrize(
    ("builds", "advice"),
    [
        (["cupy-cuda12x"], "run pip uninstall cupy-cuda12x, then run pip install '.[cuda13]'"),
        (["cupy-cuda12x", "cupy-cuda13x"], "cupy-cuda12x and cupy-cuda13x overwrite each other"),
    ],
)
def test_no_hint_lays_a_second_cupy_over_the_first(monkeypatch, builds, advice):
    monkeypatch.setattr(driver, "cupy_builds", lambda: builds)
    monkeypatch.setattr(driver, "driver_version", lambda: 13000)
    assert driver.install_hint().startswith(advice)
