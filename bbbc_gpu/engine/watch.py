"""Watches a run from outside: the clock, the best so far, the history, and when to stop.

The clock changes the search's path in one way only: a strong start or a scheduled search that the
time limit would cut off is shortened to what is `affordable`.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from ..result import StopReason
from .population import Member, Score

REPORT_SECONDS = 0.1
MOST_SAMPLES, MOST_CENSUSES = 2000, 20_000
ENDLESS = 2**62
UNREACHABLE = -(2**62)
"""A cost under any that a model has."""


class Stop(Exception):
    """Ends a run from within a step."""

    def __init__(self, reason: StopReason) -> None:
        super().__init__(reason)
        self.reason = reason


class Sample(NamedTuple):
    """A point of the history, in the model's units."""

    seconds: float
    generations: int
    evaluations: int
    cost: int
    diversity: float | None


class Census(NamedTuple):
    """A population in a step, with its best cost in the model's units."""

    seconds: float
    generation: int
    evaluations: int
    members: int
    best_cost: int
    mean_cost: float
    diversity: float


@dataclass
class Watch:
    bound: int
    goal: int
    """A cost that ends the run; never under the bound."""
    deadline: float = math.inf
    """On the clock of time.monotonic."""
    started: float = field(default_factory=time.monotonic)
    interrupted: Callable[[], bool] = lambda: False
    on_report: Callable[[], None] = lambda: None
    on_step: Callable[[], None] = lambda: None
    most_evaluations: int = ENDLESS

    best: Member | None = None
    history: list[Sample] = field(default_factory=list)
    censuses: list[Census] = field(default_factory=list)
    generations: int = 0
    evaluations: int = 0
    diversity: float | None = None
    earlier_seconds: float = 0.0
    """Spent before a checkpoint was resumed."""
    _next_report: float = 0.0

    def improves(self, score: Score) -> bool:
        return self.best is None or score < self.best.score

    def offer(self, member: Member) -> None:
        if self.improves(member.score):
            cheaper = self.best is None or member.cost < self.best.cost
            self.best = member
            if cheaper:
                self.record()

    def prefer(self, member: Member) -> None:
        """Of equal costs, take one from the search's own path: it does not depend on timing."""
        self.offer(member)
        if self.best is not None and member.cost == self.best.cost:
            self.best = member

    def raise_bound(self, bound: int) -> None:
        self.bound, self.goal = max(self.bound, bound), max(self.goal, bound)

    def sample(self) -> Sample:
        assert self.best is not None
        seconds = self.earlier_seconds + time.monotonic() - self.started
        return Sample(seconds, self.generations, self.evaluations, self.best.cost, self.diversity)

    def record(self) -> None:
        if len(self.history) >= MOST_SAMPLES:
            # Thinning keeps the moment at which the best was found.
            found = next(s for s in self.history if s.cost == self.history[-1].cost)
            self.history = [s for k, s in enumerate(self.history) if k % 2 == 0 or s is found]
        self.history.append(self.sample())

    def count(self, members: int, best_cost: int, mean_cost: float, diversity: float) -> None:
        seconds, generation, evaluations, *_ = self.sample()
        own = members, best_cost, mean_cost, diversity
        self.note_censuses([Census(seconds, generation, evaluations, *own)])

    def note_censuses(self, censuses: list[Census]) -> None:
        """A long run forgets every second generation but its last, so that those kept are whole."""
        self.censuses += censuses
        if len(self.censuses) > MOST_CENSUSES:
            kept = set(sorted({one.generation for one in self.censuses})[::-2]) | {0}
            self.censuses = [one for one in self.censuses if one.generation in kept][
                -MOST_CENSUSES:
            ]

    def evaluations_left(self) -> int:
        return self.most_evaluations - self.evaluations

    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def affordable(self, wanted: int, seconds_each: float, kept_seconds: float = 0) -> int:
        """How many of the wanted pieces of work fit, with a margin, into the time that is left."""
        seconds = 0.95 * (self.seconds_left() - kept_seconds) - 0.02
        if wanted * seconds_each <= seconds:
            return wanted
        return max(int(seconds / (seconds_each + 1e-15)), 1)

    def report_if_due(self) -> None:
        if self.best is not None and time.monotonic() >= self._next_report:
            self.on_report()
            self._next_report = time.monotonic() + REPORT_SECONDS

    def check(self) -> None:
        """Report if that is due, and raise Stop if the run is over. It needs a solution first."""
        if self.best is None:
            return
        if self.best.cost <= self.goal:
            raise Stop("optimal" if self.best.cost <= self.bound else "target")
        self.report_if_due()
        if self.interrupted():
            raise Stop("interrupted")
        if self.evaluations_left() <= 0:
            raise Stop("evaluations")
        if self.seconds_left() <= 0:
            raise Stop("time_limit")


class SideWatch(Watch):
    """That of `Context.side`."""

    def __init__(self, main: Watch, deadline: float) -> None:
        """Its own deadline only decides what is affordable."""
        super().__init__(UNREACHABLE, UNREACHABLE, deadline)
        self._main = main

    def offer(self, member: Member) -> None:
        pass  # it is no solution of the run's own instance

    def record(self) -> None:
        pass

    def count(self, members: int, best_cost: int, mean_cost: float, diversity: float) -> None:
        pass

    def check(self) -> None:
        self._main.evaluations += self.evaluations
        self.evaluations = 0
        self._main.check()
