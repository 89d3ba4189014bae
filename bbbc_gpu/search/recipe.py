"""A recipe says how a kind of instance spends a budget. sizing.py turns it into parameters.

A run tries dispatching rules, makes strong starts, opens, and then searches until the end. A
*share* is of the run's time, and work is in the units of `Budget`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

from ..engine.parameters import Parameters
from ..engine.search import Search
from ..engine.settings import Settings


@dataclass(frozen=True)
class Pooled:
    """Members are searched whole, and bred from a pool that converges just as the time ends."""

    search_work: float
    generations_an_elite: float
    most_work: float
    """Of one pool on two cores. A longer run starts its pool anew, if it `restarts`."""
    spacing: float
    distance: str = "structure"
    restarts: bool = True
    ends_itself: bool = False
    """Whether a search stalls after about its work, and so cannot be lengthened to fill a step."""


@dataclass(frozen=True)
class Abreast:
    """A few long searches run side by side, and a small pool keeps their best."""

    share: float  # for one step
    longest: float
    fewest_members: int = 1
    """More members than teams share the first step, and a quarter of them go on."""
    most_teams: float = inf
    elites_join: bool = False


@dataclass(frozen=True)
class Reheated:
    """Members are annealed again and again. The anneals grow in number and in length alike."""

    least_work: float  # of one anneal
    longest: float
    fewest_generations: int
    most_parts: int
    parted_under: float  # with less time than this, depth is worth more than a choice of members
    most_parted: int  # members; further teams do more good as further attempts at the parts


@dataclass(frozen=True)
class InParts:
    """All teams work on one member, which is cut anew in each step."""

    most_parts: int
    steps: float
    member_work: tuple[float, float] = (0, inf)
    """The least and the most for the whole member in a step."""
    part_work: tuple[float, float] = (0, inf)
    """And for one part. Where the two disagree, the least holds."""
    queues: bool = False  # whether there may be more parts than teams


@dataclass(frozen=True)
class Batched:
    """A few members share each call of a function, whose time nobody knows beforehand."""

    members: int
    effort: int


@dataclass(frozen=True)
class Rules:
    """Constructions, of which the best make the first population."""

    share: float
    fewest: int
    work: float  # of one


@dataclass(frozen=True)
class Starts:
    """One strong start, or several where one would be too long."""

    share: float
    longest: float = inf
    effort: float | None = None  # of its search, where that is only a part of its share


@dataclass(frozen=True)
class VariedStarts:
    """Strong starts that differ much, so that they grow in number and in depth alike."""

    share: float
    least_work: float  # of the search in one, over all teams
    host_work: float  # what one takes whatever its effort, on at most `host_cores`
    host_cores: int
    other_work: float
    """The same for the teams, in a second kind of start that takes turns with it; 0: none."""
    trial_share: float  # of its effort, and on top of it
    fewest_of_a_kind: int = 0  # that are made before any is deepened
    deepest: float = inf  # as a multiple of the least
    is_serial: bool = False  # whether its search cannot spread over a team's threads


@dataclass(frozen=True)
class Opening:
    search: Search
    share: float  # with 0 there is none, but a user who asks for one gets these settings
    longest: float = inf  # for one member
    fills_the_run: bool = False  # whether it gains more from spare time than the search after it


@dataclass(frozen=True)
class Recipe:
    name: str
    when: bool  # a run takes the first of its model's recipes for which this holds
    shape: Pooled | Abreast | Reheated | InParts | Batched
    searches: Sequence[Search]  # steps take turns with them
    rules: Rules | None = None
    starts: Starts | VariedStarts | None = None
    start_settings: Sequence[Settings] = ()
    opening: Opening | None = None
    shake: int = Parameters.shake
    recombine: bool = True
    is_for_cards: bool = False
