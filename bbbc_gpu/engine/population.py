"""Members: many on the device, or one on the host."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, DeviceArray

Score = tuple[int, int]
"""The cost, then a tie-break. Lower is better."""


@dataclass(frozen=True)
class Member:
    row: Array
    score: Score

    @property
    def cost(self) -> int:
        return self.score[0]


@dataclass(frozen=True)
class Population:
    """Never changed once made, so that an abandoned step leaves the run's state whole."""

    rows: DeviceArray
    scores: Array
    """On the host: one Score a member."""

    def __len__(self) -> int:
        return len(self.scores)

    @property
    def costs(self) -> Array:
        return self.scores[:, 0]

    def score(self, index: int) -> Score:
        return int(self.scores[index, 0]), int(self.scores[index, 1])

    def ranking(self) -> Array:
        """Indices, best first."""
        return np.lexsort((self.scores[:, 1], self.costs))

    def moved(self, transfer: Callable[[DeviceArray], DeviceArray]) -> "Population":
        """By a backend's `upload` or `download`."""
        return Population(transfer(self.rows), self.scores)
