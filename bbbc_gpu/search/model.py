"""What a run asks of a problem: its bound, its recipes, and the way to and from a solution."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, Generic, TypeVar

from ..arrays import Array, Number
from ..backends.base import Backend
from ..engine.operators import Operators
from ..engine.parameters import Parameters
from ..engine.population import Member
from ..engine.searchable import Searchable
from ..problems.base import Problem
from .budget import Budget
from .recipe import Recipe

SolutionT = TypeVar("SolutionT")
SelfCheck = tuple[Problem[Any], Sequence[Mapping[str, Any]]]
"""A small instance and settings of its searches."""


class Model(Searchable, Generic[SolutionT]):
    """A user's problem for the search. Making one is cheap; `fields` builds the large arrays."""

    form: str = "dense"
    """Tells a problem's models apart, as their members differ."""
    finishing_seconds: float
    """Roughly what decoding, checking and printing a solution take."""
    sign: int = 1
    """-1 where the user maximises."""
    unit: Fraction = Fraction(1)
    """The user's cost for one of the model's."""
    rounding: Fraction = Fraction(0)
    """How far, at most, the user's cost is from `user_cost`."""
    cost_tolerance: float = 0.0
    """`rounding`, and what the user's own float arithmetic can lose."""
    is_never_negative: bool = False
    """Whether a bound that `rounding` takes under 0 may be raised to that."""
    offset: int = 0
    """The part of the model's cost that no member changes, and that the kernels leave out."""
    fractional: bool = False
    """Whether the user's costs are floats."""
    start_parameters: tuple[str, ...] = ()
    """Those that its strong starts read."""

    @abstractmethod
    def identity(self) -> list[Array]:
        """The instance's own numbers. Checkpoints hash them, so they must never change form."""

    @abstractmethod
    def lower_bound(self, seconds: float) -> int:
        """A bound on the model's cost, as strong as a run of that length can afford."""

    @abstractmethod
    def recipes(self, budget: Budget) -> Iterator[Recipe]:
        """All of them, one at a time, since a later one's condition may be dear to work out."""

    def rounds_of_starts(self, parameters: Parameters) -> int:
        """Where they fill the run, they tell which of two devices gets further. Otherwise 0."""
        return 0

    def starts_without_kernels(self) -> dict[str, Any]:
        """What the problem adds to the default preset of the `numpy` backend."""
        return {}

    @abstractmethod
    def decode(self, row: Array) -> SolutionT: ...

    @abstractmethod
    def encode(self, solution: SolutionT) -> Array:
        """A member that costs no more than the solution, which has been checked."""

    def operators(self, backend: Backend) -> Operators:
        return Operators(self, backend)

    def refusal_of(self, backend: Backend) -> str | None:
        """Why the problem cannot be searched there, if it cannot."""
        return None

    def exact_cost(self, member: Member) -> Number | None:
        """Where only the user's function knows it. Otherwise the checker finds it anew."""
        return None

    def reported_costs(self, costs: Array) -> Array:
        reported: Array = (costs.astype(float) + self.offset) * float(self.sign * self.unit)
        return reported

    def user_cost(self, cost: int) -> Number:
        return self._in_user_type((cost + self.offset) * self.unit)

    def user_bound(self, bound: int) -> Number | None:
        value = (bound + self.offset) * self.unit - self.rounding
        return self._in_user_type(max(value, Fraction(0)) if self.is_never_negative else value)

    def cost_to_reach(self, target: Number) -> int:
        """The highest cost of the model's that is sure to meet a target in the user's units."""
        return (self.sign * Fraction(str(target)) - self.rounding) // self.unit - self.offset

    def cost_of(self, cost: Number) -> int:
        """The most that a solution with this cost in the user's units has in the model's."""
        slack = Fraction(self.cost_tolerance) + self.rounding
        return round((self.sign * Fraction(cost) + slack) / self.unit) - self.offset

    def _in_user_type(self, value: Fraction) -> Number:
        return float(self.sign * value) if self.fractional else int(self.sign * value)
