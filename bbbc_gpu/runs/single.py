"""One population, in this process."""

from typing import Any

from ..arrays import Array
from ..engine.context import Context
from ..engine.loop import Loop
from ..engine.model import Model
from ..engine.operators import Operators
from ..engine.snapshot import to_device, to_host
from ..engine.state import State
from ..engine.watch import Watch
from .base import Run, with_initial
from .checkpoint import Checkpointer
from .opening import open_planned
from .options import Options


class SingleRun(Run):
    def __init__(
        self, model: Model[Any], options: Options, checkpointer: Checkpointer, spent: float
    ) -> None:
        super().__init__(model, options, checkpointer, spent)
        self._backend, plan = open_planned(
            model, self.request, options.backend, options.threads, options.device
        )
        self.follow(plan)
        self._loop: Loop | None = None

    def _advance(self, states: list[State], watch: Watch, initial: Array | None) -> None:
        context = Context(Operators(self.model, self._backend), self.parameters, watch)
        state = with_initial(context, to_device(states[0], self._backend), initial)
        self._loop = loop = Loop(context, state)
        while loop.state.generations < self.options.last_generation(self.parameters):
            loop.step()
        context.count_evaluations()

    def _host_states(self) -> list[State]:
        assert self._loop is not None
        return [to_host(self._loop.state, self._backend)]

    def close(self) -> None:
        self._loop = None
        self._backend.close()
