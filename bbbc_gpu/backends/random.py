"""Counter-based random numbers on the host, equal to those of include/random.cuh."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array

_MASK = 2**64 - 1
_STEP, _FIRST_MIX, _SECOND_MIX = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB


@dataclass(frozen=True)
class Random:
    """One stream."""

    key: int

    def bits(self, draw: int) -> int:
        x = (self.key + (draw + 1) * _STEP) & _MASK
        x = (x ^ x >> 30) * _FIRST_MIX & _MASK
        x = (x ^ x >> 27) * _SECOND_MIX & _MASK
        return x ^ x >> 31

    def branch(self, number: int) -> "Random":
        return Random(self.bits(number))

    def below(self, draw: int, limit: int) -> int:
        return (self.bits(draw) >> 32) * limit >> 32

    def kernel_key(self, draw: int) -> int:
        """A draw that fits a kernel's signed argument."""
        return self.bits(draw) >> 1


def bits(keys: Array | int, draws: Array | int) -> Array:
    """`Random.bits` for many streams or many draws at once."""
    counters = np.atleast_1d(np.asarray(draws) + 1).astype(np.uint64)
    x = np.asarray(keys, np.uint64) + counters * np.uint64(_STEP)
    x = (x ^ x >> np.uint64(30)) * np.uint64(_FIRST_MIX)
    x = (x ^ x >> np.uint64(27)) * np.uint64(_SECOND_MIX)
    return np.asarray(x ^ x >> np.uint64(31))


def below(keys: Array | int, draws: Array | int, limits: Array | int) -> Array:
    """`Random.below` for many streams or many draws at once."""
    scaled = (bits(keys, draws) >> np.uint64(32)) * np.asarray(limits).astype(np.uint64)
    return np.asarray(scaled >> np.uint64(32), np.int64)
