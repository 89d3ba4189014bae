"""The quadratic assignment problem as users state it, and its checker."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from ...arrays import Array, Number
from ...errors import InputError, InvalidSolution
from ...text.frames import is_frame
from ..base import Problem, Unreachable
from ..numbers import LARGEST_TOTAL, finite, first_where, index_array, numeric_array
from .inputs import Names, by_label, matrix_of
from .locations import Lattice, Locations
from .matrix import SparseMatrix, as_sparse
from .whole import cost_ceiling, magnitude, total_magnitude

MOST_FACILITIES = 20_000
"""In a dense matrix."""
ENTRIES_AT_ONCE, ROWS_AT_ONCE = 2**20, 16


@dataclass(frozen=True)
class Assignment:
    permutation: list[int]
    """Each facility's location."""
    mapping: dict[Hashable, Hashable] | None = field(default=None, repr=False, compare=False)
    """The same by name, where the facilities or the locations have names."""


class QAP(Problem[Assignment]):
    """Minimise, or maximise, the sum of a[i, j] * b[p[i], p[j]] and of linear[i, p[i]].

    `a` is between facilities and `b` between locations, of which there may be more. Each is an
    array, a sparse matrix of SciPy, a NetworkX graph or a DataFrame, and `b` may be `Locations`.
    `fixed` holds (facility, location) pairs, or is a mapping, that every solution keeps.
    """

    kind = "qap"
    solution_type = Assignment
    cost_name = "cost"

    def __init__(
        self,
        a: Any,
        b: Any,
        *,
        linear: Any = None,
        fixed: Any = None,
        maximize: bool = False,
        name: str | None = None,
    ) -> None:
        self.name, self.maximize = name, bool(maximize)
        self.flows, self.facility_names = _square(a, "the first matrix")
        self.distances: Array | SparseMatrix | Locations
        if isinstance(b, Locations):
            is_open = isinstance(b, Lattice) and b.is_open
            self.distances = Lattice((len(self.flows),)) if is_open else b
            self.location_names = b.names
        else:
            self.distances, self.location_names = _square(b, "the second matrix")
        self.shape = shape = len(self.flows), len(self.distances)
        if shape[0] > shape[1]:
            of = f" of {b}" if isinstance(b, Locations) else ""
            raise InputError(
                f"{shape[0]} facilities (first matrix) exceed {shape[1]} locations{of}"
            )
        if is_frame(linear):
            linear = by_label(linear, self.facility_names, self.location_names, "the linear term")
        self.placing = None if linear is None else _linear_term(linear, shape)
        self.barred: Array | None = None
        """Where the distance is infinite. `b` has one there that no sum of the others reaches."""
        if isinstance(self.flows, np.ndarray):
            self.flows = finite(self.flows, "the first matrix")
        if isinstance(self.distances, np.ndarray):
            self.distances = finite(self._without_infinity(self.distances), "the second matrix")
        self.fixed = self._fixed_pairs(fixed)
        parts = (self.flows, self.distances, self.placing)
        self.is_whole = all(m is None or values_of(m).dtype.kind != "f" for m in parts)
        if self.cost_ceiling >= (LARGEST_TOTAL if self.is_whole else 1e300):
            raise InputError("a cost could overflow 64 bits; scale the matrices down")

    def _without_infinity(self, distances: Array) -> Array:
        if distances.dtype.kind != "f" or not (barred := np.isposinf(distances)).any():
            return distances
        flows = values_of(self.flows)
        if self.maximize or flows.min(initial=0) < 0:
            raise InputError(
                "an infinite distance needs a cost that is minimised, and no negative flow"
            )
        self.barred, distances = barred, np.where(barred, 0, distances).astype(np.float64)
        placing = None if self.placing is None else values_of(self.placing)
        others = total_magnitude(flows) * magnitude(distances) + len(self.flows) * magnitude(
            placing
        )
        lightest = float(flows[flows > 0].min()) if flows.any() else 1.0
        return np.where(barred, np.ceil(2 * others / lightest) + 1, distances)

    def __repr__(self) -> str:
        return f"<QAP of {self.shape[0]} facilities and {self.shape[1]} locations>"

    @cached_property
    def a(self) -> Array:
        """As a dense array, like `b` and `linear`."""
        return _dense(self.flows)

    @cached_property
    def b(self) -> Array:
        return _dense(self.distances)

    @cached_property
    def linear(self) -> Array | None:
        return None if self.placing is None else _dense(self.placing)

    @cached_property
    def cost_ceiling(self) -> float:
        """No cost is larger than this in magnitude, nor is any entry."""
        a, b = values_of(self.flows), values_of(self.distances)
        linear = None if self.placing is None else values_of(self.placing)
        if a.ndim == b.ndim == 2:
            return cost_ceiling(a, b, linear)
        quadratic = total_magnitude(a) * magnitude(b)
        if not isinstance(self.distances, Locations):
            quadratic = min(quadratic, total_magnitude(b) * magnitude(a))
        return max(quadratic + self.shape[0] * magnitude(linear), magnitude(a), magnitude(b))

    def assignment(self, locations: Array) -> Assignment:
        """The solution with each facility at that location, and with any names."""
        p = locations.tolist()
        if self.facility_names is None and self.location_names is None:
            return Assignment(p)
        facilities = self.facility_names or range(self.shape[0])
        places = self.location_names or range(self.shape[1])
        return Assignment(p, {name: places[k] for name, k in zip(facilities, p, strict=True)})

    def cost(self, solution: Assignment) -> Number:
        p = self._checked(solution)
        self._check_reachable(p)
        wide = np.int64 if self.is_whole else np.float64
        flows, total = self.flows, wide(0)
        if isinstance(flows, SparseMatrix):
            for at in range(0, len(flows.values), ENTRIES_AT_ONCE):
                some = slice(at, at + ENTRIES_AT_ONCE)
                lengths = between(self.distances, p[flows.rows[some]], p[flows.columns[some]])
                total += (flows.values[some].astype(wide) * lengths).sum()
        elif isinstance(self.distances, SparseMatrix):
            facility_at = np.full(self.shape[1], -1)
            facility_at[p] = np.arange(len(p))
            ends, others = facility_at[self.distances.rows], facility_at[self.distances.columns]
            used = (ends >= 0) & (others >= 0)
            total += (
                flows[ends[used], others[used]].astype(wide) * self.distances.values[used]
            ).sum()
        else:
            for at in range(0, len(p), ROWS_AT_ONCE):
                some = slice(at, at + ROWS_AT_ONCE)
                total += (flows[some].astype(wide) * self._lengths(p[some], p)).sum()
        if self.placing is not None:
            total += between(self.placing, np.arange(len(p)), p).sum(dtype=wide)
        return int(total) if self.is_whole else float(total)

    def _check_reachable(self, p: Array) -> None:
        if self.barred is None:
            return
        flows = as_sparse(self.flows)
        names = self.facility_names or range(len(p))
        first_where(
            self.barred[p[flows.rows], p[flows.columns]],
            lambda k: Unreachable(
                f"the flow from {names[flows.rows[k]]} to {names[flows.columns[k]]} has an infinite"
                " distance to go"
            ),
        )

    def _lengths(self, here: Array, there: Array) -> Array:
        """From each of some locations to each of some others."""
        if isinstance(self.distances, np.ndarray):
            return self.distances[here].take(there, axis=1)
        return self.distances.between(here[:, None], there)

    def _checked(self, solution: Assignment) -> Array:
        p = index_array(solution.permutation, "the permutation")
        (facilities, locations) = self.shape
        if len(p) != facilities:
            raise InvalidSolution(f"the permutation has {len(p)} entries, not {facilities}")
        first_where(
            (p < 0) | (p >= locations),
            lambda i: InvalidSolution(
                f"facility {i} is at location {p[i]}, outside 0 to {locations - 1}"
            ),
        )
        first_where(
            np.bincount(p) > 1, lambda at: InvalidSolution(f"location {at} is used more than once")
        )
        for i, location in self.fixed.items():
            if p[i] != location:
                raise InvalidSolution(f"facility {i} is fixed at location {location}, not {p[i]}")
        return p

    def _fixed_pairs(self, fixed: Any) -> dict[int, int]:
        if fixed is None:
            return {}
        listed = list(fixed.items()) if hasattr(fixed, "items") else fixed
        if self.facility_names is not None or self.location_names is not None:
            listed = self._numbered(listed)
        pairs = numeric_array(listed, "fixed")
        if not pairs.size:
            return {}
        if pairs.ndim != 2 or pairs.shape[1] != 2 or (pairs != np.floor(pairs)).any():
            raise InputError(_NOT_PAIRS)
        for column, count, role in zip(pairs.T, self.shape, ("facility", "location"), strict=True):
            if column.min() < 0 or column.max() >= count:
                raise InputError(f"fixed names a {role} outside 0 to {count - 1}")
            if len(np.unique(column)) < len(column):
                raise InputError(f"fixed names a {role} more than once")
        return {int(facility): int(location) for facility, location in pairs}

    def _numbered(self, pairs: Any) -> list[tuple[Any, Any]]:
        try:
            pairs = [(i, k) for i, k in (pairs.values if hasattr(pairs, "iloc") else pairs)]
        except (TypeError, ValueError):
            raise InputError(_NOT_PAIRS) from None
        facilities = _numbers([i for i, _ in pairs], self.facility_names, self.flows, "facility")
        places = _numbers([k for _, k in pairs], self.location_names, self.distances, "location")
        return list(zip(facilities, places, strict=True))


