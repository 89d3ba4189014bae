"""The quadratic assignment problem as users state it, and its checker."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Array, Number
from ...errors import InputError, InvalidSolution
from ..base import Problem
from ..numbers import LARGEST_TOTAL, first_where, index_array, numeric_array
from .model import QapModel
from .whole import cost_ceiling

MOST_FACILITIES = 20_000


@dataclass(frozen=True)
class Assignment:
    permutation: list[int]
    """Each facility's location."""


class QAP(Problem[Assignment]):
    """Minimise the sum of a[i, j] * b[p[i], p[j]], plus that of linear[i, p[i]].

    `a` is between facilities and `b` between locations, of which there may be more. `fixed` holds
    (facility, location) pairs, or is a mapping, that every solution keeps.
    """

    kind = "qap"

    def __init__(
        self, a: Any, b: Any, *, linear: Any = None, fixed: Any = None, name: str | None = None
    ) -> None:
        self.name = name
        self.a, self.b = _square(a, "the first matrix"), _square(b, "the second matrix")
        shape = len(self.a), len(self.b)
        if shape[0] > shape[1]:
            raise InputError(f"{shape[0]} facilities (first matrix) exceed {shape[1]} locations")
        self.linear = None if linear is None else numeric_array(linear, "the linear term")
        if self.linear is not None and self.linear.shape != shape:
            raise InputError(f"the linear term must have shape {shape}, not {self.linear.shape}")
        self.fixed = _fixed_pairs(fixed, shape)
        matrices = (self.a, self.b, self.linear)
        self._whole = all(m is None or m.dtype.kind != "f" for m in matrices)
        if cost_ceiling(*matrices) >= (LARGEST_TOTAL if self._whole else 1e300):
            raise InputError("a cost could overflow 64 bits; scale the matrices down")

    def __repr__(self) -> str:
        return f"<QAP of {len(self.a)} facilities and {len(self.b)} locations>"

    def cost(self, solution: Assignment) -> Number:
        p = index_array(solution.permutation, "the permutation")
        if len(p) != len(self.a):
            raise InvalidSolution(f"the permutation has {len(p)} entries, not {len(self.a)}")
        first_where(
            (p < 0) | (p >= len(self.b)),
            lambda i: InvalidSolution(
                f"facility {i} is at location {p[i]}, outside 0 to {len(self.b) - 1}"
            ),
        )
        first_where(
            np.bincount(p) > 1, lambda at: InvalidSolution(f"location {at} is used more than once")
        )
        for i, location in self.fixed.items():
            if p[i] != location:
                raise InvalidSolution(f"facility {i} is fixed at location {location}, not {p[i]}")
        wide = np.int64 if self._whole else np.float64
        total = sum((self.a[i].astype(wide) @ self.b[p[i]][p] for i in range(len(p))), wide(0))
        if self.linear is not None:
            total += self.linear[np.arange(len(p)), p].sum(dtype=wide)
        return int(total) if self._whole else float(total)

    def _model(self) -> QapModel:
        return QapModel(self)


def _square(values: Any, what: str) -> Array:
    matrix = numeric_array(values, what)
    if matrix.shape == (0,):
        return matrix.reshape(0, 0).astype(np.int64)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{what} must be square, but has shape {matrix.shape}")
    if len(matrix) > MOST_FACILITIES:
        raise InputError(f"{what} has {len(matrix):,} rows; the limit is {MOST_FACILITIES:,}")
    return matrix


def _fixed_pairs(fixed: Any, shape: tuple[int, int]) -> dict[int, int]:
    if fixed is None:
        return {}
    pairs = numeric_array(list(fixed.items()) if hasattr(fixed, "items") else fixed, "fixed")
    if not pairs.size:
        return {}
    if pairs.ndim != 2 or pairs.shape[1] != 2 or (pairs != np.floor(pairs)).any():
        raise InputError("fixed must hold (facility, location) pairs of whole numbers")
    for column, count, role in zip(pairs.T, shape, ("facility", "location"), strict=True):
        if column.min() < 0 or column.max() >= count:
            raise InputError(f"fixed names a {role} outside 0 to {count - 1}")
        if len(np.unique(column)) < len(column):
            raise InputError(f"fixed names a {role} more than once")
    return {int(facility): int(location) for facility, location in pairs}
