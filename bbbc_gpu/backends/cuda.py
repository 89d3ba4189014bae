"""The `cuda` backend: the kernel source through CuPy's RawModule, one block for each team."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ..arrays import Array, DeviceArray
from ..errors import BackendUnavailable
from .base import Backend, Call, DeviceFault, Program
from .driver import install_hint
from .signatures import struct
from .source import flattened

COMPILE_OPTIONS = ("-std=c++17", "--fmad=false")  # fused arithmetic would differ from the CPU's
BLOCK_THREADS = 256  # at most the launch bounds in include/launch.cuh
BLOCKS_PER_PROCESSOR = 2
REDUCTION_BYTES = 512  # as in include/team.cuh
DEFAULT_SHARED_BYTES = 48 * 1024  # a kernel must opt in to more


def device_count() -> int:
    """How many cards CuPy sees. Raises BackendUnavailable where that is none."""
    try:
        import cupy
    except ImportError:
        raise BackendUnavailable(f"the cuda backend needs CuPy: {install_hint()}") from None
    try:
        return int(cupy.cuda.runtime.getDeviceCount())
    except cupy.cuda.runtime.CUDARuntimeError as error:
        raise BackendUnavailable(f"CuPy finds no usable GPU ({error}): {install_hint()}") from None


class CudaBackend(Backend):
    name = "cuda"
    team_speed = 0.15  # an estimate, which only shapes the defaults

    def __init__(self, device: int = 0) -> None:
        count = device_count()
        if device >= count:
            raise BackendUnavailable(
                f"there is no GPU {device}: CuPy finds {count}, counted from 0"
            )
        import cupy

        self._cupy = cupy
        self.array_type = cupy.ndarray
        self._faults = (cupy.cuda.runtime.CUDARuntimeError, cupy.cuda.driver.CUDADriverError)
        self._device = cupy.cuda.Device(device)
        with self._on_device():
            self._properties = cupy.cuda.runtime.getDeviceProperties(device)
        self.teams = BLOCKS_PER_PROCESSOR * self._properties["multiProcessorCount"]
        self._shared_limit: int = self._properties["sharedMemPerBlockOptin"]
        self._shares_from_top = False
        self._modules: dict[Path, Any] = {}
        self._kernels: dict[str, Any] = {}
        self._slabs = self.empty((1,), np.int64)

    @contextmanager
    def _on_device(self) -> Iterator[None]:
        try:
            # Leaving `with` goes back to the thread's last card, or else opens a context on GPU 0.
            if not self._cupy.cuda.driver.ctxGetCurrent():
                self._device.use()
            with self._device:
                yield
        except (*self._faults, self._cupy.cuda.memory.OutOfMemoryError) as error:
            raise DeviceFault(str(error)) from error

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> DeviceArray:
        with self._on_device():
            return self._cupy.empty(shape, dtype)

    def zeros(self, shape: tuple[int, ...], dtype: DTypeLike) -> DeviceArray:
        with self._on_device():
            return self._cupy.zeros(shape, dtype)

    def upload(self, array: Array) -> DeviceArray:
        with self._on_device():
            return self._cupy.asarray(np.ascontiguousarray(array))

    def download(self, array: DeviceArray) -> Array:
        with self._on_device():
            return np.asarray(self._cupy.asnumpy(array))

    def address(self, array: DeviceArray) -> int:
        return int(array.data.ptr)

    def free_bytes(self) -> int:
        with self._on_device():
            cached = self._cupy.get_default_memory_pool().free_bytes()
            return int(self._cupy.cuda.runtime.memGetInfo()[0] + cached)

    def hardware(self) -> str:
        card = self._properties
        return (
            f"{card['name'].decode()}, sm_{card['major']}{card['minor']},"
            f" {card['multiProcessorCount']} processors, {card['totalGlobalMem'] / 2**30:.0f} GiB"
        )

    def software(self) -> str:
        driver = self._cupy.cuda.runtime.driverGetVersion()
        return (
            f"CuPy {self._cupy.__version__}, driver for CUDA {driver // 1000}.{driver % 1000 // 10}"
        )

    def synchronize(self) -> None:
        with self._on_device():
            self._device.synchronize()

    def close(self) -> None:
        """CuPy's pool would keep the run's memory from other programs and libraries."""
        self._slabs = None
        gc.collect()  # a run's objects refer to each other
        with suppress(DeviceFault), self._on_device():
            self._cupy.get_default_memory_pool().free_all_blocks()

    def ways_to_launch(self) -> Iterator[None]:
        """Small instances would only ever use the first kilobytes of shared memory, in one wave."""
        usual = self.teams, self._shared_limit
        try:
            self._shares_from_top = True
            yield
            self.teams, self._shared_limit = 1, 0
            yield
        finally:
            self._shares_from_top, (self.teams, self._shared_limit) = False, usual

    def prepare(self, program: Program) -> None:
        if program.entry in self._modules:
            return
        module = self._cupy.RawModule(code=flattened(program.entry), options=COMPILE_OPTIONS)
        try:
            with self._on_device():
                module.compile()
        except Exception as error:  # missing NVRTC, headers or architecture each raise their own
            raise BackendUnavailable(
                f"the kernels do not compile for this card ({error}): {install_hint()}"
            ) from error
        self._modules[program.entry] = module

    def _kernel(self, call: Call) -> Any:
        if call.kernel not in self._kernels:
            self.prepare(call.program)
            kernel = self._modules[call.program.entry].get_function(call.kernel)
            if (most := self._properties["sharedMemPerBlockOptin"]) > DEFAULT_SHARED_BYTES:
                kernel.max_dynamic_shared_size_bytes = most
            self._kernels[call.kernel] = kernel
        return self._kernels[call.kernel]

    def run(self, call: Call) -> None:
        blocks = min(len(call.tasks), self.teams)
        wanted = call.scratch_bytes + call.staged_bytes
        on_chip = wanted > 0 and REDUCTION_BYTES + wanted <= self._shared_limit
        scratch = wanted if on_chip else call.scratch_bytes
        if not on_chip and self._slabs.nbytes < blocks * scratch:
            self._slabs = self.empty((blocks * scratch // 8,), np.int64)
        begin = (self._shared_limit - scratch) // 64 * 64 if self._shares_from_top else 0
        begin = max(begin, REDUCTION_BYTES) * on_chip
        header = (call.tasks.start, call.tasks.stop, scratch, begin, self.address(self._slabs))
        launch = np.array([header], struct(call.program.entry, "Launch").layout)
        with self._on_device():
            # CuPy passes a host array of one element by value, which is how a struct travels.
            self._kernel(call)(
                (blocks,),
                (BLOCK_THREADS,),
                (launch, *call.structs),
                shared_mem=begin + scratch if on_chip else REDUCTION_BYTES,
            )
