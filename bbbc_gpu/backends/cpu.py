"""The `cpu` backend: the kernel source, compiled at install, on a pool of threads."""

import ctypes
import os
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache, partial

import numpy as np

from ..errors import BackendUnavailable
from .base import Call
from .host import HostBackend, processor_name, usable_cores
from .libraries import library_path
from .numpy_backend import NumpyBackend
from .signatures import struct

SIMD_LEVELS = ("baseline", "avx2", "avx512")
_WORK_FOR_A_THREAD = 150_000  # waking a thread costs about as much


@cache
def _library(level: str) -> ctypes.CDLL:
    path = library_path(level)
    try:
        if path is None:
            raise OSError("no library was compiled from this source")
        return ctypes.CDLL(str(path))
    except OSError as error:
        raise BackendUnavailable(
            f"the cpu backend's kernels cannot be loaded: {error}. In the bbbc-gpu checkout,"
            " `pip install -v -e .` compiles them, and shows why if it cannot"
        ) from None


def simd_levels() -> list[str]:
    """The instruction sets that were compiled and that this processor has, widest last."""
    supported = SIMD_LEVELS[: _library("baseline").bbbc_simd_level() + 1]
    return [level for level in supported if library_path(level)]


def has_kernels() -> bool:
    return library_path("baseline") is not None


class CpuBackend(HostBackend):
    name = "cpu"

    def __init__(self, threads: int | None = None, simd: str | None = None) -> None:
        levels = simd_levels()
        self.simd = simd or os.environ.get("BBBC_SIMD") or levels[-1]
        if self.simd not in levels:
            raise BackendUnavailable(f"BBBC_SIMD is {self.simd!r}; this machine has {levels}")
        self.teams = threads or usable_cores()
        self._library = _library(self.simd)
        self._helpers = ThreadPoolExecutor(max(self.teams - 1, 1), "bbbc")
        self._scratch = self.empty((0,), np.int64)

    def hardware(self) -> str:
        return f"{processor_name()}, {self.simd}, {self.teams} thread{'s' * (self.teams > 1)}"

    def run(self, call: Call) -> None:
        threads = min(self.teams, len(call.tasks), 1 + call.work // _WORK_FOR_A_THREAD)
        scratch = call.demand.scratch_bytes
        if self._scratch.nbytes < threads * scratch:
            self._scratch = self.empty((threads * scratch // 8,), np.int64)
        header = (call.tasks.start, call.tasks.stop, scratch, self._scratch.ctypes.data, 0, 0, 0)
        launch = np.array([header], struct(call.program.entry, "Launch").dtype)
        taken = np.zeros(1, np.int64)
        pointers = [ctypes.c_void_p(part.ctypes.data) for part in (launch, *call.structs, taken)]
        kernel = partial(getattr(self._library, call.kernel), *pointers)  # it releases the GIL
        helpers = []
        try:
            for thread in range(1, threads):
                helpers.append(self._helpers.submit(kernel, ctypes.c_int64(thread)))
            kernel(ctypes.c_int64(0))
            wait(helpers)
        finally:
            wait(helpers)  # a signal can end the first wait, and they use this frame's arrays

    def close(self) -> None:
        self._helpers.shutdown(wait=False)  # they are idle, and a collector may call this on one


def one_core() -> HostBackend:
    """For a serial kernel outside a run: the compiled one where there is one, or else its twin."""
    try:
        return CpuBackend(threads=1)
    except BackendUnavailable:
        return NumpyBackend()
