"""The `cuda` backend: the kernel source through CuPy's RawModule, one block for each team."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ..arrays import Array, DeviceArray
from ..errors import BackendUnavailable
from . import memory
from .base import Backend, Call, DeviceFault, Program
from .card import Card, Shape
from .driver import install_hint
from .signatures import struct
from .source import flattened

COMPILE_OPTIONS = ("-std=c++17", "--fmad=false")  # fused arithmetic would differ from the CPU's
CACHE_BYTES_A_CYCLE = 128  # of a processor
DEFAULT_SHARED_BYTES = 48 * 1024  # a kernel must opt in to more


def fitting_options(kernel: str, pieces: int) -> tuple[str, ...]:
    """include/launch.cuh is the other side."""
    return f'-DBBBC_FITTED="{kernel}"', f"-DBBBC_FITTED_PIECES={pieces}"


def wanting_option(kernels: Sequence[str]) -> str:
    """A name stands for all that begin with it, such as those that tell a kernel's memory."""
    return f'-DBBBC_WANTED="{"".join(f"{name}/" for name in kernels)}"'


def device_count() -> int:
    """How many cards CuPy sees. Raises BackendUnavailable where that is none."""
    try:
        import cupy
    except ImportError:
        raise BackendUnavailable(f"the cuda backend needs CuPy: {install_hint()}") from None
    if not hasattr(cupy, "cuda"):
        raise BackendUnavailable(
            "CuPy's folder is there without its files, as happens when one of two builds is"
            " removed; run pip install --force-reinstall for the one that is left"
        )
    try:
        return int(cupy.cuda.runtime.getDeviceCount())
    except cupy.cuda.runtime.CUDARuntimeError as error:
        raise BackendUnavailable(f"CuPy finds no usable GPU ({error}): {install_hint()}") from None


class CudaBackend(Card):
    def __init__(self, device: int = 0, host: Backend | None = None) -> None:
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
        processors = self._properties["multiProcessorCount"]
        super().__init__(processors, self._properties["sharedMemPerBlockOptin"], host)
        self._modules: dict[str | tuple[str, int], Any] = {}
        self._kernels: dict[tuple[str, int], Any] = {}
        self._occupancies: dict[tuple[str, Shape], int] = {}
        self._scratch = self.empty((1,), np.int64)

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

    def for_user_code(self) -> AbstractContextManager[object]:
        return self._on_device()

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

    def overwrite(self, array: DeviceArray, values: Array) -> None:
        with self._on_device():
            array.set(values)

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

    def peak_bytes_a_second(self) -> float | None:
        return (
            self.processors
            * CACHE_BYTES_A_CYCLE
            * 1e3
            * float(self._device.attributes["ClockRate"])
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
        super().close()
        self._scratch = None
        gc.collect()  # a run's objects refer to each other
        with suppress(DeviceFault), self._on_device():
            self._cupy.get_default_memory_pool().free_all_blocks()
            self._cupy.get_default_pinned_memory_pool().free_all_blocks()  # uploads pass through it

    def prepare(self, program: Program, kernels: Sequence[str]) -> None:
        module = self._compiled(program, wanting_option(kernels))
        self._modules |= dict.fromkeys(kernels, module)

    def fit(self, program: Program, operation: str, shape: Shape) -> None:
        if (key := (program.kernel(operation), shape.pieces)) not in self._modules:
            self._modules[key] = self._compiled(program, *fitting_options(*key))
            self._kernels.pop(key, None)
            self._occupancies.clear()

    def _compiled(self, program: Program, *options: str) -> Any:
        source = flattened(program.entry)
        module = self._cupy.RawModule(code=source, options=COMPILE_OPTIONS + options)
        try:
            with self._on_device():
                module.compile()
        except Exception as error:  # missing NVRTC, headers or architecture each raise their own
            raise BackendUnavailable(
                f"the kernels do not compile for this card ({error}): {install_hint()}"
            ) from error
        return module

    def _kernel(self, program: Program, operation: str, shape: Shape) -> Any:
        key = program.kernel(operation), shape.pieces
        if key not in self._kernels:
            name = key[0].removesuffix(memory.SUFFIX).removesuffix("Scratch")
            if key not in self._modules and name not in self._modules:
                self.prepare(program, [name])
            kernel = self._modules[key if key in self._modules else name].get_function(key[0])
            if (most := self._properties["sharedMemPerBlockOptin"]) > DEFAULT_SHARED_BYTES:
                kernel.max_dynamic_shared_size_bytes = most
            self._kernels[key] = kernel
        return self._kernels[key]

    def blocks_a_processor(self, program: Program, operation: str, shape: Shape) -> int:
        key = program.kernel(operation), shape
        if key not in self._occupancies:
            ask = self._cupy.cuda.driver.occupancyMaxActiveBlocksPerMultiprocessor
            with self._on_device():
                function = self._kernel(program, operation, shape).kernel
                self._occupancies[key] = ask(function.ptr, shape.threads, shape.shared_bytes)
        return self._occupancies[key]

    def run(self, call: Call) -> None:
        shape = self.shape(call.demand)
        blocks = min(len(call.tasks), self.teams_for(call.program, call.operation, call.demand))
        if self._scratch.nbytes < blocks * shape.global_bytes:
            self._scratch = self.empty((blocks * shape.global_bytes // 8,), np.int64)
        scratch = call.demand.scratch_bytes, self.address(self._scratch)
        on_chip = shape.pieces, shape.chip_begin, shape.shared_bytes
        header = call.tasks.start, call.tasks.stop, *scratch, *on_chip, 1
        launch = np.array([header], struct(call.program.entry, "Launch").dtype)
        with self._on_device():
            # CuPy passes a host array of one element by value, which is how a struct travels.
            self._kernel(call.program, call.operation, shape)(
                (blocks,), (shape.threads,), (launch, *call.structs), shared_mem=shape.shared_bytes
            )
