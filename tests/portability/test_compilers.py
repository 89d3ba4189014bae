"""The kernels give g++'s answers, whatever builds them, and link for every system."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from bbbc_gpu.backends import building
from bbbc_gpu.backends.signatures import kernel_names
from bench.offline import ENTRIES

from ..support import ROOT

pytestmark = [pytest.mark.portability, pytest.mark.timeout(900)]
ANSWERS = Path(__file__).with_name("answers.py")
# The first bytes of a library, and its processor's number among those that follow.
FOREIGN = {
    "x86_64-windows-gnu": (b"MZ", b"PE\0\0\x64\x86"),
    "aarch64-windows-gnu": (b"MZ", b"PE\0\0\x64\xaa"),
    "x86_64-macos": (b"\xcf\xfa\xed\xfe", b"\xfe\x07\0\0\x01"),
    "aarch64-macos": (b"\xcf\xfa\xed\xfe", b"\xfe\x0c\0\0\x01"),
}


def answers_from(folder, python=(sys.executable,)):
    done = subprocess.check_output([*python, ANSWERS], env=os.environ | {"PYTHONPATH": str(folder)})
    machine, library, by_level = json.loads(done)
    assert Path(library).is_relative_to(folder)
    return machine, by_level


@pytest.fixture(scope="session")
def expected():
    """The checkout's own build."""
    return answers_from(ROOT)[1]["baseline"]


def built(compiler, folder, sets, suffix=".abi3.so"):
    libraries = {name: folder / f"_kernels_{name}{suffix}" for name in sets}
    assert building.build(compiler, libraries, sets, building.STRICT_FLAGS) == {}
    return libraries.values()


def package_built_by(compiler, folder, machine):
    shutil.copytree(ROOT / "bbbc_gpu", folder / "bbbc_gpu", ignore=shutil.ignore_patterns("*.so"))
    built(compiler, folder / "bbbc_gpu/backends", building.instruction_sets(machine))
    return folder


def test_clang_gives_the_same_answers(tmp_path, expected):
    _, by_level = answers_from(package_built_by(["clang++"], tmp_path, "x86_64"))
    assert by_level == dict.fromkeys(["baseline", *by_level], expected)


def test_arm_gives_the_same_answers(tmp_path, expected):
    package_built_by(building.zig_compiler("aarch64-linux-gnu"), tmp_path, "aarch64")
    python = shlex.split(os.environ["BBBC_ARM_PYTHON"])
    assert answers_from(tmp_path, python) == ("aarch64", {"baseline": expected})


@pytest.mark.parametrize("target", FOREIGN)
def test_the_kernels_link_for_other_systems(tmp_path, target):
    sets, is_windows = building.instruction_sets(target.partition("-")[0]), "windows" in target
    names = [name for entry in ENTRIES.values() for name in kernel_names(entry)]
    magic, processor = FOREIGN[target]
    for library in built(
        building.zig_compiler(target), tmp_path, sets, ".dll" if is_windows else ".dylib"
    ):
        data = library.read_bytes()
        assert (data.startswith(magic), processor in data[:400]) == (True, True)
        if is_windows:  # only exported names are in the file
            assert [name for name in names if f"{name}\0".encode() not in data] == []
        else:
            assert [name for name in names if f"_{name}\0".encode() not in data] == []
