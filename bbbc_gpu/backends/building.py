"""Compiles the kernels for a CPU. setup.py runs this file alone, so it imports nothing of ours.

The libraries are loaded with ctypes, and use neither Python nor the C++ library. So any compiler
with GCC's extensions will do, and Zig's Clang, which pip can install, is the last resort.
"""

import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
ZIG_REQUIREMENT = "ziglang==0.17.1"
AVX2 = ("avx2", "bmi2")
X86_SETS = {
    "baseline": (),
    "avx2": AVX2,
    "avx512": (*AVX2, "avx512f", "avx512dq", "avx512bw", "avx512vl"),
}
FLAGS = (
    *("-std=c++17", "-g0", "-fPIC", "-fvisibility=hidden", "-fno-exceptions", "-fno-rtti"),
    "-ffp-contract=off",  # fused arithmetic would differ between processors
)
WITHOUT_VECTORS = PACKAGE / "search" / "jssp"  # its kernels have no use for wider ones
MOST_JOBS = 8  # each takes up to half a gigabyte
STRICT_FLAGS = ("-Wall", "-Wextra", "-Werror")
_PROBE = "int f() { if constexpr (true) return __builtin_bit_cast(int, 1.0f); }"


class BuildError(Exception):
    """The message is the compiler's."""


def instruction_sets(machine: str) -> dict[str, Sequence[str]]:
    """The features of each library that a kind of processor gets."""
    return dict(X86_SETS) if machine.lower() in ("x86_64", "amd64") else {"baseline": ()}


def sources() -> list[Path]:
    return [PACKAGE / "backends" / "host.cpp", *sorted(PACKAGE.rglob("entry.cpp"))]


def system_compiler() -> list[str] | None:
    """On Windows, MSVC lacks the extensions, and MinGW's g++ misaligns vectors on the stack."""
    usual = [] if sys.platform == "win32" else ["g++", "clang++", "c++"]
    for command in filter(None, [os.environ.get("CXX"), *usual]):
        compiler = shlex.split(command, posix=sys.platform != "win32")
        with tempfile.TemporaryDirectory() as folder:
            probe = Path(folder, "probe.cpp")
            probe.write_text(_PROBE)
            try:
                _run([*compiler, *FLAGS, "-shared", probe, "-o", probe.with_suffix(".so")])
            except BuildError:
                continue
        return compiler
    return None


def zig_compiler(target: str | None = None) -> list[str]:
    """A target is such as aarch64-linux-gnu, x86_64-windows-gnu or aarch64-macos."""
    # `zig c++` would first build a C++ library. Left alone, Zig uses all that this processor has.
    command = [sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline", "-fno-sanitize=undefined"]
    return [*command, "-target", target] if target else command


def _flags(source: Path, name: str, sets: Mapping[str, Sequence[str]]) -> tuple[str, ...]:
    """For a source in the library of that instruction set. Equal flags compile only once."""
    if name == "avx512" and source.is_relative_to(WITHOUT_VECTORS):
        name = "avx2"
    # -O1 takes a third of the time, and the few processors without AVX2 lose up to a third.
    optimisation = "-O1" if name == "baseline" and "avx2" in sets else "-O3"
    return optimisation, *(f"-m{feature}" for feature in sets[name])


def build(
    compiler: Sequence[str],
    libraries: Mapping[str, Path],
    sets: Mapping[str, Sequence[str]],
    flags: Sequence[str] = (),
) -> dict[str, BuildError]:
    """Makes the library of each instruction set, and returns the errors of those that failed."""
    command = [*compiler, *FLAGS, *flags, f"-I{PACKAGE / 'backends' / 'include'}", "-c"]
    wanted = {name: [(s, _flags(s, name, sets)) for s in sources()] for name in libraries}
    # The slowest go first, so that no core waits for another at the end.
    units = sorted({unit for own in wanted.values() for unit in own}, key=_weight, reverse=True)
    errors: dict[str, BuildError] = {}
    with (
        tempfile.TemporaryDirectory() as folder,
        ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_JOBS)) as pool,
    ):
        objects = {unit: Path(folder, f"{k}.o") for k, unit in enumerate(units)}
        jobs = {
            unit: pool.submit(_run, [*command, *unit[1], unit[0], "-o", made])
            for unit, made in objects.items()
        }
        for name, library in libraries.items():
            library.unlink(missing_ok=True)  # it would not match, and a program may have it mapped
            linked = Path(folder, library.name)  # some linkers write further files beside it
            try:
                for unit in wanted[name]:
                    jobs[unit].result()
                _run([*compiler, "-shared", *map(objects.__getitem__, wanted[name]), "-o", linked])
            except BuildError as error:
                errors[name] = error
                continue
            library.parent.mkdir(parents=True, exist_ok=True)
            library.write_bytes(linked.read_bytes())
            library.chmod(0o755)
    return errors


def _weight(unit: tuple[Path, tuple[str, ...]]) -> tuple[bool, int]:
    source, flags = unit
    return "-O3" in flags, sum(path.stat().st_size for path in source.parent.glob("*.cuh"))


def _run(command: Sequence[str | Path]) -> None:
    try:
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise BuildError(str(error)) from None
    if done.returncode:
        raise BuildError(done.stdout + done.stderr)
