"""The work that a run can do. Recipes ask it how long things take, and not what device it is."""

from dataclasses import dataclass, replace

CARD_START_SHARE = 0.5  # the most for a start; a card's anneals are far stronger than a core's
CARD_LONE_SHARE = 0.25  # the most for work on a few teams, as it holds up hundreds
TENSOR_GAIN = 12  # a card's speed at products over that in a pass, as estimated


@dataclass(frozen=True)
class Budget:
    """Work is in about nanoseconds of a usual core. A *time* is what one team does meanwhile."""

    team_work: float
    """The time of the whole run."""
    teams: int
    host_cost: float = 1.0
    """The time of a unit of the host's work, outside the searches."""
    serial_cores: float | None = None
    """What a card and its host are worth at serial work. None: the teams are cores."""
    card_cores: float = 32
    """What a card is worth in a plain pass over an array, whatever search sets its teams' pace."""
    may_open: bool = True
    """Whether a share of it may go to an opening."""
    may_relax: bool = True
    """Whether nearly all of it may go to relaxed starts."""
    is_timed: bool = False
    """Whether a clock will shorten a scheduled search that would take too long."""

    @property
    def is_card(self) -> bool:
        return self.serial_cores is not None

    @property
    def serial_work(self) -> float:
        """What the run could do of work that does not spread over a team's threads."""
        return self.team_work / self.host_cost * (self.serial_cores or self.teams)

    @property
    def work(self) -> float:
        return self.team_work * self.teams

    def after(self, share: float) -> "Budget":
        return replace(self, team_work=(1 - share) * self.team_work)

    def on_host(self, work: float, cores: int = 1) -> float:
        """The time of work that keeps at most so many of the host's cores busy."""
        return work * self.host_cost / min(self.serial_cores or self.teams, cores)

    def in_turns(self, kernel_work: float, host_work: float) -> float:
        """The time of work in which all teams and the host take turns."""
        if self.is_card:
            return self.on_host(kernel_work / self.card_cores + host_work)
        return self.on_host(kernel_work + host_work) / self.teams

    def multiplying(self, work: float, with_zeros: float) -> float:
        """What matrix products count as. Tensor cores are fast, but cannot skip zeros."""
        return with_zeros / TENSOR_GAIN if self.is_card else work

    def waiting(self, host_work: float) -> float:
        """The time for which the teams wait for the host. Beside cores, that does not show."""
        return self.on_host(host_work) if self.is_card else 0

    def has_room_for_start(self, time: float) -> bool:
        return time <= (CARD_START_SHARE if self.is_card else 1) * self.team_work

    def on_few_teams(self, time: float) -> float:
        """As much of that time as work may take that leaves the other teams idle."""
        return min(time, CARD_LONE_SHARE * self.team_work) if self.is_card else time