_NOT_PAIRS = "fixed must hold (facility, location) pairs of whole numbers, or of names"


def values_of(matrix: Array | SparseMatrix | Locations) -> Array:
    return matrix if isinstance(matrix, np.ndarray) else matrix.values


def between(matrix: Array | SparseMatrix | Locations, rows: Array, columns: Array) -> Array:
    return (
        matrix[rows, columns] if isinstance(matrix, np.ndarray) else matrix.between(rows, columns)
    )


def _numbers(given: list[Any], names: Names, matrix: object, role: str) -> list[Any]:
    """A graph's nodes go by name. A dense matrix's go by position too, whatever its labels."""
    if names is None:
        return given
    number = {name: k for k, name in enumerate(names)}
    by_position = not isinstance(matrix, SparseMatrix)
    numbers: list[Any] = []
    for name in given:
        if by_position and isinstance(name, Real):
            numbers.append(name)
        elif isinstance(name, Hashable) and name in number:
            numbers.append(number[name])
        else:
            raise InputError(f"fixed names the {role} {name!r}, and there is none of that name")
    return numbers


def _dense(matrix: Array | SparseMatrix | Locations) -> Array:
    if isinstance(matrix, np.ndarray):
        return matrix
    side = max(matrix.shape) if isinstance(matrix, SparseMatrix) else len(matrix)
    if side > MOST_FACILITIES:
        raise InputError(
            f"a dense matrix of {side:,} rows is over the limit of {MOST_FACILITIES:,}"
        )
    return matrix.toarray()


def _square(values: Any, what: str) -> tuple[Array | SparseMatrix, Names]:
    matrix, names = matrix_of(values, what)
    if isinstance(matrix, np.ndarray) and matrix.shape == (0,):
        return matrix.reshape(0, 0).astype(np.int64), None
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{what} must be square, but has shape {matrix.shape}")
    if isinstance(matrix, np.ndarray) and len(matrix) > MOST_FACILITIES:
        raise InputError(
            f"{what} has {len(matrix):,} rows; the limit for a dense one is {MOST_FACILITIES:,}"
        )
    return matrix, names


def _linear_term(values: Any, shape: tuple[int, int]) -> Array | SparseMatrix:
    what = "the linear term"
    is_sparse = isinstance(values, SparseMatrix) or hasattr(values, "tocoo")
    linear = matrix_of(values, what)[0] if is_sparse else numeric_array(values, what)
    if linear.shape != shape:
        raise InputError(f"{what} must have shape {shape}, not {linear.shape}")
    return linear
