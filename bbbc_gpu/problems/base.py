"""A problem as users state it, in their own units. It knows nothing of the search."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Generic, TypeVar

from ..arrays import Number
from ..errors import InvalidSolution

SolutionT = TypeVar("SolutionT")


class Unreachable(InvalidSolution):
    """A solution of infinite cost. A search may end with one, as it takes that for a large cost."""


class Problem(ABC, Generic[SolutionT]):
    kind: ClassVar[str]
    cost_name: str
    name: str | None = None
    maximize: bool = False
    reading: list[dict[str, Any]] | None = None
    """How each of its files was read."""

    @abstractmethod
    def cost(self, solution: SolutionT) -> Number:
        """The cost of a solution, by plain host code. Raises InvalidSolution at the first fault."""
