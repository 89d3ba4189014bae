"""What every part of a step works with."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from ..backends.base import Backend
from .operators import Operators
from .parameters import Parameters
from .population import Member, Population
from .searchable import Searchable
from .watch import SideWatch, Stop, Watch

HARMLESS_SECONDS = 0.25


@dataclass
class Context:
    operators: Operators
    parameters: Parameters
    watch: Watch
    best: Member | None = None
    """The best on the search's own path. The watch also sees the middle of unfinished searches."""
    initial: Member | None = None
    """The user's solution, during the first bang."""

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

    @contextmanager
    def side(
        self,
        instance: Searchable,
        deadline: float,
        parameters: Parameters,
        backend: Backend | None = None,
    ) -> Iterator["Context"]:
        """For work on another instance, such as a coarser one. It stops when the run does."""
        operators = Operators(instance, backend or self.operators.backend)
        side = Context(operators, parameters, SideWatch(self.watch, deadline))
        yield side
        # The launcher's way back to the context would delay freeing the instance's arrays.
        operators.launch.between_launches = lambda: None
        side.check()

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
