"""What every part of a step works with."""

from dataclasses import dataclass

from .operators import Operators
from .parameters import Parameters
from .population import Member, Population
from .watch import Stop, Watch

HARMLESS_SECONDS = 0.25


@dataclass
class Context:
    operators: Operators
    parameters: Parameters
    watch: Watch
    best: Member | None = None
    """The best on the search's own path. The watch also sees the middle of unfinished searches."""

    def __post_init__(self) -> None:
        self.operators.launch.between_launches = self.check

    def check(self) -> None:
        self.count_evaluations()
        self.watch.check()

    def check_time_for(self, work: int) -> None:
        """Ends the run now, if a task that cannot be cut short would end well past the limit."""
        seconds = work / 1e9 * self.operators.slowness
        if self.watch.best and seconds > self.watch.seconds_left() + HARMLESS_SECONDS:
            self.check()
            raise Stop("time_limit")

    def close(self) -> None:
        """Lets the instance's arrays go at once, which the launcher's way back here would delay."""
        self.operators.launch.between_launches = lambda: None
        self.check()

    def count_evaluations(self) -> None:
        self.watch.evaluations += self.operators.evaluations
        self.operators.evaluations = 0

    def note(self, population: Population) -> Population:
        """Keep the population's best if it is the best so far, and stop if the run is over."""
        leader = int(population.ranking()[0])
        if self.best is None or population.score(leader) < self.best.score:
            self.best = self.operators.download(population, leader)
        self.count_evaluations()
        self.watch.prefer(self.best)
        self.check()
        return population
