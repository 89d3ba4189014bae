"""The relaxation's products against whole numbers, and what its rounds are worth."""

import numpy as np
import pytest

import bbbc_gpu as bbbc
from bbbc_gpu.backends.cpu import CpuBackend
from bbbc_gpu.backends.launch import Launcher
from bbbc_gpu.backends.numpy_backend import NumpyBackend
from bbbc_gpu.generators.qap import sample
from bbbc_gpu.search.qap.relaxed.factors import in_blocks
from bbbc_gpu.search.qap.relaxed.reference import PANEL, TILE
from bbbc_gpu.search.qap.relaxed.steps import PROGRAM


def check_product(backend, side, density=1.0, skips_zeros=False):
    """The first row of each matrix is as large as can be, so one sum is past 32 bits."""
    draws = np.random.default_rng(side)
    left = draws.integers(-127, 128, (side, side)) * (draws.random((side, side)) < density)
    right, addend = draws.integers(1 - 2**15, 2**15, (2, side, side), np.int32)
    left[0], right[0] = -127, 2**15 - 1
    launch = Launcher(backend, PROGRAM, {"side": side, "free": side})
    panels = backend.empty((side // PANEL, side // 2, PANEL), np.int32)
    launch("Pack", side // PANEL, {"source": backend.upload(right), "panels": panels}, task_work=1)
    blocks = in_blocks(left.astype(np.int8), skips_zeros) | {"addend": addend}
    arguments = {name: backend.upload(array) for name, array in blocks.items()}
    product = backend.empty((side, side), np.int32)
    arguments |= {"panels": panels, "drop": 5, "adds": True, "product": product}
    launch("Multiply", (-(-side // TILE)) ** 2, arguments, task_work=1, cut=False)
    exact = (left.astype(float) @ right.T).astype(np.int64)
    assert np.array_equal(backend.download(product), (exact >> 5) + addend)


@pytest.mark.parametrize("backend", [NumpyBackend, CpuBackend])
@pytest.mark.parametrize(("side", "density"), [(32, 1), (160, 0.02), (1184, 1)])
def test_a_product_is_exact(backend, side, density):
    check_product(backend(), side, density, skips_zeros=True)


def test_a_large_uniform_instance_is_all_relaxed_and_that_beats_annealing():
    problem = sample(200, 1)
    relaxed, annealed = (
        bbbc.solve(problem, generations=1, seed=1, parameters=changes)
        for changes in (
            {"builds": 1, "rounds": 100, "effort": 10**7},
            {"builds": 0, "search": "anneal", "rarity": 20, "effort": 3 * 10**8},
        )
    )
    assert relaxed.recipe == "dense-relaxed"
    assert relaxed.cost < 0.997 * annealed.cost
