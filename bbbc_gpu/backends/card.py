"""What is decided for any card: the shape of a launch, and whether the host does it sooner."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace

from .base import Backend, Demand, Program

BLOCKS_PER_PROCESSOR = 2  # of kernels whose scratch is in global memory, and grows with the grid
REDUCTION_BYTES = 512  # as in include/team.cuh
# A block's speed as a share of a core's, at the slow end of what simulation gives.
BLOCK_SPEED, ONE_THREAD_SPEED = 0.15, 0.015
TRIP_WORK, BYTES_A_NANOSECOND = 2_000_000, 3  # of taking a launch's arrays to the host and back
LONGEST_TASK = 500_000_000  # nanoseconds; a display's watchdog allows about four times as long


@dataclass(frozen=True)
class Shape:
    """Of a block."""

    threads: int
    scratch_bytes: int
    on_chip: int
    """Where in shared memory the scratch begins; 0 if it is in global memory."""

    @property
    def shared_bytes(self) -> int:
        return self.on_chip + self.scratch_bytes if self.on_chip else REDUCTION_BYTES


def shape_within(shared_limit: int, demand: Demand) -> Shape:
    sizes = demand.scratch_bytes, *demand.staged_bytes
    if on_chip := max(
        (size for size in sizes if size + REDUCTION_BYTES <= shared_limit), default=0
    ):
        return Shape(demand.threads, on_chip, REDUCTION_BYTES)
    return Shape(demand.threads, demand.scratch_bytes, 0)


class Card(Backend):
    name = "cuda"
    team_speed = BLOCK_SPEED
    forced_threads: int | None = None
    """For tests, in place of each kernel's own."""

    def __init__(self, processors: int, shared_limit: int, host: Backend | None) -> None:
        self.processors, self.host = processors, host
        self.teams = BLOCKS_PER_PROCESSOR * processors
        self._shared_limit = shared_limit
        self._shares_from_top = self._has_one_block = False

    @abstractmethod
    def software(self) -> str: ...

    @abstractmethod
    def blocks_a_processor(self, program: Program, operation: str, shape: Shape) -> int: ...

    def shape(self, demand: Demand) -> Shape:
        shape = shape_within(self._shared_limit, demand)
        if self._shares_from_top and shape.on_chip:
            shape = replace(shape, on_chip=(self._shared_limit - shape.scratch_bytes) // 64 * 64)
        return replace(shape, threads=self.forced_threads) if self.forced_threads else shape

    def teams_for(self, program: Program, operation: str, demand: Demand) -> int:
        if self._has_one_block:
            return 1
        shape = self.shape(demand)
        teams = self.processors * max(self.blocks_a_processor(program, operation, shape), 1)
        return teams if shape.on_chip or not shape.scratch_bytes else min(teams, self.teams)

    def defers_to_host(self, tasks: int, task_work: int, is_serial: bool, moved_bytes: int) -> bool:
        if self.host is None:
            return False
        task = task_work / (ONE_THREAD_SPEED if is_serial else BLOCK_SPEED)
        trip = TRIP_WORK + moved_bytes / BYTES_A_NANOSECOND
        on_host = -(-tasks // self.host.teams) * task_work + trip
        return task > LONGEST_TASK or on_host < -(-tasks // self.teams) * task

    def ways_to_launch(self) -> Iterator[None]:
        """Small instances would only ever use the first kilobytes of shared memory, in one wave."""
        usual = self.host, self._shared_limit
        try:
            self.host, self._shares_from_top = None, True
            yield
            self._has_one_block, self._shared_limit = True, 0
            yield
        finally:
            self.host, self._shared_limit = usual
            self._shares_from_top = self._has_one_block = False

    def close(self) -> None:
        if self.host is not None:
            self.host.close()
