"""A user's QAP as a dense instance: its bound, defaults and start, and the way back."""

from typing import Any

import numpy as np

from ....arrays import Array
from ....backends.base import Program
from ....backends.launch import arena_bytes, team_for
from ....engine.budget import Budget
from ....engine.context import Context
from ....engine.model import Model
from ....engine.parameters import Parameters
from ....engine.searchable import Footprint
from ....engine.starts import Builder, HasStarts
from ....errors import InputError
from ..identity import identity
from ..problem import QAP, Assignment
from ..programs import ENTRY
from ..relaxed.relaxation import MOST_RELAXED, Relaxation
from ..whole import as_whole, cost_ceiling, negated
from . import bound, tuning
from .builds import DenseBuilds
from .instance import DenseInstance, padded
from .reference import QapReference

FINISHING_SECONDS = 4e-9  # for a pair of facilities


class DenseModel(Model[Assignment], HasStarts):
    searches = ("tabu", "anneal")
    recombines = True
    instance: DenseInstance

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
        self._problem = problem
        self.instance = instance = DenseInstance(whole, problem.fixed, problem.maximize)
        self.offset = instance.offset
        self.program = Program(ENTRY, f"Qap{8 * instance.value.itemsize}", QapReference)
        self.finishing_seconds = FINISHING_SECONDS * instance.width**2
        self.width = n = instance.width
        matrices = 3 * instance.terms + (instance.linear is not None)
        self.instance_bytes = matrices * n * instance.pitch * instance.value.itemsize
        self.scratch_bytes = arena_bytes(16 * n, 16 * n, 4 * n, 4 * n, 8 * instance.pitch)
        self.evaluation_work = instance.evaluation_work
        self.construction_work = instance.construction_work

    def fields(self) -> dict[str, Any]:
        return self.instance.fields()

    def identity(self) -> list[Array]:
        problem = self._problem
        return identity(problem, problem.a, problem.b, problem.linear)

    def lower_bound(self, seconds: float) -> int:
        n, fields = self.width, self.fields()
        flow, distance = fields["flow"][0, :, :n], fields["distance"][0, :, :n]
        return bound.lower_bound(flow, distance, self.instance.terms, self.instance.linear, seconds)

    def defaults(self, budget: Budget) -> dict[str, Any]:
        return tuning.defaults(self.instance, budget)

    def builder(self, context: Context) -> Builder | None:
        if self.instance.locations > min(context.parameters.relaxed, MOST_RELAXED):
            return None
        whole = self._whole
        relaxation = Relaxation(
            context, whole.a, whole.b, whole.linear, self._problem.fixed, self.guess
        )
        return DenseBuilds(
            context,
            relaxation,
            self._row,
            tuning.round_work(self.instance),
            tuning.polish(self.instance),
        )

    def footprint(self, search: str, parameters: Parameters) -> Footprint:
        n, word = self.width, self.instance.value.itemsize
        if search == "tabu":
            if parameters.parts > 1:
                raise InputError("parameter parts must be 1 for the tabu search of a QAP")
            vectors, cells = _table_bytes(n, word)
            vectors += arena_bytes(4 * n, 24 * parameters.tenure)
            return Footprint((vectors, cells), 0, team_for(n), 20 * n + n * n // 8)
        own = n // parameters.parts + 1
        size = max(min(parameters.window or n, own - 1), 1)
        table = sum(_table_bytes(size, word)) + arena_bytes(*[4 * size] * 4)
        matrix = (size + 1) * padded(size) * word
        flows = arena_bytes(self.instance.terms * matrix)
        rest = 2 * flows + arena_bytes(matrix, 16 * self.instance.pitch * word)
        rest += arena_bytes(4 * n, 4 * n, 4 * own, 32 * own)
        return Footprint((table, flows), rest, team_for(2 * size), 4 * n)

    def decode(self, row: Array) -> Assignment:
        p = np.empty(len(self.instance.free) + len(self._problem.fixed), np.int64)
        p[self.instance.free] = self.instance.places[row[: len(self.instance.free)]]
        p[list(self._problem.fixed)] = list(self._problem.fixed.values())
        return self._problem.assignment(p)

    def encode(self, solution: Assignment) -> Array:
        return self._row(np.asarray(solution.permutation, np.int64))

    def _row(self, p: Array) -> Array:
        used = np.searchsorted(self.instance.places, p[self.instance.free])
        return np.concatenate([used, np.setdiff1d(np.arange(self.width), used)]).astype(np.int32)


def _table_bytes(n: int, word: int) -> tuple[int, int]:
    """Of a table of swaps: its vectors, and its cells."""
    row = padded(n) * word
    cells = row * (2 * n + 16 - padded(n)) // 2
    return arena_bytes(4 * n, 2 * row, 2 * row, row, row, row), arena_bytes(cells)
