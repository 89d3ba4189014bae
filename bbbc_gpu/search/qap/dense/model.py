"""A user's QAP as a dense instance: its bound, recipes and start, and the way back."""

import numpy as np

from ....arrays import Array
from ....engine.context import Context
from ....engine.parameters import Parameters
from ....engine.searchable import Builder
from ....problems.qap.problem import QAP, Assignment
from ....problems.qap.whole import as_whole, cost_ceiling, negated
from ...model import Model
from ..identity import identity
from ..relaxed.relaxation import Relaxation, Relaxing, most_locations
from ..sites import Sites
from . import bound
from .builds import DenseBuilds, cooling_for, polish_for, round_work, with_given_rows
from .grouped import GroupedBuilds
from .recipes import recipes
from .searchable import DenseSearchable

BARRING_ROOM = 256  # times a cost, for what bars a facility from a zone
FINISHING_SECONDS = 4e-9  # for a pair of facilities


class DenseModel(DenseSearchable, Model[Assignment]):
    start_parameters = ("builds", "build_effort", "relaxed", "rounds", "stall")
    recipes = recipes

    def __init__(self, problem: QAP, guess: Array | None = None) -> None:
        self.guess = guess
        a, b, linear = problem.a, problem.b, problem.linear
        self._sites = sites = Sites(problem)
        if sites.are_shared:
            b = b[sites.of_location].take(sites.of_location, axis=1)
            linear = None if linear is None else linear[:, sites.of_location]
        ceiling = cost_ceiling(a, b, linear)
        if problem.maximize:
            self.sign, a, linear = -1, negated(a), None if linear is None else negated(linear)
        self._whole = whole = as_whole(
            a, b, linear, len(a), ceiling * (BARRING_ROOM if problem.zones else 1)
        )
        self.unit, self.rounding = whole.unit, whole.rounding
        self.fractional = not problem.is_whole
        if self.fractional:
            self.is_never_negative = not (problem.maximize or problem.has_negative_entries)
            self.cost_tolerance = float(self.rounding) + 1e-9 * ceiling
        self._problem = problem
        zones = sites.zones_of_locations(problem.zones)
        super().__init__(whole, dict(sites.fixed.tolist()), problem.maximize, zones)
        if guess is not None:  # only the relaxation can follow it
            self.coarse = None
        self.finishing_seconds = FINISHING_SECONDS * self.width**2

    def identity(self) -> list[Array]:
        problem = self._problem
        return identity(problem, problem.a, problem.b, problem.linear)

    def lower_bound(self, seconds: float) -> int:
        n, fields = self.width, self.fields()
        flow, distance = fields["flow"][0, :, :n], fields["distance"][0, :, :n]
        return bound.lower_bound(flow, distance, self.terms, self.linear, seconds)

    def starts(self, context: Context) -> Builder | None:
        """They follow from the parameters, which a checkpoint keeps and a user may pass on."""
        build: Builder | None = None
        if self.locations <= most_locations(context.parameters) and not self.zones:
            whole, fixed = self._whole, self._fixed
            relaxation = Relaxation(context, whole.a, whole.b, whole.linear, fixed, self.guess)
            ways = polish_for(self), cooling_for(self)
            build = DenseBuilds(context, relaxation, self._row, round_work(self), *ways)
        elif context.parameters.searches and self.coarse:
            return GroupedBuilds(context, self.coarse)
        return with_given_rows(context, self.lattice_rows, build) if self.lattice_rows else build

    def rounds_of_starts(self, parameters: Parameters) -> int:
        return parameters.builds * Relaxing.among(parameters.others).rounds

    def decode(self, row: Array) -> Assignment:
        p = np.empty(len(self.free) + len(self._fixed), np.int64)
        p[self.free] = self.places[row[: len(self.free)]]
        p[list(self._fixed)] = list(self._fixed.values())
        return self._problem.assignment(self._sites.of(p))

    def encode(self, solution: Assignment) -> Array:
        return self._row(self._sites.placed(solution.permutation))

    def _row(self, p: Array) -> Array:
        used = np.searchsorted(self.places, p[self.free])
        return np.concatenate([used, np.setdiff1d(np.arange(self.width), used)]).astype(np.int32)
