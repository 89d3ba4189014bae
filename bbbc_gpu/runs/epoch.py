"""The tasks that Dask's workers run. An epoch takes one island from a state to a later one."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from ..arrays import Array
from ..backends.base import DeviceFault
from ..engine.context import Context
from ..engine.loop import Loop
from ..engine.operators import Operators
from ..engine.parameters import Parameters
from ..engine.planning import Request
from ..engine.population import Member
from ..engine.snapshot import to_device, to_host
from ..engine.state import State
from ..engine.watch import Sample, Stop, Watch
from ..problems.base import Problem
from ..problems.families import model_of
from ..result import StopReason
from .base import with_initial
from .opening import Plan, open_planned
from .selection import open_backend

POLL_SECONDS = 0.25


@dataclass
class Site:
    """The instance as a worker holds it. It travels once, and is put on the device once."""

    problem: Problem[Any]
    form: str
    backend: str
    threads: int | None
    device: int | None
    _ready: dict[int, Operators] = field(default_factory=dict, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_ready": {}}

    def __del__(self) -> None:
        """A worker of a shared cluster outlives the run."""
        backends = [operators.backend for operators in self._ready.values()]
        self._ready.clear()
        for backend in backends:
            backend.close()

    def operators(self, leaves_card: bool) -> Operators:
        thread = threading.get_ident()  # a worker may run several islands at once
        if thread not in self._ready:
            model = model_of(self.problem, self.form)
            name = "cpu" if leaves_card else self.backend
            backend = open_backend(name, model.program, self.threads, self.device)
            self._ready[thread] = Operators(model, backend)
        return self._ready[thread]


@dataclass(frozen=True)
class Orders:
    parameters: Parameters
    steps: int
    generations: int | None
    bound: int
    goal: int
    seconds: float
    stop_event: str
    """The name of the Dask event that ends the run."""
    leaves_card: bool = False


@dataclass(frozen=True)
class Outcome:
    state: State
    best: Member | None
    """May come from a step that was cut short."""
    sample: Sample | None
    reason: StopReason | None
    bound: int
    fault: str | None = None


def plan_on_worker(site: Site, request: Request) -> Plan:
    model = model_of(site.problem, site.form)
    backend, plan = open_planned(model, request, site.backend, site.threads, site.device)
    backend.close()
    return plan


def epoch(
    site: Site, orders: Orders, state: State, migrant: Member | None, initial: Array | None
) -> Outcome:
    """Pure unless it is cut short, so Dask may run it again after losing a worker."""
    watch = Watch(orders.bound, orders.goal, time.monotonic() + orders.seconds, best=state.best)
    watch.interrupted = _poller(orders.stop_event)
    operators = site.operators(orders.leaves_card)
    context = Context(operators, orders.parameters, watch)
    reason: StopReason | None = None
    fault = None
    try:
        loop = Loop(context, with_initial(context, to_device(state, operators.backend), initial))
        if migrant is not None and state.pool:
            loop.state = replace(loop.state, pool=loop.admit(loop.state, [migrant]))
        try:
            for _ in range(orders.steps):
                if loop.state.generations < (orders.generations or math.inf):
                    loop.step()
            state = to_host(loop.state, operators.backend)
        except Stop as stop:
            reason = stop.reason
    except DeviceFault as error:
        fault = str(error)
    context.count_evaluations()
    sample = watch.sample() if watch.best else None
    return Outcome(state, watch.best, sample, reason, watch.bound, fault)


def _poller(event_name: str) -> Callable[[], bool]:
    from distributed import Event

    event, next_poll = Event(event_name), 0.0

    def is_set() -> bool:
        nonlocal next_poll
        if time.monotonic() < next_poll:
            return False
        next_poll = time.monotonic() + POLL_SECONDS
        return bool(event.is_set())

    return is_set
