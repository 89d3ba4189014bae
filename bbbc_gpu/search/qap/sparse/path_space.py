"""The nodes of a large graph as locations, at the lengths of the shortest paths."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ....arrays import Array
from ....backends.random import below
from ....problems.qap.gates import Gates
from . import nearness
from .edges import Edges
from .spaces import Space

BYTES_A_UNIT = 80  # bytes of a row, that take as long as a distance in the plane


@dataclass(frozen=True, eq=False, kw_only=True)
class PathSpace(Space):
    gates: Gates
    ways: Any
    """The graph, as a SciPy matrix."""

    def between(self, here: Array, there: Array) -> Array:
        return self.gates.between(here, there)

    @property
    def is_symmetric(self) -> bool:
        return len(self.gates.lengths) == 1

    @property
    def stored_bytes(self) -> int:
        return self.gates.lengths.size * (2 if self._is_short else 8)

    @cached_property
    def longest(self) -> int:
        """No distance is longer."""
        every, first = np.arange(self.count), np.zeros(1, np.int64)
        return int(self.between(every, first).max() + self.between(first, every).max()) + 2

    @cached_property
    def coordinates(self) -> Array:
        every = np.arange(self.count)
        return nearness.embedded(
            lambda origin: self.between(every[[origin]], every), 0, self.longest
        )

    @cached_property
    def links(self) -> Edges:
        """The ends of short random walks."""
        first, other, every = self.ways.indptr, self.ways.indices, np.arange(self.count)
        near = np.tile(every[:, None], nearness.NEAREST)
        for step in range(nearness.NEAREST // 2 if len(other) else 0):
            at = near[:, 2 * step :]
            draws = below(step, np.arange(at.size), 2**30).reshape(at.shape)
            at[:] = other[first[at] + draws % np.diff(first)[at]]
        return Edges.unweighted(np.arange(self.count + 1) * nearness.NEAREST, near.ravel())

    @property
    def distance_work(self) -> int:
        return 5 + int(self.gates.ends[-1]) * (2 if self._is_short else 8) // BYTES_A_UNIT

    @cached_property
    def _is_short(self) -> bool:
        return bool(self.gates.lengths.dtype == np.int16)

    def fields(self) -> dict[str, Any]:
        gates, unused = self.gates, np.zeros(1, np.int16)
        return super().fields() | {
            "axes": len(gates.ends),
            "axis_shift": gates.ends,
            "halves": gates.code,
            "ways": len(gates.lengths),
            "lengths": (unused if self._is_short else gates.lengths).astype(np.int64, copy=False),
            "short_lengths": gates.lengths if self._is_short else unused,
        }
