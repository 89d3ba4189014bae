"""A strong local search, as the engine sees it. include/search.cuh is its kernel's side."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

from ..backends.base import MOST_THREADS
from ..backends.random import Random
from .population import Population
from .settings import Settings

NEVER = 2**29  # iterations; a stall of this length does not happen


@dataclass(frozen=True)
class Search(Settings):
    """The class has its kernel's name, and its fields are that kernel's settings."""

    is_prepared: ClassVar[bool] = False
    """Whether the problem's Prepare kernel must run first."""
    is_joint: ClassVar[bool] = False
    """Whether a member's parts share one state, and meet within a launch (include/rounds.cuh)."""
    is_scheduled: ClassVar[bool] = False
    """Whether it is of little use unfinished, and so is shortened where time runs out."""
    is_steered: ClassVar[bool] = False
    """Whether it is no kernel, and `steer` runs it from the host."""
    most_threads: ClassVar[int] = MOST_THREADS

    @classmethod
    def name(cls) -> str:
        """As the parameter `search` has it."""
        return cls.__name__.lower()

    def steer(self, context: Any, starts: Population, effort: int, random: Random) -> Population:
        """The best from each start. Naming the type Context would make a circle."""
        raise NotImplementedError

    def kernel(self, instance: Any) -> str:
        """A search may have a variant for each kind of instance, as a kernel of its own."""
        return type(self).__name__

    def check(self, instance: Any, parts: int) -> None:
        """Raises InputError where it cannot search this instance in so many parts."""

    def opening(self) -> Self:
        """The form that it takes on members that have only just been constructed."""
        return self

    def suited_to(self, instance: Any, cost: int) -> Self:
        """Its settings for an opening from the instance's own row, which has that cost."""
        return self

    def closing(self) -> Self:
        """The form that mends, in one part, what an opening in many has left at their borders."""
        return self

    def closing_work(self, instance: Any, parts: int) -> int:
        """The most that is worth spending on that."""
        return 0

    @property
    def stage_count(self) -> int:
        """After each stage of a joint search, its members are scored and the best are picked."""
        return 1

    def from_stage(self, stage: int) -> Self:
        """What is left of it after so many."""
        return self

    def arguments(self) -> dict[str, Any]:
        """Its kernel's own."""
        return self.by_name()

    def threads(self, instance: Any, parts: int) -> int:
        """Of a card's block: as many as the work on one part keeps busy."""
        return MOST_THREADS

    def start_work(self, instance: Any, parts: int) -> int:
        """What a task's first slice does before it counts its work."""
        return 0
