"""Compiles the kernels as CuPy would for a card, but without one. It uses CuPy's private parts."""

import io
import re
from dataclasses import dataclass
from pathlib import Path

from bbbc_gpu.backends.cuda import COMPILE_OPTIONS
from bbbc_gpu.backends.source import flattened

ARCHITECTURES = (75, 80, 86, 89, 90, 100, 120)
_SEARCH = Path(__file__).parents[1] / "bbbc_gpu" / "search"
ENTRIES = {
    path.parent.as_posix().removesuffix("/kernels").rpartition("/")[2]: path
    for path in sorted(_SEARCH.rglob("entry.cpp"))
}
"""The sources that are compiled apart, by their problem or their folder of its kernels."""


@dataclass(frozen=True)
class Resources:
    registers: int
    stack_bytes: int
    spill_bytes: int


def nvrtc(source: str, method: str, *options: str) -> tuple[bytes, str]:
    """The "ptx" or "cubin" of a source, and the compiler's log."""
    from cupy._core.core import assemble_cupy_compiler_options
    from cupy.cuda.compiler import _NVRTCProgram

    all_options = (
        *assemble_cupy_compiler_options(COMPILE_OPTIONS),
        "-ftz=true",
        "--device-as-default-execution-space",
        *options,
    )
    log = io.StringIO()
    code, _ = _NVRTCProgram(source, "kernels.cu", method=method).compile(all_options, log)
    return code, log.getvalue()


def resources(entry: Path, architecture: int, *options: str) -> dict[str, Resources]:
    """By kernel. Any warning is an error."""
    flags = (f"-arch=sm_{architecture}", "--ptxas-options=-v", "--no-cache")
    _, log = nvrtc(flattened(entry), "cubin", *flags, *options)
    if "warning" in log:
        raise RuntimeError(log)
    pattern = (
        r"Compiling entry function '(\w+)'.*?(\d+) bytes stack frame, (\d+) bytes spill stores"
        r".*?Used (\d+) registers"
    )
    return {
        name: Resources(int(registers), int(stack), int(spills))
        for name, stack, spills, registers in re.findall(pattern, log, re.DOTALL)
    }
