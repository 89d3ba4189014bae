"""What a single run and a run of islands have in common."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any

from ..arrays import Array
from ..backends.random import Random
from ..engine.context import Context
from ..engine.model import Model
from ..engine.parameters import Parameters
from ..engine.state import State
from ..engine.watch import Watch
from .checkpoint import Checkpointer
from .opening import Plan
from .options import Options
from .saved import Saved


class Run(ABC):
    backend_name: str
    parameters: Parameters
    uncharged_seconds = 0.0

    def __init__(
        self, model: Model[Any], options: Options, checkpointer: Checkpointer, spent: float
    ) -> None:
        self.request = replace(checkpointer.request, spent=spent)
        self.model = model
        self.options = options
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
            states = [State(Random(seed).bits(island)) for island in islands]
        else:
            states = saved.states
            saved.restore(watch)
        self._advance(states, watch, initial)

    def saved(self) -> Saved:
        watch = self._watch
        assert watch.best is not None
        return Saved(
            self.checkpointer.fingerprint,
            self.model.form,
            self._seed,
            self.options.preset,
            self.checkpointer.request.resumed or self.parameters,
            self._host_states(),
            watch.best,
            [*watch.history, watch.sample()],
        )

    @abstractmethod
    def _advance(self, states: list[State], watch: Watch, initial: Array | None) -> None: ...

    @abstractmethod
    def _host_states(self) -> list[State]: ...

    @abstractmethod
    def close(self) -> None: ...


def with_initial(context: Context, state: State, row: Array | None) -> State:
    """The state with the user's solution as its best, if it is that."""
    if row is None:
        return state
    operators = context.operators
    member = operators.download(operators.evaluate(operators.backend.upload(row[None])), 0)
    context.watch.offer(member)
    if state.best is None or member.score < state.best.score:
        return replace(state, best=member)
    return state
