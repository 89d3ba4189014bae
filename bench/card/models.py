"""The cards that can be simulated, from NVIDIA's data sheets and occupancy rules."""

from dataclasses import dataclass

WARP, REGISTERS_A_QUARTER = 32, 16384  # each quarter of a processor has its own registers


@dataclass(frozen=True)
class CardModel:
    name: str
    processors: int
    gigahertz: float
    """What it holds under load, which for a T4 is far below its boost clock."""
    memory_gib: int
    shared_kib: int
    """Of a processor, as are the next two."""
    most_threads: int
    most_blocks: int
    reserved_bytes: int
    """Shared memory that the driver takes for each block."""

    @property
    def shared_limit(self) -> int:
        return 1024 * self.shared_kib - self.reserved_bytes

    def resident_blocks(self, registers: int, threads: int, shared_bytes: int) -> int:
        warps = 4 * (REGISTERS_A_QUARTER // (-(-registers // 8) * 8 * WARP))
        return min(
            min(warps * WARP, self.most_threads) // threads,
            1024 * self.shared_kib // (shared_bytes + self.reserved_bytes),
            self.most_blocks,
        )


MODELS = {
    model.name: model
    for model in (
        CardModel("a100", 108, 1.41, 40, 164, 2048, 32, 1024),
        CardModel("rtx4090", 128, 2.23, 24, 100, 1536, 24, 1024),
        CardModel("t4", 40, 1.10, 16, 64, 1024, 16, 0),
    )
}
