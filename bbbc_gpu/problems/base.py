"""A problem as users state it, in their own units. It knows nothing of the search."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Generic, TypeVar

from ..arrays import Number
from ..errors import InvalidSolution

KINDS = ("qap", "jssp", "bpp")
SolutionT = TypeVar("SolutionT")


class Unreachable(InvalidSolution):
    """A solution of infinite cost. A search may end with one, as it takes that for a large cost."""


class Problem(ABC, Generic[SolutionT]):
    kind: ClassVar[str]
    solution_type: ClassVar[Any]
    cost_name: str
    name: str | None = None
    maximize: bool = False
    reading: list[dict[str, Any]] | None = None
    """How each of its files was read."""

    @abstractmethod
    def cost(self, solution: SolutionT) -> Number:
        """The cost of a solution, by plain host code. Raises InvalidSolution at the first fault."""

    def warn_of_doubts(self) -> None:
        """Before a search, of what is well defined but is probably not what the user means."""

    def result_names(self) -> dict[str, Any]:
        """Those of its names that a solution does not hold itself."""
        return {}
