"""A problem as users state it, in their own units. It knows nothing of the search."""

from abc import ABC, abstractmethod
from typing import ClassVar, Generic, TypeVar

from ..arrays import Number

SolutionT = TypeVar("SolutionT")


class Problem(ABC, Generic[SolutionT]):
    kind: ClassVar[str]
    name: str | None = None
    maximize: bool = False

    @abstractmethod
    def cost(self, solution: SolutionT) -> Number:
        """The cost of a solution, by plain host code. Raises InvalidSolution at the first fault."""
