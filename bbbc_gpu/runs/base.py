"""What a single run and a run of islands have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

from ..arrays import Array
from ..backends.random import Random
from ..engine.context import Context
from ..engine.parameters import Parameters
from ..engine.population import Member
from ..engine.state import State
from ..engine.watch import Watch
from .checkpoint.checkpointer import Checkpointer
from .checkpoint.saved import Saved
from .device.choice import Plan


@dataclass(frozen=True)
class Snapshot:
    """Where each island stands, on the host. A single run is one island."""

    states: list[State]
    migrants: list[Member | None]


class ClusterLost(RuntimeError):
    """The cluster cannot go on with the run."""


class Run(ABC):
    backend_name: str
    parameters: Parameters
    uncharged_seconds = 0.0

    def __init__(self, checkpointer: Checkpointer, spent: float) -> None:
        self.request = replace(checkpointer.request, spent=spent)
        self.model, self.options = checkpointer.model, checkpointer.options
        self.checkpointer = checkpointer

    def follow(self, plan: Plan) -> None:
        plan.announce()
        self.backend_name, self.parameters = plan.backend_name, plan.parameters
        self.uncharged_seconds = plan.uncharged_seconds

    def search(self, watch: Watch, seed: int, initial: Array | None) -> None:
        """Returns when the generations are done, and raises Stop for any other end."""
        self._watch, self._seed = watch, seed
        saved = self.checkpointer.saved
        if saved is None:
            islands = range(self.options.islands or 1)
            start = Snapshot([State(Random(seed).bits(k)) for k in islands], [None] * len(islands))
        else:
            start = Snapshot(saved.states, saved.migrants)
            saved.restore(watch)
        self._advance(start, watch, initial)

    def saved(self) -> Saved | None:
        """None while there is nothing to save."""
        watch = self._watch
        if watch.best is None or (snapshot := self._snapshot()) is None:
            return None
        return Saved(
            self.checkpointer.fingerprint,
            self.model.form,
            self._seed,
            self.options.preset,
            self.checkpointer.request.resumed or self.parameters,
            snapshot.states,
            watch.best,
            [*watch.history, watch.sample()],
            snapshot.migrants,
        )

    def pool(self) -> list[Member]:
        """Of all islands."""
        snapshot = self._snapshot()
        return [entry for state in snapshot.states for entry in state.pool] if snapshot else []

    @abstractmethod
    def _advance(self, start: Snapshot, watch: Watch, initial: Array | None) -> None: ...

    @abstractmethod
    def _snapshot(self) -> Snapshot | None: ...

    @abstractmethod
    def close(self) -> None: ...


def with_initial(context: Context, state: State, row: Array | None) -> State:
    """The state with the user's solution as its best, if it is that."""
    if row is None:
        return state
    operators = context.operators
    member = operators.download(operators.scored(row[None]), 0)
    context.watch.offer(member)
    if state.best is None or member.score < state.best.score:
        return replace(state, best=member, midway=None)
    return state
