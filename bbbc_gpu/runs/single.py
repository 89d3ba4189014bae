"""One population, in this process."""

import time
from typing import Any

from ..arrays import Array
from ..engine.context import Context
from ..engine.loop import Loop, State
from ..engine.operators import Operators
from ..engine.planning import plan
from ..engine.snapshot import to_device, to_host
from ..engine.watch import Watch
from ..options import Options
from ..problems.base import Model
from ..selection import open_backend
from .base import Run, with_initial
from .checkpoint import Checkpointer


class SingleRun(Run):
    def __init__(self, model: Model[Any], options: Options, checkpointer: Checkpointer) -> None:
        super().__init__(model, options, checkpointer)
        began = time.monotonic()
        self._backend = open_backend(
            options.backend, model.program, options.threads, options.device
        )
        self.backend_name = self._backend.name
        self.uncharged_seconds = time.monotonic() - began
        self.parameters = plan(model, self._backend, checkpointer.request)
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
