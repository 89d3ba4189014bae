"""The numbers that steer the method. The defaults of the fields are the `paper` preset."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from .settings import Settings, require, setting

PRESETS = ("default", "paper")
MOST_EFFORT = 2**50


@dataclass(frozen=True)
class Parameters(Settings):
    # The bang
    population: int = setting(100, least=1)
    starts: int = 0  # constructions that the first population is the best of; 0: no extra ones
    construction: str = setting("paper", choices=("paper", "best"))  # the problem's best rule
    builds: int = 0  # strong starts that also compete for the first population
    build_effort: int = setting(0, most=MOST_EFFORT)  # of each team in one of those
    shake: int = setting(8, least=1)  # the most random moves in one shake
    shake_retries: int = 10  # for a newcomer over the cost bound of eq. 4; 0: no bound
    alpha: float = 0.8  # eq. 5
    recombine: bool = False  # whether a shake heads towards a second elite
    elites_join: bool = True  # whether the entries of a full pool join the new population

    # Improving the members
    neighbours: int = 5
    patience: int = 30  # tries without gain that end the centre's descent
    greedy: bool = False  # whether a member, or a pool entry, stays when its successor is worse
    search: str = "none"  # the local search that every member gets; with "a+b", steps take turns
    effort: int = setting(0, most=MOST_EFFORT)  # of one search in a whole population
    opening: str = "none"  # a search that takes its place in the step after a construction
    opening_effort: int = setting(0, most=MOST_EFFORT)  # of that, which the members share; 0: none
    breadth: int = setting(1, least=1)  # the fewest searches in a step; survivors are copied
    parts: int = setting(1, least=1)  # teams that share the search of one member
    attempts: int = setting(1, least=1)  # searches of each part, of which the best is kept

    # The crunch
    distance: str = setting("cost", choices=("cost", "structure", "geometry"))
    survival: float = 0.8  # the share that outlives a shrink
    pool_size: int = 10  # 0: no pool, and every generation is constructed anew
    entrants: int = setting(1, least=1)  # members offered to a full pool in a step
    spacing: float = 0.05  # closeness to an entry, as a share of the first squared distances
    horizon: int = 0  # generations in which the spacing falls to 0; 0: it falls as 1 / k
    restart_after: int = 0  # generations past the horizon without gain; 0: never restart

    others: Mapping[str, Any] = field(default_factory=dict)
    """The settings of a problem's own searches and starts, which each picks from by name."""
    recipe: str | None = None
    """The name of the plan that these came from, before the user's changes. It steers nothing."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require(0 < self.alpha < 1, "alpha", "between 0 and 1", self.alpha)
        require(self.survival < 1, "survival", "under 1", self.survival)
        require(self.spacing <= 1, "spacing", "at most 1", self.spacing)

    @property
    def searches(self) -> list[str]:
        return [] if self.search == "none" else self.search.split("+")

    @property
    def opens(self) -> bool:
        return bool(self.searches and self.opening != "none" and self.opening_effort)

    @property
    def all_searches(self) -> list[str]:
        return [self.opening] * self.opens + self.searches

    @property
    def main_search(self) -> str:
        """The one that takes most of a run. Without a pool to breed from, that is the opening."""
        return self.opening if self.opens and self.pool_size <= 1 else self.searches[-1]

    @property
    def tasks_a_member(self) -> int:
        """A whole member is not attempted again: `breadth` does that."""
        return self.parts * self.attempts if self.parts > 1 else 1

    def updated(self, changes: Mapping[str, Any]) -> "Parameters":
        names = self.by_name().keys()
        own = {name: value for name, value in changes.items() if name in names}
        others = {name: value for name, value in changes.items() if name not in names}
        return replace(self, **own, others={**self.others, **others})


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
"""What the default preset changes for every problem; a recipe adds the rest."""
