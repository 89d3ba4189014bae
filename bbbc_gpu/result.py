"""What a run reports, on the way and at the end."""

from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeVar

from .arrays import Number

RESULT_FORMAT = 1
StopReason = Literal["time_limit", "generations", "target", "optimal", "interrupted"]
SolutionT = TypeVar("SolutionT")


@dataclass(frozen=True)
class Progress:
    """The state of a run at one moment."""

    seconds: float
    generations: int
    evaluations: int
    cost: Number
    """The best so far."""
    lower_bound: Number
    diversity: float | None
    """The mean distance between the members of a new population; None before it is measured."""


@dataclass(frozen=True)
class Result(Generic[SolutionT]):
    """The best solution of a run. It has been checked, and its cost recomputed, on the host."""

    problem: str
    instance: str | None
    cost: Number
    lower_bound: Number
    optimal: bool
    solution: SolutionT = field(repr=False)
    backend: str
    seed: int
    parameters: dict[str, Any] = field(repr=False)
    generations: int
    evaluations: int
    seconds: float
    stop_reason: StopReason
    history: list[Progress] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The JSON result, which leaves out the history."""
        fields = {name: value for name, value in vars(self).items() if name != "history"}
        return {"format": RESULT_FORMAT, **fields, "solution": dict(vars(self.solution))}
