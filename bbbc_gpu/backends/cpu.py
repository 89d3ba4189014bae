"""The `cpu` backend: the kernel source, compiled at install, on a pool of threads."""

import ctypes
import os
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial

import numpy as np

from ..errors import BackendUnavailable
from .base import Call
from .host import HostBackend, processor_name, usable_cores
from .libraries import library_path
from .numpy_backend import NumpyBackend

SIMD_LEVELS = ("baseline", "avx2", "avx512")
_WORK_FOR_A_THREAD = 150_000  # waking a thread costs about as much
_WORK_AT_ONCE = 50_000
_Launch = ctypes.c_int64 * 8  # as in include/launch.cuh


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


def _join(helpers: list[Future[None]]) -> None:
    """One that has not begun has no task left to take."""
    for helper in helpers:
        if not helper.cancel():
            helper.exception()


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

    def peak_bytes_a_second(self) -> float | None:
        """A core loads two vectors in a cycle."""
        import psutil

        with suppress(AttributeError, OSError, NotImplementedError):
            vector = 16 << SIMD_LEVELS.index(self.simd or "")
            return self.teams * 2 * vector * 1e6 * float(psutil.cpu_freq().current) or None
        return None

    def run(self, call: Call) -> None:
        threads = min(self.teams, len(call.tasks), 1 + call.work // _WORK_FOR_A_THREAD)
        scratch = call.demand.scratch_bytes
        if self._scratch.nbytes < threads * scratch:
            self._scratch = self.empty((threads * scratch // 8,), np.int64)
        at_once = max(
            len(call.tasks) * _WORK_AT_ONCE // max(call.work, 8 * threads * _WORK_AT_ONCE), 1
        )
        tasks = call.tasks.start, call.tasks.stop
        launch = _Launch(*tasks, scratch, self.address(self._scratch), 0, 0, 0, at_once)
        structs = (ctypes.c_void_p(self.address(part)) for part in call.structs)
        pointers = launch, *structs, ctypes.byref(ctypes.c_int64(0))
        kernel = partial(getattr(self._library, call.kernel), *pointers)  # it releases the GIL
        helpers: list[Future[None]] = []
        try:
            for thread in range(1, threads):
                helpers.append(self._helpers.submit(kernel, ctypes.c_int64(thread)))
            kernel(ctypes.c_int64(0))
            _join(helpers)
        finally:
            _join(helpers)  # a signal can end the first wait, and they use this frame's arrays

    def close(self) -> None:
        self._helpers.shutdown(wait=False)  # they are idle, and a collector may call this on one


def one_core() -> HostBackend:
    """For a serial kernel outside a run: the compiled one where there is one, or else its twin."""
    try:
        return CpuBackend(threads=1)
    except BackendUnavailable:
        return NumpyBackend()
