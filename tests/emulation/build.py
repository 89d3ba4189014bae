"""Compiles CUDA source for the emulator, and keeps the libraries between test runs."""

import ctypes
import fcntl
import hashlib
import re
import subprocess
from functools import cache
from pathlib import Path

HERE = Path(__file__).parent
CACHE = HERE.parents[1] / "build" / "emulation"
COMMON = ["g++", "-std=c++17", "-fPIC", "-fvisibility=hidden", "-Wall", "-Wextra", "-Werror"]
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
# Only unoptimised code has just one chain of calls for each way through the source.
CALL_PATHS = ["-DCALL_PATHS", "-fno-omit-frame-pointer", "-Wno-unused-parameter"]
# By kind of check: flags for the kernels, for the runtime, and for linking.
FLAGS = {
    "races": (
        ["-O1", "-fsanitize=thread", "-fno-builtin", "-fno-tree-loop-distribute-patterns"],
        ["-DRACE_CHECKS"],
        [],
    ),
    "addresses": (["-O0", *SANITIZERS], ["-DADDRESS_CHECKS", *CALL_PATHS], SANITIZERS),
    "barriers": (["-O0"], CALL_PATHS, []),
}

CALLERS = """
template <class... Parameters, unsigned... k>
void unpack(void (*kernel)(Parameters...), void** values, std::integer_sequence<unsigned, k...>) {
  kernel(*static_cast<Parameters*>(values[k])...);
}
template <class... Parameters>
unsigned sizes(void (*)(Parameters...), unsigned* out) {
  ((*out++ = sizeof(Parameters)), ...);
  return sizeof...(Parameters);
}
template <class... Parameters>
void unpack(void (*kernel)(Parameters...), void** values) {
  unpack(kernel, values, std::make_integer_sequence<unsigned, sizeof...(Parameters)>());
}
#define CALLER(name) \\
  extern "C" __global__ void call_##name(void** values) { unpack(name, values); } \\
  extern "C" __global__ unsigned sizes_##name(unsigned* out) { return sizes(name, out); }
"""


def _run(command, source=None):
    done = subprocess.run(command, input=source, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def _made(name, facts, make):
    """A file of the cache, made once even when several test processes want it."""
    support = [path.read_text() for path in sorted(HERE.glob("*.[hc]*")) if path.is_file()]
    digest = hashlib.sha256(repr([facts, support, COMMON, FLAGS, CALLERS]).encode()).hexdigest()
    path = CACHE / f"{digest[:20]}-{name}"
    CACHE.mkdir(parents=True, exist_ok=True)
    with path.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not path.exists():
            make(partial := path.with_suffix(".part"))
            partial.rename(path)
    return path


@cache
def library(source, checks):
    kernel_flags, runtime_flags, link_flags = FLAGS[checks]
    shim = ["-include", HERE / "cuda_shim.h", "-x", "c++", "-"]

    def make_runtime(out):
        _run([*COMMON, "-O2", *runtime_flags, "-c", HERE / "runtime.cpp", "-o", out])

    def make_library(out):
        expanded = _run([*COMMON, "-E", "-P", *shim], source)
        names = re.findall(r'extern "C" __attribute__\S+ void\s+(\w+)\(', expanded)
        whole = f"{source}\n#include <utility>\n{CALLERS}" + "".join(
            f"CALLER({n})\n" for n in names
        )
        kernels = out.with_suffix(".o")
        _run(
            [*COMMON, "-g1", "-Wno-unknown-pragmas", *kernel_flags, "-c", *shim, "-o", kernels],
            whole,
        )
        _run(
            [
                *COMMON,
                "-shared",
                *link_flags,
                kernels,
                _made("runtime.o", checks, make_runtime),
                "-o",
                out,
            ]
        )

    loaded = ctypes.CDLL(_made("kernels.so", [source, checks], make_library))
    loaded.emulator_launch.restype = ctypes.c_char_p
    return loaded
