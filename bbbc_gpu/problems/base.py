"""A problem as users state it, in their own units. It knows nothing of the search."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Generic, TypeVar, cast

from ..arrays import Array, Number
from ..errors import InputError, InvalidSolution
from .numbers import as_lists

KINDS = ("qap", "jssp", "bpp")
"""Those that have files and generators."""
Plain = Sequence[Any] | Array
SolutionT = TypeVar("SolutionT")


class Unreachable(InvalidSolution):
    """A solution of infinite cost. A search may end with one, as it takes that for a large cost."""

    wanted = "of finite cost"


@dataclasses.dataclass(frozen=True)
class Earlier:
    """A problem as an earlier release read it, which left some of its table's columns out."""

    columns: dict[str, str]
    """Their headings, by the roles that they have now."""
    build: "Callable[[], Problem[Any]]"

    def problem(self, name: str | None) -> "Problem[Any]":
        problem = self.build()
        problem.name = name
        return problem

    def note(self, stored: object) -> str:
        headings = ", ".join(map(repr, self.columns.values()))
        return f"{stored} was made with the column {headings} left out, so that holds here too"

    def advice(self, stored: object) -> str:
        flags = " ".join(f"--column {role}=" for role in self.columns)
        return (
            f"if an earlier release wrote {stored}, open it with {flags}, under which it is valid"
        )


class Problem(ABC, Generic[SolutionT]):
    kind: ClassVar[str]
    solution_type: ClassVar[Any]
    cost_name: str
    name: str | None = None
    maximize: bool = False
    reading: list[dict[str, Any]] | None = None
    """How each of its files was read."""
    earlier: Earlier | None = None

    def cost(self, solution: SolutionT | Plain) -> Number:
        """The cost of a solution, by plain host code. Raises InvalidSolution at the first fault."""
        return self._cost(self.as_solution(solution, "a solution"))

    @abstractmethod
    def _cost(self, solution: SolutionT) -> Number: ...

    def as_solution(self, given: Any, what: str) -> SolutionT:
        """A list or an array stands for the solution's first field."""
        field = dataclasses.fields(self.solution_type)[0].name
        if not hasattr(given, field):
            if not isinstance(lists := as_lists(given), list):
                raise InputError(
                    f"{what} must be a bbbc_gpu.{self.solution_type.__name__}, such as"
                    f" result.solution, or its {field} as a list or an array, not"
                    f" {type(given).__name__}"
                )
            given = self.solution_type(lists)
        return cast(SolutionT, given)

    def moved(self, solution: SolutionT) -> int | None:
        """How many of its parts differ from those of a previous solution, if there is one."""
        return None

    def warn_of_doubts(self) -> None:
        """Before a search, of what is well defined but is probably not what the user means."""

    def result_names(self) -> dict[str, Any]:
        """Those of its names that a solution does not hold itself."""
        return {}
