"""Compiles the kernels for a CPU. setup.py runs this file alone, so it imports nothing of ours.

The libraries are loaded with ctypes, and use neither Python nor the C++ library. So any compiler
with GCC's extensions will do, and Zig's Clang, which pip can install, is the last resort.
"""

import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import Executor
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
    *("-std=c++17", "-O3", "-g0", "-fPIC", "-fvisibility=hidden", "-fno-exceptions", "-fno-rtti"),
    "-ffp-contract=off",  # fused arithmetic would differ between processors
)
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


def build(
    compiler: Sequence[str],
    library: Path,
    features: Sequence[str],
    pool: Executor,
    flags: Sequence[str] = (),
) -> None:
    """The pool compiles the sources side by side."""
    command = [*compiler, *FLAGS, *(f"-m{feature}" for feature in features), *flags]
    include = f"-I{PACKAGE / 'backends' / 'include'}"
    with tempfile.TemporaryDirectory() as folder:
        objects = {source: Path(folder, f"{k}.o") for k, source in enumerate(sources())}
        compiling = [
            pool.submit(_run, [*command, include, "-c", source, "-o", made])
            for source, made in objects.items()
        ]
        for error in [job.exception() for job in compiling]:
            if error:
                raise error
        # Some linkers write further files beside the library.
        linked = Path(folder, library.name)
        _run([*compiler, "-shared", *objects.values(), "-o", linked])
        library.parent.mkdir(parents=True, exist_ok=True)
        library.unlink(missing_ok=True)  # a running program may have the old one mapped
        library.write_bytes(linked.read_bytes())
        library.chmod(0o755)


def _run(command: Sequence[str | Path]) -> None:
    try:
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise BuildError(str(error)) from None
    if done.returncode:
        raise BuildError(done.stdout + done.stderr)
