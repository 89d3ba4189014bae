"""A user's QAP as a sparse instance: its bound, recipes and starts, and the way back."""

from typing import Any

from ....arrays import Array
from ....engine.context import Context
from ....engine.searchable import Builder
from ....problems.qap.problem import QAP, Assignment
from ...model import Model
from ..identity import identity
from ..sites import Sites
from . import bound
from .convert import SparseForm, convert
from .recipes import recipes, starts_without_kernels
from .searchable import SparseSearchable, with_heats
from .starts.builds import Builds


class SparseModel(SparseSearchable, Model[Assignment]):
    start_parameters = ("builds", "build_effort", "relaxed")
    recipes = recipes

    def __init__(self, problem: QAP, form: SparseForm, guess: Array | None = None) -> None:
        self._sites = Sites(problem)
        converted = convert(problem, form, self._sites)
        super().__init__(converted.instance)
        self._problem, self._turned, self.form = problem, form.turned, form.name
        self._guess = guess.T if form.turned and guess is not None else guess
        self.unit, self.rounding = converted.unit, converted.rounding
        self.sign, self.fractional = -1 if problem.maximize else 1, not problem.is_whole
        if self.fractional:
            self.is_never_negative = not (problem.maximize or problem.has_negative_entries)
            self.cost_tolerance = float(self.rounding) + 1e-9 * problem.cost_ceiling
        self.finishing_seconds = 4e-7 * self.width + 6e-8 * len(self.instance.flows.other)
        if not self.width:  # all is fixed, and the one solution's cost is the whole offset
            self.offset = bound.cost_of(self.instance, self.instance.pinned)

    def identity(self) -> list[Array]:
        problem = self._problem
        return identity(problem, problem.flows, problem.distances, problem.placing)

    def lower_bound(self, seconds: float) -> int:
        return bound.lower_bound(self.instance)

    def starts_without_kernels(self) -> dict[str, Any]:
        return starts_without_kernels(self.instance)

    def starts(self, context: Context) -> Builder:
        return Builds(context, self, self._guess)

    def decode(self, row: Array) -> Assignment:
        p = row[:-1] if self.width else self.instance.pinned
        return self._problem.assignment(
            p.argsort() if self._turned else self._sites.of(p[: self._problem.shape[0]])
        )

    def encode(self, solution: Assignment) -> Array:
        p = self._sites.placed(solution.permutation)
        p = self.instance.completed(p.argsort() if self._turned else p)
        return with_heats(p, [self.fields()["first_heat"]]).ravel()
