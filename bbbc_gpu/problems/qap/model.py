"""Brings a QAP into the form of kernels/qap.cuh."""

from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Array
from ...backends.base import Program, aligned_empty
from ...backends.launch import arena_bytes, team_for
from ...engine.budget import Budget
from ...engine.context import Context
from ...engine.model import Model
from ...engine.parameters import Parameters
from ...engine.searchable import Footprint
from ...engine.starts import Builder, HasStarts
from ...errors import InputError
from . import bound, tuning
from .identity import identity
from .problem import QAP, Assignment
from .programs import ENTRY
from .reference import QapReference
from .starts.dense import DenseBuilds
from .starts.relaxation import MOST_RELAXED, Relaxation
from .whole import as_whole, cost_ceiling, magnitude, negated, row_totals

BLOCK = 256  # rows and columns of a transposed piece that stays in cache


class QapModel(Model[Assignment], HasStarts):
    """Fixed facilities become a linear term, and spare locations get facilities without flows."""

    searches = ("tabu", "anneal")
    recombines = True

    def __init__(self, problem: QAP, guess: Array | None = None) -> None:
        self.guess = guess
        a, b, linear = problem.a, problem.b, problem.linear
        ceiling = cost_ceiling(a, b, linear)
        if problem.maximize:
            self.sign, a, linear = -1, negated(a), None if linear is None else negated(linear)
        self._whole = whole = as_whole(a, b, linear, len(a), ceiling)
        self.unit, self.rounding = whole.unit, whole.rounding
        self.fractional = not problem.is_whole
        if self.fractional:
            self.cost_tolerance = float(self.rounding) + 1e-9 * ceiling
        self._problem, self._fixed = problem, problem.fixed
        self._facilities = np.setdiff1d(np.arange(len(whole.a)), list(self._fixed))
        self._locations = np.setdiff1d(np.arange(len(whole.b)), list(self._fixed.values()))
        self.locations = len(whole.b)
        self.width = n = len(self._locations)
        self._reduce(whole.a, whole.b, whole.linear)

        self._b_symmetric = _is_symmetric(self.b)
        self._a_symmetric = _is_symmetric(self.a)
        self.terms = 1 if self._a_symmetric or self._b_symmetric else 2
        self.pitch = _padded(n)
        self.value = np.dtype(np.int32 if self._largest_change() < 2**31 - 1 else np.int64)
        self.program = Program(ENTRY, f"Qap{8 * self.value.itemsize}", QapReference)

        matrices = 3 * self.terms + (self.linear is not None)
        self.instance_bytes = matrices * n * self.pitch * self.value.itemsize
        self.scratch_bytes = arena_bytes(16 * n, 16 * n, 4 * n, 4 * n, 8 * self.pitch)
        self.evaluation_work = self.terms * n * n // 2 + 50
        self.construction_work = 4 * n * n + 50
        self.finishing_seconds = 4e-9 * n * n

    def _reduce(self, a: Array, b: Array, linear: Array | None) -> None:
        """Set the square matrices of the free facilities, with the diagonals in the linear term."""
        free, places, n = self._facilities, self._locations, self.width
        held, sites = (np.array(list(x), np.int64) for x in (self._fixed, self._fixed.values()))
        extra = []
        if linear is not None:
            extra.append(linear[np.ix_(free, places)].astype(np.int64))
            self.offset = int(linear[held, sites].sum())
        if a.diagonal().any() and b.diagonal().any():
            extra.append(np.outer(a.diagonal()[free].astype(np.int64), b.diagonal()[places]))
        if self._fixed:
            among_fixed = a[np.ix_(held, held)].astype(np.int64) * b[np.ix_(sites, sites)]
            self.offset += int(among_fixed.sum())
            flows = np.hstack([a[np.ix_(free, held)], a[np.ix_(held, free)].T])
            lengths = np.vstack([b[np.ix_(places, sites)].T, b[np.ix_(sites, places)]])
            extra.append(_exact_product(flows, lengths))
            a, b = a[free].take(free, axis=1), b[places].take(places, axis=1)
        spare = n - len(free)
        self.a, self.b = np.pad(a, (0, spare)) if spare else a, b
        self.linear = np.pad(sum(extra[1:], extra[0]), ((0, spare), (0, 0))) if extra else None

    def _largest_change(self) -> float:
        """A bound on every entry of the kernels' matrices, and on what one swap can change."""
        entries = 4 * max(magnitude(self.a), magnitude(self.b))
        if not self.width:
            return 0

        def one_way(flows: Array, symmetric: bool, lengths: Array) -> float:
            totals = row_totals(flows)
            totals += totals if symmetric else row_totals(flows.T)
            return float(np.sort(totals)[-2:].sum()) * (int(lengths.max()) - int(lengths.min()))

        quadratic = one_way(self.a, self._a_symmetric, self.b)
        if quadratic >= 2**30:
            quadratic = min(quadratic, one_way(self.b, self._b_symmetric, self.a))
        return max(entries, quadratic + 4 * magnitude(self.linear))

    def _stack(self, matrix: Array, add_transpose: bool) -> Array:
        n = self.width
        stack = aligned_empty((self.terms, n, self.pitch), self.value)
        stack[:, :, n:] = 0
        stack[0, :, :n] = matrix
        if self.terms == 2:
            stack[1, :, :n] = matrix.T
        elif add_transpose:
            symmetric = self._a_symmetric and self._b_symmetric
            stack[0, :, :n] += matrix if symmetric else matrix.T
        stack[:, np.arange(n), np.arange(n)] = 0
        return stack

    @cached_property
    def _fields(self) -> dict[str, Any]:
        n = self.width
        flow = self._stack(self.a, add_transpose=self._b_symmetric)
        distance = self._stack(self.b, add_transpose=not self._b_symmetric)
        linear = np.zeros((1 if self.linear is None else n, self.pitch), self.value)
        if self.linear is not None:
            linear[:, :n] = self.linear
        plain = self.linear is None
        location_class = _classes(distance[:, :, :n], None if plain else linear.T[:n])
        spread = int(distance.max(initial=0)) - int(distance.min(initial=0))
        narrow = self.value == np.int32 and max(magnitude(flow), spread) < 2**15
        return {
            "width": n,
            "pitch": self.pitch,
            "terms": self.terms,
            "flow": flow,
            "distance": distance,
            "linear": linear,
            "linear_pitch": 0 if plain else self.pitch,
            "facility_class": _classes(flow[:, :, :n], None if plain else self.linear),
            "location_class": location_class,
            "alike_locations": len(np.unique(location_class)) < n,
            "narrow": narrow,
            "flow_pairs": _paired_rows(flow) if narrow else np.zeros(1, np.int32),
        }

    def fields(self) -> dict[str, Any]:
        return self._fields

    def identity(self) -> list[Array]:
        problem = self._problem
        return identity(problem, problem.a, problem.b, problem.linear)

    def lower_bound(self, seconds: float) -> int:
        n, fields = self.width, self._fields
        flow, distance = fields["flow"][0, :, :n], fields["distance"][0, :, :n]
        return bound.lower_bound(flow, distance, self.terms, self.linear, seconds)

    @cached_property
    def is_uniform(self) -> bool:
        return tuning.is_unstructured(self.a) and tuning.is_unstructured(self.b)

    def defaults(self, budget: Budget) -> dict[str, Any]:
        return tuning.defaults(self, budget)

    def builder(self, context: Context) -> Builder | None:
        if self.locations > min(context.parameters.relaxed, MOST_RELAXED):
            return None
        whole = self._whole
        relaxation = Relaxation(context, whole.a, whole.b, whole.linear, self._fixed, self.guess)
        return DenseBuilds(
            context, relaxation, self._row, tuning.round_work(self), tuning.polish(self)
        )

    def footprint(self, search: str, parameters: Parameters) -> Footprint:
        n, word = self.width, self.value.itemsize
        if search == "tabu":
            if parameters.parts > 1:
                raise InputError("parameter parts must be 1 for the tabu search of a QAP")
            vectors, cells = _table_bytes(n, word)
            vectors += arena_bytes(4 * n, 24 * parameters.tenure)
            return Footprint((vectors, cells), 0, team_for(n), 20 * n + n * n // 8)
        own = n // parameters.parts + 1
        size = max(min(parameters.window or n, own - 1), 1)
        table = sum(_table_bytes(size, word)) + arena_bytes(*[4 * size] * 4)
        matrix = (size + 1) * _padded(size) * word
        flows = arena_bytes(self.terms * matrix)
        rest = 2 * flows + arena_bytes(matrix, 16 * self.pitch * word)
        rest += arena_bytes(4 * n, 4 * n, 4 * own, 32 * own)
        return Footprint((table, flows), rest, team_for(2 * size), 4 * n)

    def decode(self, row: Array) -> Assignment:
        p = np.empty(len(self._facilities) + len(self._fixed), np.int64)
        p[self._facilities] = self._locations[row[: len(self._facilities)]]
        p[list(self._fixed)] = list(self._fixed.values())
        return self._problem.assignment(p)

    def encode(self, solution: Assignment) -> Array:
        return self._row(np.asarray(solution.permutation, np.int64))

    def _row(self, p: Array) -> Array:
        used = np.searchsorted(self._locations, p[self._facilities])
        return np.concatenate([used, np.setdiff1d(np.arange(self.width), used)]).astype(np.int32)


def _exact_product(left: Array, right: Array) -> Array:
    """In floats where those hold every sum, as NumPy multiplies them far faster."""
    most = len(right) * magnitude(left) * magnitude(right)
    kind: Any = np.float32 if most < 2**24 else np.float64 if most < 2**53 else np.int64
    product = np.einsum("ik,kj->ij", *(np.ascontiguousarray(x, kind) for x in (left, right)))
    return np.asarray(product, np.int64)


def _padded(n: int) -> int:
    return -(-n // 16) * 16


def _table_bytes(n: int, word: int) -> tuple[int, int]:
    """Of a table of swaps: its vectors, and its cells."""
    row = _padded(n) * word
    cells = row * (2 * n + 16 - _padded(n)) // 2
    return arena_bytes(4 * n, 2 * row, 2 * row, row, row, row), arena_bytes(cells)


def _is_symmetric(matrix: Array) -> bool:
    starts = range(0, len(matrix), BLOCK)
    return all(
        np.array_equal(matrix[i : i + BLOCK, j : j + BLOCK], matrix[j : j + BLOCK, i : i + BLOCK].T)
        for i in starts
        for j in starts
        if i <= j
    )


def _paired_rows(flow: Array) -> Array:
    terms, n, pitch = flow.shape
    pairs = aligned_empty((terms, (n + 1) // 2, pitch), np.int32)
    pairs[:] = flow[:, ::2] & 0xFFFF
    pairs[:, : n // 2] |= flow[:, 1::2] << 16
    return pairs


def _classes(stack: Array, linear: Array | None) -> Array:
    """The same number for rows that can trade places without changing any cost."""
    classes = np.arange(stack.shape[1], dtype=np.int32)
    leaders: dict[bytes, list[int]] = {}
    # Twins have equal totals, and so also equal sums of their entries times the columns' totals.
    totals = stack.sum(axis=2, dtype=stack.dtype)
    totals = np.concatenate([totals, np.einsum("tij,j->ti", stack, totals[0])]).T
    for i in range(len(classes)):
        candidates = leaders.setdefault(totals[i].tobytes(), [])
        for j in candidates[-4:]:
            traded = stack[:, j].copy()
            traded[:, [i, j]] = traded[:, [j, i]]
            if np.array_equal(traded, stack[:, i]) and (
                linear is None or np.array_equal(linear[i], linear[j])
            ):
                classes[i] = j
                break
        else:
            candidates.append(i)
    return classes
