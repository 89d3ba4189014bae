import os
import re
import shutil
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import bbbc_gpu as bbbc
from bbbc_gpu.backends import building, cpu, driver
from bbbc_gpu.backends.random import Random, below, bits

from ..support import ROOT, context_for, sample

ROWS, SCORES = np.zeros((2, 18), np.int32), np.zeros((2, 2), np.int64)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"rows": ROWS}, "missing or unknown"),
        ({"rows": ROWS, "scores": SCORES, "more": 1}, "missing or unknown"),
        ({"rows": ROWS.astype(np.int64), "scores": SCORES}, "contiguous array of int32"),
        ({"rows": ROWS[:, ::2], "scores": SCORES}, "contiguous"),
        ({"rows": ROWS, "scores": np.zeros(5, np.int64)[1:].reshape(2, 2)}, "aligned to 16 bytes"),
        ({"rows": ROWS.tolist(), "scores": SCORES}, "array of the cpu backend"),
    ],
)
def test_a_launch_is_checked_against_the_source(arguments, cause):
    with pytest.raises(TypeError, match=cause):
        context_for(sample("qap")).operators.run("Evaluate", 2, 1, **arguments)


def test_a_host_backend_aligns_what_it_is_given():
    backend, odd = context_for(sample("qap")).operators.backend, np.arange(9, dtype=np.int32)[1:]
    for array in (backend.share(odd), backend.upload(odd)):
        assert (array.ctypes.data % 16, array.tolist()) == (0, odd.tolist())


def test_random_numbers_are_splitmix64():
    assert [Random(0).bits(k) for k in (0, 1)] == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4]
    draws = np.arange(-3, 4)
    assert bits(2**63 + 5, draws).tolist() == [Random(2**63 + 5).bits(k) for k in range(-3, 4)]
    assert below(7, draws, 1000).tolist() == [Random(7).below(k, 1000) for k in range(-3, 4)]


def test_auto_takes_the_compiled_kernels_here():
    assert bbbc.solve(sample("qap"), generations=1).backend in ("cpu", "cuda")


@pytest.mark.parametrize("kind", ["qap", "jssp", "bpp"])
def test_without_compiled_kernels_auto_says_so_and_uses_numpy(kind, monkeypatch):
    monkeypatch.setattr(cpu, "library_path", lambda level: None)
    monkeypatch.setattr(cpu, "_library", cpu._library.__wrapped__)
    monkeypatch.setattr("bbbc_gpu.runs.device.selection.driver_version", lambda: 0)
    with pytest.warns(RuntimeWarning, match=r"numpy backend.*no library was compiled"):
        assert (
            bbbc.solve(sample(kind), generations=1, parameters={"patience": 5}).backend == "numpy"
        )
    with pytest.raises(bbbc.BackendUnavailable, match=r"pip install -v -e"):
        bbbc.solve(sample(kind), backend="cpu")


def test_a_driver_without_cupy_gets_a_hint(monkeypatch):
    monkeypatch.setattr(driver, "cupy_builds", list)
    monkeypatch.setattr(driver, "driver_version", lambda: 12040)
    monkeypatch.setattr("bbbc_gpu.runs.device.selection.driver_version", lambda: 12040)
    monkeypatch.setattr("bbbc_gpu.runs.device.selection.find_spec", lambda name: None)
    with pytest.warns(RuntimeWarning, match=r"no CuPy: run pip install '.\[cuda12\]'"):
        assert bbbc.solve(sample("qap"), generations=1).backend == "cpu"


@pytest.mark.parametrize(
    ("version", "cards", "hint"),
    [
        (13000, [(8, 6)], r"^run pip install '.\[cuda13\]'"),
        (13000, [(7, 5)], r"^run pip install '.\[cuda13\]'"),
        (13000, [(8, 6), (7, 0)], r"^run pip install '.\[cuda12\]'.*sm_70"),
        (11080, [(6, 1)], r"^install an NVIDIA driver.* '.\[cuda12\]'.*sm_61"),
    ],
)
def test_the_hint_suits_the_oldest_card(monkeypatch, version, cards, hint):
    def answering(function):
        return lambda out, *arguments: setattr(out.contents, "value", function(*arguments))

    library = SimpleNamespace(
        cuInit=lambda flags: 0,
        cuDriverGetVersion=answering(lambda: version),
        cuDeviceGetCount=answering(lambda: len(cards)),
        cuDeviceGet=answering(lambda number: number),
        cuDeviceGetAttribute=answering(lambda attribute, card: cards[card][attribute - 75]),
    )
    monkeypatch.setattr(driver, "_driver", lambda: library)
    monkeypatch.setattr(driver, "cupy_builds", list)
    assert re.search(hint, driver.install_hint())


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_clone_uses_the_installed_kernels_if_they_are_of_its_source(tmp_path, is_edited):
    clone = tmp_path / "bbbc_gpu"
    shutil.copytree(ROOT / "bbbc_gpu", clone, ignore=shutil.ignore_patterns("*.so", "__pycache__"))
    with (clone / "backends/include/team.cuh").open("a") as header:
        header.write("// edited\n" * is_edited)
    program = "import bbbc_gpu.backends.cpu as cpu; print(cpu.__file__, cpu.has_kernels())"
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    out = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, env=environment)
    assert out.decode().split() == [str(clone / "backends/cpu.py"), str(not is_edited)]


def test_without_a_working_compiler_the_build_turns_to_zig(tmp_path, monkeypatch):
    assert building.system_compiler()
    (broken := tmp_path / "g++").write_text("#!/bin/sh\nexit 1\n")
    broken.chmod(0o755)
    monkeypatch.delenv("CXX", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert building.system_compiler() is None
