"""One population, in this process."""

import time
from dataclasses import replace

from ..arrays import Array
from ..backends.base import DeviceFault
from ..engine.context import Context
from ..engine.loop import Loop
from ..engine.population import Member
from ..engine.state import to_device, to_host
from ..engine.watch import Watch
from .base import Run, Snapshot, with_initial
from .checkpoint.checkpointer import Checkpointer
from .device.choice import open_planned

LONG_STEP_SECONDS = 2.0  # a shorter step is cheaper to repeat than to save


class SingleRun(Run):
    def __init__(self, checkpointer: Checkpointer, spent: float) -> None:
        super().__init__(checkpointer, spent)
        where = self.options.backend, self.options.threads, self.options.device
        self._backend, plan = open_planned(self.model, self.request, *where)
        self.follow(plan)
        self._loop: Loop | None = None
        self._step_began = time.monotonic()

    def _advance(self, start: Snapshot, watch: Watch, initial: Array | None) -> None:
        context = Context(self.model.operators(self._backend), self.parameters, watch)
        state = with_initial(context, to_device(start.states[0], self._backend), initial)
        is_saved = self.options.checkpoint is not None
        self._loop = loop = Loop(context, state, (lambda: None) if is_saved else None)
        while loop.state.generations < self.options.last_generation(self.parameters):
            self._step_began = time.monotonic()
            loop.step()
        context.count_evaluations()

    def _snapshot(self) -> Snapshot | None:
        if (loop := self._loop) is None:
            return None
        is_long = loop.state.midway or time.monotonic() - self._step_began >= LONG_STEP_SECONDS
        try:
            state = to_host(loop.paused() if is_long else loop.state, self._backend)
        except DeviceFault:  # the pool and the best are on the host
            state = replace(loop.state, population=None, midway=None)
        return Snapshot([state], [None])

    def pool(self) -> list[Member]:
        return list(self._loop.state.pool) if self._loop else []

    def close(self) -> None:
        self._loop = None
        self._backend.close()
