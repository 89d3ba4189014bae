"""What is decided for any card: the shape of a launch, and whether the host does it sooner."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from .base import MOST_THREADS, Backend, Demand, Program

BLOCKS_PER_PROCESSOR = 2  # of kernels whose scratch is in global memory, and grows with the grid
REDUCTION_BYTES = 512  # as in include/team.cuh
WHOLE = 99  # pieces, which are more than any scratch has
# A block's speed as a share of a core's, at the slow end of what simulation gives.
BLOCK_SPEED, ONE_THREAD_SPEED = 0.15, 0.015
TRIP_WORK, BYTES_A_NANOSECOND = 2_000_000, 3  # of taking a launch's arrays to the host and back
LONGEST_TASK = 500_000_000  # nanoseconds; a display's watchdog allows about four times as long


@dataclass(frozen=True)
class Shape:
    """Of a block."""

    threads: int
    pieces: int
    """That are on chip."""
    chip_bytes: int
    global_bytes: int
    chip_begin: int = REDUCTION_BYTES

    @property
    def shared_bytes(self) -> int:
        return self.chip_begin + self.chip_bytes


def shape_within(shared_limit: int, demand: Demand, most_pieces: int = WHOLE) -> Shape:
    room, scratch = shared_limit - REDUCTION_BYTES, demand.scratch_bytes
    if 0 < scratch <= room and most_pieces == WHOLE:
        return Shape(demand.threads, WHOLE, scratch, 0)
    ends = [0, *(end for end in demand.piece_ends[:most_pieces] if end <= room)]
    return Shape(demand.threads, len(ends) - 1, ends[-1], scratch)


class Card(Backend):
    name = "cuda"
    team_speed = BLOCK_SPEED
    forced_threads: int | None = None
    """For checks, in place of each kernel's own."""

    def __init__(self, processors: int, shared_limit: int, host: Backend | None) -> None:
        self.processors, self.host = processors, host
        self.teams = BLOCKS_PER_PROCESSOR * processors
        self._shared_limit = shared_limit
        self._shares_from_top = self._has_one_block = False
        self._most_pieces = WHOLE
        self.fitted: set[tuple[str, Shape]] = set()
        """The kernels that are compiled for such blocks, and proven in them."""

    @abstractmethod
    def software(self) -> str: ...

    @abstractmethod
    def blocks_a_processor(self, program: Program, operation: str, shape: Shape) -> int: ...

    def prepare(self, program: Program, kernels: Sequence[str]) -> None:
        """Compiles these together. Any other is compiled alone, at its first launch."""

    def fit(self, program: Program, operation: str, shape: Shape) -> None:
        """Compiles the kernel for blocks with so many pieces on chip, which then run faster."""

    def shape(self, demand: Demand) -> Shape:
        shape = shape_within(self._shared_limit, demand, self._most_pieces)
        if self._shares_from_top and shape.pieces:
            shape = replace(shape, chip_begin=(self._shared_limit - shape.chip_bytes) // 64 * 64)
        return replace(
            shape, threads=min(self.forced_threads or shape.threads, demand.most_threads)
        )

    def teams_for(self, program: Program, operation: str, demand: Demand) -> int:
        if self._has_one_block:
            return 1
        shape = self.shape(demand)
        teams = self.processors * max(self.blocks_a_processor(program, operation, shape), 1)
        return min(teams, self.teams) if shape.global_bytes else teams

    def defers_to_host(self, tasks: int, task_work: int, is_serial: bool, moved_bytes: int) -> bool:
        if self.host is None:
            return False
        task = task_work / (ONE_THREAD_SPEED if is_serial else BLOCK_SPEED)
        trip = TRIP_WORK + moved_bytes / BYTES_A_NANOSECOND
        on_host = -(-tasks // self.host.teams) * task_work + trip
        return task > LONGEST_TASK or on_host < -(-tasks // self.teams) * task

    def ways_to_launch(self) -> Iterator[None]:
        """Small instances would only ever use one warp and the first kilobytes, in one wave."""
        with self.launching_like(MOST_THREADS):
            yield
        with self.launching_like(None, pieces=0, has_one_block=True):
            yield

    @contextmanager
    def launching_like(
        self, threads: int | None, pieces: int = WHOLE, has_one_block: bool = False
    ) -> Iterator[None]:
        """For checks: all launches stay on the card, at the top of its shared memory."""
        host, forced = self.host, self.forced_threads
        try:
            self.host, self.forced_threads, self._most_pieces = None, forced or threads, pieces
            self._shares_from_top, self._has_one_block = True, has_one_block
            yield
        finally:
            self.host, self.forced_threads, self._most_pieces = host, forced, WHOLE
            self._shares_from_top = self._has_one_block = False

    def close(self) -> None:
        if self.host is not None:
            self.host.close()
