"""A stand-in for the part of CuPy that the cuda backend uses. It is at least as strict as CuPy."""

import ctypes
import re
import weakref
from dataclasses import dataclass, field
from types import ModuleType, SimpleNamespace

import numpy as np

from bbbc_gpu.backends.base import ALIGNMENT, aligned_empty

from .build import library


@dataclass
class Card:
    """The emulated device, and a log of what it was asked to do."""

    processors: int = 2
    blocks_a_processor: int = 2
    shared_limit: int = 99 * 1024
    memory: int = 2**30
    checks: str = "races"
    fails_after: float = float("inf")
    rewrite: object = None
    downloads: list = field(default_factory=list)
    uploads: list = field(default_factory=list)
    launches: list = field(default_factory=list)
    fitted_launches: set = field(default_factory=set)
    allocations: dict = field(default_factory=dict)
    current: int | None = None
    """The card of this thread's context."""
    contexts: set = field(default_factory=set)
    entered: int = 0
    pinned: int = 0
    compiled: list = field(default_factory=list)
    pooled: int = 0
    """Bytes that were freed, and that the pool has not given back."""


card = Card()


class CUDARuntimeError(RuntimeError):
    pass


class CUDADriverError(RuntimeError):
    pass


class OutOfMemoryError(MemoryError):
    pass


class KernelFault(AssertionError):
    """A race, a divergent barrier or a failed assertion. No CuPy error, so it is not caught."""


def _require_device():
    assert card.entered, "the call is outside `with Device`, so it would use card 0"
    if len(card.launches) > card.fails_after:
        raise CUDARuntimeError("cudaErrorIllegalAddress")


class ndarray:
    def __init__(self, hidden):
        self._hidden = hidden
        self.shape, self.dtype, self.nbytes = hidden.shape, hidden.dtype, hidden.nbytes
        self.flags = SimpleNamespace(c_contiguous=hidden.flags.c_contiguous)
        self.data = SimpleNamespace(ptr=hidden.ctypes.data)
        self.__cuda_array_interface__ = {"shape": hidden.shape}

    def __len__(self):
        return len(self._hidden)

    def __getitem__(self, index):
        assert isinstance(index, slice), "anything but a slice would launch a kernel of CuPy's"
        return ndarray(self._hidden[index])

    def __array__(self, *args, **kwargs):
        raise TypeError("Implicit conversion to a NumPy array is not allowed")

    def __bool__(self):
        raise TypeError("the truth of a device array would be a hidden transfer")

    def get(self, stream=None, order="C", out=None, blocking=True):
        card.downloads.append(self.shape)
        return self._hidden.copy()

    def set(self, arr, stream=None):
        _require_device()
        assert (arr.shape, arr.dtype) == (self.shape, self.dtype)
        card.uploads.append(self.shape)
        self._hidden[...] = arr


def empty(shape, dtype=float, order="C"):
    _require_device()
    owner = hidden = np.empty(shape, dtype)  # with no slack, for AddressSanitizer
    if hidden.ctypes.data % ALIGNMENT:
        hidden = aligned_empty(shape, dtype)
        owner = hidden.base
    if hidden.nbytes > memGetInfo()[0]:
        raise OutOfMemoryError(f"Out of memory allocating {hidden.nbytes} bytes")
    hidden.reshape(-1).view(np.uint8)[:] = np.random.default_rng(1).integers(
        256, size=hidden.nbytes
    )
    card.allocations[hidden.ctypes.data] = hidden.nbytes
    weakref.finalize(owner, _free, card, hidden.ctypes.data)
    return ndarray(hidden)


def _free(owner, address):
    owner.pooled += owner.allocations.pop(address, 0)


def zeros(shape, dtype=float, order="C"):
    array = empty(shape, dtype)
    array._hidden[...] = 0
    return array


def asarray(a, dtype=None, order=None):
    array = empty(a.shape, dtype or a.dtype)
    array._hidden[...] = a
    card.uploads.append(a.shape)
    card.pinned += a.nbytes
    return array


def asnumpy(a, stream=None, order="C", out=None):
    _require_device()
    return a.get()


def memGetInfo():
    return card.memory - sum(card.allocations.copy().values()), card.memory


def ctxGetCurrent():
    return 0 if card.current is None else 1 + card.current


