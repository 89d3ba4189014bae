"""What a backend is: a place for arrays, and a way to run kernels on them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ..arrays import Array, DeviceArray

MOST_THREADS, MOST_IN_A_WIDE_TEAM = 256, 512  # of a block, as in include/team.cuh
ALIGNMENT = 16  # bytes, which a kernel may load at once from any array but members' rows


@dataclass(frozen=True)
class Program:
    """The kernels that suit one instance, and their NumPy twins."""

    kind: str
    """Of the problem."""
    entry: Path
    variant: str
    """The instance's struct in the source, and the first half of its kernels' names."""
    reference: Callable[[Mapping[str, Any]], Any]
    """From the instance's fields, an object with a method for each twin."""
    serial: tuple[str, ...] = ()
    """The operations in which one thread of a team does most of the work."""
    crewed: tuple[str, ...] = ()
    """Those that have a second kernel, for crews (include/crew.cuh)."""
    helpers: tuple[str, ...] = ()
    """The other variants whose kernels its strong starts launch."""
    is_resident: bool = False
    """Whether its launches stay on a card even where the host would be faster."""

    def kernel(self, operation: str) -> str:
        return f"{self.variant}_{operation}"


@dataclass(frozen=True)
class Demand:
    """What each task of a launch asks of the device."""

    scratch_bytes: int = 0
    piece_ends: tuple[int, ...] = ()
    """Those of its scratch, or of its state if it has no scratch (include/arena.cuh)."""
    threads: int = MOST_THREADS
    """Of a card's block."""
    most_threads: int = MOST_THREADS
    """That the kernel is compiled for."""


@dataclass(frozen=True)
class Call:
    """One launch, already checked."""

    program: Program
    operation: str
    tasks: range
    instance: Mapping[str, Any]
    arguments: Mapping[str, Any]
    structs: tuple[Array, Array]
    """The instance and the arguments, packed."""
    demand: Demand
    work: int
    """Roughly the nanoseconds that one core would take."""

    @property
    def kernel(self) -> str:
        return self.program.kernel(self.operation)


class DeviceFault(RuntimeError):
    """The device failed in the middle of a run."""


class Backend(ABC):
    name: str
    teams: int
    """How many tasks run at once."""
    team_speed: float = 1.0
    """The work a team does in a given time, as a share of a usual core's, until it is measured."""
    compiled: bool = True
    """Whether it runs the kernel source, and so has the strong local searches."""
    array_type: type
    simd: str | None = None
    """A CPU's instruction set, on which the order of a search's memory depends."""
    first_use_seconds: float = 0.0
    """Spent on what is cached for later runs, and so is not charged to this one."""
    host: "Backend | None" = None
    """A card's helper: the host's cores, where they have the kernels."""

    @abstractmethod
    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> DeviceArray: ...

    @abstractmethod
    def zeros(self, shape: tuple[int, ...], dtype: DTypeLike) -> DeviceArray: ...

    @abstractmethod
    def upload(self, array: Array) -> DeviceArray: ...

    @abstractmethod
    def download(self, array: DeviceArray) -> Array: ...

    @abstractmethod
    def overwrite(self, array: DeviceArray, values: Array) -> None: ...

    @abstractmethod
    def address(self, array: DeviceArray) -> int: ...

    @abstractmethod
    def free_bytes(self) -> int: ...

    @abstractmethod
    def hardware(self) -> str: ...

    @abstractmethod
    def run(self, call: Call) -> None: ...

    def share(self, array: Array) -> DeviceArray:
        """Like `upload`, for an array that no kernel writes: it need not be copied."""
        return self.upload(array)

    def teams_for(self, program: Program, operation: str, demand: Demand) -> int:
        """How many tasks of this kernel run at once."""
        return self.teams

    def defers_to_host(self, tasks: int, task_work: int, is_serial: bool, moved_bytes: int) -> bool:
        """Whether `host` is to run a launch. It gives the same bits."""
        return False

    def peak_bytes_a_second(self) -> float | None:
        """What its first caches can hand over, at the nominal clock. No kernel gets past that."""
        return None

    def for_user_code(self) -> AbstractContextManager[object]:
        """Within it, the user's own array code runs where this backend's arrays are."""
        return nullcontext()

    def ways_to_launch(self) -> Iterator[None]:
        """For self-checks: sets up, one after another, each way in which large instances run."""
        yield

    def synchronize(self) -> None:  # noqa: B027
        """Wait for all launches to end."""

    def close(self) -> None:  # noqa: B027
        """Give back threads and memory."""


def aligned_empty(
    shape: tuple[int, ...], dtype: DTypeLike, make: Callable[..., Array] = np.empty
) -> Array:
    """An array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(map(int, shape)) * np.dtype(dtype).itemsize
    raw = make(size + 64, np.uint8)
    skip = -raw.ctypes.data % 64
    return raw[skip : skip + size].view(dtype).reshape(shape)
