"""What a run reports, on the way and at the end."""

from dataclasses import asdict, dataclass, field
from numbers import Integral
from typing import Any, Generic, Literal, TypeVar

from .arrays import Number

RESULT_FORMAT = 1
StopReason = Literal[
    "time_limit", "generations", "evaluations", "target", "optimal", "callback", "interrupted"
]
SolutionT = TypeVar("SolutionT")


@dataclass(frozen=True)
class Progress:
    """The state of a run at one moment."""

    seconds: float
    generations: int
    evaluations: int
    cost: Number
    """The best so far."""
    lower_bound: Number | None
    """None where the cost is maximised."""
    diversity: float | None
    """The mean distance between the members of a new population; None before it is measured."""
    upper_bound: Number | None = None
    """Only where the cost is maximised."""


@dataclass(frozen=True)
class Step:
    """A population after a step's search, and before the crunch drops its poor members."""

    seconds: float
    generation: int
    """Counted from 0."""
    evaluations: int
    members: int
    best_cost: Number
    mean_cost: float
    diversity: float
    """The mean distance between its members."""


@dataclass(frozen=True)
class Result(Generic[SolutionT]):
    """The best solution of a run. It has been checked, and its cost recomputed, on the host."""

    problem: str
    instance: str | None
    cost: Number
    lower_bound: Number | None
    """None where the cost is maximised."""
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
    maximize: bool = False
    upper_bound: Number | None = None
    """Only where the cost is maximised."""
    names: dict[str, Any] | None = field(default=None, repr=False)
    """A shop's or a packing's own, by what they name."""
    reading: list[dict[str, Any]] | None = field(default=None, repr=False)
    """How each file of the instance was read."""
    recipe: str | None = None
    """The name of the plan that the run chose."""
    elites: list[SolutionT] = field(default_factory=list, repr=False)
    """The pool's solutions at the end, best first."""
    steps: list[Step] = field(default_factory=list, repr=False)
    moved: int | None = None
    """How many operations have another machine or start than in the previous plan."""

    def to_dict(self, history: bool = False) -> dict[str, Any]:
        """The JSON result, with the history and the steps if they are asked for."""
        left_out = [
            "history",
            "steps",
            "elites",
            *["maximize", "upper_bound"] * (not self.maximize),
        ]
        left_out += [name for name in ("names", "reading") if not getattr(self, name)]
        left_out += ["moved"] * (self.moved is None)
        fields = {name: value for name, value in vars(self).items() if name not in left_out}
        solution = {
            name: _for_json(name, value)
            for name, value in vars(self.solution).items()
            if value is not None
        }
        if history:
            fields |= {
                name: list(map(asdict, getattr(self, name))) for name in ("history", "steps")
            }
        return {"format": RESULT_FORMAT, **fields, "solution": solution}


def _for_json(name: str, value: Any) -> Any:
    if name == "start_dates":
        return [[moment.isoformat() for moment in row] for row in value]
    return _with_plain_names(value) if isinstance(value, dict) else value


def _with_plain_names(mapping: dict[Any, Any]) -> dict[str, str | int]:
    """A node may be any object in Python, but JSON has only text and numbers."""
    return {
        str(name): int(place) if isinstance(place, Integral) else str(place)
        for name, place in mapping.items()
    }