def occupancyMaxActiveBlocksPerMultiprocessor(func, blockSize, dynamicSMemSize):
    _require_device()
    return min(card.blocks_a_processor, max(card.shared_limit // dynamicSMemSize, 1))


def getDeviceCount():
    return 2


def driverGetVersion():
    return 13000


def getDeviceProperties(device):
    return {
        "name": b"Emulated card %d" % device,
        "major": 8,
        "minor": 6,
        "multiProcessorCount": card.processors,
        "totalGlobalMem": card.memory,
        "sharedMemPerBlockOptin": card.shared_limit,
    }


class Device:
    def __init__(self, device=None):
        self.id, self._outer = device, []

    @property
    def attributes(self):
        return {"ClockRate": 10**6}

    def use(self):
        card.current = self.id
        card.contexts.add(self.id)

    def __enter__(self):
        self._outer.append(card.current or 0)  # CUDA says 0 where there is no context yet
        card.entered += 1
        self.use()

    def __exit__(self, *args):
        card.entered -= 1
        Device(self._outer.pop()).use()

    def synchronize(self):
        _require_device()


class MemoryPool:
    def free_bytes(self):
        return 0

    def free_all_blocks(self):
        _require_device()
        card.pooled = 0


def get_default_memory_pool():
    return MemoryPool()


class PinnedMemoryPool:
    def free_all_blocks(self):
        card.pinned = 0


def get_default_pinned_memory_pool():
    return PinnedMemoryPool()


WIDE_KERNELS = ("Shop_Sweep",)


class RawKernel:
    __slots__ = ("_fitted", "_library", "kernel", "max_dynamic_shared_size_bytes", "name")

    def __init__(self, loaded, name, fitted):
        self._library, self.name, self._fitted = loaded, name, fitted
        self.kernel = SimpleNamespace(ptr=id(self))
        self.max_dynamic_shared_size_bytes = 48 * 1024

    def __call__(self, grid, block, args, *, shared_mem=0):
        _require_device()
        most = 512 if self.name in WIDE_KERNELS else 256
        if not (grid[0] >= 1 and 1 <= block[0] <= most and len(grid) == len(block) == 1):
            raise CUDADriverError("CUDA_ERROR_INVALID_VALUE: grid or block")
        if (
            not shared_mem
            <= self.max_dynamic_shared_size_bytes
            <= max(card.shared_limit, 48 * 1024)
        ):
            raise CUDADriverError("CUDA_ERROR_INVALID_VALUE: shared memory")
        sizes = (ctypes.c_uint * 16)()
        count = getattr(self._library, f"sizes_{self.name}")(sizes)
        only_counts = self.name.endswith("Memory")  # such a kernel is given no arrays to touch
        assert [_by_value(arg, only_counts).nbytes for arg in args] == sizes[:count]
        if self._fitted:  # the emulated kernel is not, so this stands in for its constant
            assert self._fitted == (self.name, args[0]["pieces_on_chip"][0])
            card.fitted_launches.add(self._fitted)
        card.launches.append((self.name, grid[0], shared_mem))
        values = (ctypes.c_void_p * count)(*(arg.ctypes.data for arg in args))
        caller = getattr(self._library, f"call_{self.name}")
        failure = self._library.emulator_launch(
            caller, values, grid[0], block[0], shared_mem, len(card.launches)
        )
        if failure:
            raise KernelFault(f"{self.name}: {failure.decode()}")


def _by_value(arg, may_be_null):
    if not isinstance(arg, np.ndarray) or arg.size != 1:
        raise TypeError("a host array is passed by value, and only if it has one element")
    for name in arg.dtype.names:
        if arg.dtype[name] == np.uint64 and (arg[name][0] or not may_be_null):
            address = int(arg[name][0])
            if not any(
                0 <= address - start <= size for start, size in card.allocations.copy().items()
            ):
                raise TypeError(f"{name} does not point into device memory")
    return arg


class RawModule:
    def __init__(self, *, code=None, options=()):
        assert isinstance(options, tuple)
        fitted = re.search(r'FITTED="(\w+)" -DBBBC_FITTED_PIECES=(\d+)', " ".join(options))
        self._fitted = fitted and (fitted[1], int(fitted[2]))
        wanted = re.search(r'WANTED="(.*)/"', " ".join(options))
        self._wanted = (fitted[1],) if fitted else tuple(wanted[1].split("/"))
        card.compiled += self._wanted
        self._code = card.rewrite(code) if card.rewrite else code

    def compile(self, log_stream=None):
        _require_device()
        library(self._code, card.checks)

    def get_function(self, name):
        assert name.startswith(self._wanted), "its body would be empty"
        _require_device()
        return RawKernel(library(self._code, card.checks), name, self._fitted)


def as_module():
    cupy = ModuleType("cupy")
    cupy.__version__, cupy.__spec__ = "emulated", __spec__
    pools = get_default_memory_pool, get_default_pinned_memory_pool
    for member in (ndarray, empty, zeros, asarray, asnumpy, *pools, RawModule):
        setattr(cupy, member.__name__, member)
    runtime = (CUDARuntimeError, memGetInfo, getDeviceCount, driverGetVersion, getDeviceProperties)
    driver = (CUDADriverError, ctxGetCurrent, occupancyMaxActiveBlocksPerMultiprocessor)
    cupy.cuda = SimpleNamespace(
        Device=Device,
        runtime=SimpleNamespace(**{member.__name__: member for member in runtime}),
        driver=SimpleNamespace(**{member.__name__: member for member in driver}),
        memory=SimpleNamespace(OutOfMemoryError=OutOfMemoryError),
    )
    return cupy
