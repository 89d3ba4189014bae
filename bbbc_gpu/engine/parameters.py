"""Every number that steers the search. The field defaults are the `paper` preset."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from numbers import Integral, Real
from typing import Any

from ..errors import InputError

PRESETS = ("default", "paper")


@dataclass(frozen=True)
class Parameters:
    # The bang
    population: int = 100
    starts: int = 0  # constructions that the first population is the best of; 0: no extra ones
    construction: str = "paper"  # or "best": the problem's strongest rule
    builds: int = 0  # strong starts that also compete for the first population
    build_effort: int = 0  # work of each team in one of those
    relaxed: int = 0  # the most locations in a relaxed start, which stores all pairs; 0: none
    shake: int = 8  # the most random moves in one shake
    shake_retries: int = 3  # for a newcomer over the cost bound of eq. 4; 0: no bound
    alpha: float = 0.8  # eq. 5
    recombine: bool = False  # whether a shake heads towards a second elite
    elites_join: bool = True  # whether the entries of a full pool join the new population

    # Improving the members
    neighbours: int = 5
    patience: int = 30  # tries without gain that end the centre's descent
    greedy: bool = False  # whether a member, or a pool entry, stays when its successor is worse
    search: str = "none"  # the local search that every member gets; with "a+b", steps take turns
    effort: int = 0  # work of one search while the population is whole
    breadth: int = 1  # the fewest searches in a step; survivors are copied to make it up
    parts: int = 1  # teams that share the search of one member
    attempts: int = 1  # searches of each part, of which the best is kept
    window: int = 0  # operations or items that a search looks at together; 0: all
    tenure: int = 1  # scales how long a tabu search bars a move
    stall: int = 2**29  # iterations without gain that end a search, or one of its windows
    rarity: int = 100  # proposals for each one that an anneal accepts at first

    # The crunch
    distance: str = "cost"  # or "structure"
    survival: float = 0.8  # the share that outlives a shrink
    pool_size: int = 10  # 0: no pool, and every generation is constructed anew
    entrants: int = 1  # members offered to a full pool in a step
    spacing: float = 0.05  # closeness to an entry, as a share of the first squared distances
    horizon: int = 0  # generations in which the spacing falls to 0; 0: it falls as 1 / k
    restart_after: int = 0  # generations past the horizon without gain; 0: never restart

    def __post_init__(self) -> None:
        for field in fields(self):
            object.__setattr__(self, field.name, _typed(field.name, getattr(self, field.name)))
        for name in (
            "population",
            "shake",
            "breadth",
            "parts",
            "attempts",
            "tenure",
            "stall",
            "rarity",
            "entrants",
        ):
            _require(getattr(self, name) >= 1, name, "at least 1", getattr(self, name))
        _require(0 < self.alpha < 1, "alpha", "between 0 and 1", self.alpha)
        _require(self.survival < 1, "survival", "under 1", self.survival)
        _require(self.spacing <= 1, "spacing", "at most 1", self.spacing)
        for name, choices in _CHOICES.items():
            value = getattr(self, name)
            _require(value in choices, name, " or ".join(choices), value)

    @property
    def searches(self) -> list[str]:
        return [] if self.search == "none" else self.search.split("+")

    @property
    def tasks_a_member(self) -> int:
        """A whole member is not attempted again: `breadth` does that."""
        return self.parts * self.attempts if self.parts > 1 else 1

    def updated(self, changes: Mapping[str, Any]) -> "Parameters":
        for name in changes.keys() - _KINDS.keys():
            raise InputError(f"unknown parameter {name!r}; there are: {', '.join(_KINDS)}")
        return replace(self, **changes)


_KINDS: dict[str, Any] = {field.name: type(field.default) for field in fields(Parameters)}
_CHOICES = {"distance": ("cost", "structure"), "construction": ("paper", "best")}

WITHOUT_KERNELS = {
    "population": 16,
    "construction": "best",
    "shake": 3,
    "shake_retries": 1,
    "neighbours": 16,
    "patience": 300,
    "greedy": True,
    "survival": 0.7,
    "pool_size": 4,
}
"""The default preset on `numpy`, which has only the paper's operators."""

WITH_KERNELS = {
    "construction": "best",
    "shake_retries": 0,
    "elites_join": False,
    "neighbours": 0,
    "patience": 0,
    "greedy": True,
    "distance": "structure",
}
"""What the default preset changes for every problem; each problem adds its own."""


def _require(holds: bool, name: str, rule: str, value: object) -> None:
    if not holds:
        raise InputError(f"parameter {name} must be {rule}, not {value!r}")


def _typed(name: str, value: Any) -> Any:
    kind = _KINDS[name]
    if kind in (bool, str):
        _require(isinstance(value, kind), name, "true or false" if kind is bool else "text", value)
        return value
    right_kind = isinstance(value, Integral if kind is int else Real) and not isinstance(
        value, bool
    )
    _require(right_kind, name, "a whole number" if kind is int else "a number", value)
    most = 2**50 if name.endswith("effort") else 2**30
    _require(0 <= value <= most, name, f"from 0 to {most}", value)
    return kind(value)
