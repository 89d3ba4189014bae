"""The quadratic assignment problem as users state it, and its checker."""

import warnings
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Array, Number
from ...errors import InputError
from ...text.tables.frames import is_frame
from ..base import Problem, Unreachable
from ..numbers import LARGEST_TOTAL, finite, first_where, numeric_array
from .inputs import Names, by_label, matrix_of
from .locations import Lattice, Locations
from .matrix import SparseMatrix, as_sparse
from .places import Places, line_length
from .roster import Roster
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
    `capacity` is how many facilities a location holds: one number, or one for each.
    `zones` is a pair: a label for each facility, and one for each location. A facility may only
    take a location with its label. It may have a set of labels, or None for anywhere.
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
        zones: Any = None,
        capacity: Any = None,
        maximize: bool = False,
        name: str | None = None,
    ) -> None:
        self.name, self.maximize = name, bool(maximize)
        self.flows, self.facility_names = _square(a, "the first matrix")
        self.distances: Array | SparseMatrix | Locations
        if isinstance(b, Locations):
            is_open = isinstance(b, Lattice) and b.is_open
            self.distances = (
                Lattice((line_length(len(self.flows), capacity, zones),)) if is_open else b
            )
            self.location_names = b.names
        else:
            self.distances, self.location_names = _square(b, "the second matrix")
        self.shape = shape = len(self.flows), len(self.distances)
        self._places = places = Places(
            Roster(
                "facility", shape[0], self.facility_names, not isinstance(self.flows, SparseMatrix)
            ),
            Roster(
                "location",
                shape[1],
                self.location_names,
                not isinstance(self.distances, SparseMatrix),
            ),
            capacity,
            described=f" of {b}" if isinstance(b, Locations) else "",
        )
        self.capacity, self.room = places.capacity, places.room
        if is_frame(linear):
            linear = by_label(linear, self.facility_names, self.location_names, "the linear term")
        self.placing = None if linear is None else _linear_term(linear, shape)
        self.barred: Array | None = None
        """Where the distance is infinite. `b` has one there that no sum of the others reaches."""
        if isinstance(self.flows, np.ndarray):
            self.flows = finite(self.flows, "the first matrix")
        if isinstance(self.distances, np.ndarray):
            self.distances = finite(self._without_infinity(self.distances), "the second matrix")
        places.restrict(zones, fixed)
        self.zones, self.fixed = places.zones, places.fixed
        parts = (self.flows, self.distances, self.placing)
        self.is_whole = all(m is None or values_of(m).dtype.kind != "f" for m in parts)
        self.largest_number = max(self.cost_ceiling, *(magnitude(values_of(m)) for m in parts[:2]))
        if self.largest_number >= (LARGEST_TOTAL if self.is_whole else 1e300):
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

    def warn_of_doubts(self) -> None:
        """Either matrix may hold the distances, so the doubt is where neither does."""
        if self.maximize or isinstance(self.distances, Locations):
            return
        pair = self.flows, self.distances
        if all(map(_lacks_most_pairs, pair)) and not self.has_negative_entries:
            warnings.warn(
                "a pair of locations that is not listed is at distance 0, so minimising keeps"
                " linked facilities off the links. For distances along the links, give --onto"
                " paths:FILE or Locations.paths; to match two graphs, maximise",
                stacklevel=4,
            )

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
        """No cost is larger than this in magnitude."""
        a, b = values_of(self.flows), values_of(self.distances)
        linear = None if self.placing is None else values_of(self.placing)
        is_one_to_one = self.capacity is None
        if a.ndim == b.ndim == 2 and is_one_to_one:
            return cost_ceiling(a, b, linear)
        quadratic = total_magnitude(a) * magnitude(b)
        if is_one_to_one and not isinstance(self.distances, Locations):
            quadratic = min(quadratic, total_magnitude(b) * magnitude(a))
        return quadratic + self.shape[0] * magnitude(linear)

    @cached_property
    def has_negative_entries(self) -> bool:
        parts = (self.flows, self.distances, self.placing)
        return any(m is not None and values_of(m).min(initial=0) < 0 for m in parts)

    def assignment(self, locations: Array) -> Assignment:
        """The solution with each facility at that location, and with any names."""
        p = locations.tolist()
        if self.facility_names is None and self.location_names is None:
            return Assignment(p)
        facilities = self.facility_names or range(self.shape[0])
        places = self.location_names or range(self.shape[1])
        return Assignment(p, {name: places[k] for name, k in zip(facilities, p, strict=True)})

    def _cost(self, solution: Assignment) -> Number:
        p = self._places.checked(solution.permutation)
        self._check_reachable(p)
        wide = np.int64 if self.is_whole else np.float64
        flows, total = self.flows, wide(0)
        if isinstance(flows, SparseMatrix):
            for at in range(0, len(flows.values), ENTRIES_AT_ONCE):
                some = slice(at, at + ENTRIES_AT_ONCE)
                lengths = between(self.distances, p[flows.rows[some]], p[flows.columns[some]])
                total += (flows.values[some].astype(wide) * lengths).sum()
        elif isinstance(self.distances, SparseMatrix) and self.capacity is None:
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


def values_of(matrix: Array | SparseMatrix | Locations) -> Array:
    return matrix if isinstance(matrix, np.ndarray) else matrix.values


def between(matrix: Array | SparseMatrix | Locations, rows: Array, columns: Array) -> Array:
    return (
        matrix[rows, columns] if isinstance(matrix, np.ndarray) else matrix.between(rows, columns)
    )


def _lacks_most_pairs(matrix: Array | SparseMatrix) -> bool:
    """Zeros in a dense matrix were written on purpose, so there it takes more of them."""
    count, share = len(matrix), 2 / 3 if isinstance(matrix, SparseMatrix) else 1 / 3
    return bool(0 < np.count_nonzero(values_of(matrix)) <= share * count * (count - 1))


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
