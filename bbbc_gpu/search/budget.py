"""The work that a run can do, from which a problem chooses its defaults."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Budget:
    """What the defaults may depend on, besides the instance's structure."""

    team_work: float
    """What one team can do in the whole run, in the kernels' units of work."""
    teams: int
    host_cost: float = 1.0
    """What a team does while the host does a nanosecond's work outside the searches."""
    serial_cores: float | None = None
    """What a card and its host are worth at serial work. None: the teams are cores."""
    may_open: bool = True
    """Whether a share of it may go to an opening."""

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
