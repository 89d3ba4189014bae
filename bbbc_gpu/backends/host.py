"""The two backends whose arrays are NumPy's have this in common."""

import os
import platform
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from ..arrays import Array
from . import cgroups
from .base import ALIGNMENT, Backend, aligned_empty


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return min([cores, *cgroups.core_limits()])


def free_host_bytes() -> int:
    import psutil

    return min([int(psutil.virtual_memory().available), *cgroups.free_byte_limits()])


def processor_name() -> str:
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return found[1]
    return platform.processor() or platform.machine()


class HostBackend(Backend):
    array_type = np.ndarray

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
        return aligned_empty(shape, dtype)

    def zeros(self, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
        return aligned_empty(shape, dtype, np.zeros)

    def upload(self, array: Array) -> Array:
        copy = aligned_empty(array.shape, array.dtype)
        copy[...] = array
        return copy

    def share(self, array: Array) -> Array:
        is_fit = array.flags.c_contiguous and not array.ctypes.data % ALIGNMENT
        return array if is_fit else HostBackend.upload(self, array)

    def download(self, array: Array) -> Array:
        return array.copy()

    def overwrite(self, array: Array, values: Array) -> None:
        array[...] = values

    def address(self, array: Array) -> int:
        return int(array.ctypes.data)

    def free_bytes(self) -> int:
        return free_host_bytes()
