"""A problem has two faces: `Problem` for users, in their units, and `Model` for the search."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

from ..arrays import Array, Number
from ..backends.base import Program
from ..engine.parameters import Parameters
from ..engine.population import Builder

if TYPE_CHECKING:
    from ..engine.context import Context

SolutionT = TypeVar("SolutionT")


class Problem(ABC, Generic[SolutionT]):
    kind: ClassVar[str]
    name: str | None = None
    maximize: bool = False

    @abstractmethod
    def cost(self, solution: SolutionT) -> Number:
        """The cost of a solution, by plain host code. Raises InvalidSolution at the first fault."""

    @abstractmethod
    def _model(self, form: str | None = None) -> "Model[SolutionT]":
        """Where there are several, `form` picks one by its own name or by that of a search."""


@dataclass(frozen=True)
class Budget:
    """What the defaults may depend on, besides the instance's structure."""

    team_work: float
    """What one team can do in the whole run, in the kernels' units of work."""
    teams: int
    host_cost: float = 1.0
    """What a team does while the host does a nanosecond's work outside the searches."""
    serial_cores: float | None = None
    """What a card and its host are worth at serial work. None: the teams are cores."""

    @property
    def is_card(self) -> bool:
        return self.serial_cores is not None

    @property
    def serial_work(self) -> float:
        """What the run could do of work that does not spread over a team's threads."""
        return self.team_work / self.host_cost * (self.serial_cores or self.teams)

    @property
    def work(self) -> float:
        return self.team_work * self.teams


@dataclass(frozen=True)
class Footprint:
    """What one task of a search takes."""

    busy_bytes: tuple[int, ...]
    """The first pieces of its state, each of which is worth a card's shared memory if it fits."""
    other_bytes: int
    threads: int
    """Of a card's block: as many as its work keeps busy."""
    start_work: int = 0
    """What the first slice does before it counts its work."""


class Searchable(ABC):
    """An instance in whole numbers, with all that the engine needs to search it."""

    program: Program
    width: int
    """The 32-bit numbers in a member."""
    instance_bytes: int
    scratch_bytes: int
    """What a team needs in any of the kernels but the search."""
    evaluation_work: int
    construction_work: int
    preparation_work: int = 0
    searches: tuple[str, ...]
    """The local searches in the kernel source."""
    prepared_searches: tuple[str, ...] = ()
    """Those that need the problem's Prepare kernel to run first."""
    scheduled_searches: tuple[str, ...] = ()
    """Those that are of little use until their whole budget is spent, as an anneal is."""
    recombines: bool = False
    """Whether the problem has a Recombine kernel."""

    @abstractmethod
    def fields(self) -> dict[str, Any]:
        """The values of the instance's struct in the kernel source."""

    @abstractmethod
    def footprint(self, search: str, parameters: Parameters) -> Footprint: ...

    def builder(self, context: "Context") -> Builder | None:
        """Makes the strong starts, if the problem has any."""
        return None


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
    offset: int = 0
    """The part of the model's cost that no member changes, and that the kernels leave out."""
    fractional: bool = False
    """Whether the user's costs are floats."""

    @abstractmethod
    def identity(self) -> list[Array]:
        """The instance's own numbers. Checkpoints hash them, so they must never change form."""

    @abstractmethod
    def lower_bound(self, seconds: float) -> int:
        """A bound on the model's cost, as strong as a run of that length can afford."""

    @abstractmethod
    def defaults(self, budget: Budget) -> dict[str, Any]:
        """The parameters of the default preset."""

    def plain_defaults(self, budget: Budget) -> dict[str, Any]:
        """What the problem changes in the default preset of a backend without kernels."""
        return {}

    @abstractmethod
    def decode(self, row: Array) -> SolutionT: ...

    @abstractmethod
    def encode(self, solution: SolutionT) -> Array:
        """A member that costs no more than the solution, which has been checked."""

    def user_cost(self, cost: int) -> Number:
        return self._in_user_type((cost + self.offset) * self.unit)

    def user_bound(self, bound: int) -> Number:
        return self._in_user_type((bound + self.offset) * self.unit - self.rounding)

    def cost_to_reach(self, target: Number) -> int:
        """The highest cost of the model's that is sure to meet a target in the user's units."""
        return (self.sign * Fraction(str(target)) - self.rounding) // self.unit - self.offset

    def _in_user_type(self, value: Fraction) -> Number:
        return float(self.sign * value) if self.fractional else int(self.sign * value)
