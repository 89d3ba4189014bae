"""The tasks that Dask's workers run. An epoch takes one island from a state to a later one."""

import itertools
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any

from ...arrays import Array
from ...backends.base import DeviceFault
from ...backends.host import usable_cores
from ...engine.context import Context
from ...engine.loop import Loop
from ...engine.midway import Midway
from ...engine.operators import Operators
from ...engine.parameters import Parameters
from ...engine.population import Member, Score
from ...engine.state import State, to_device, to_host
from ...engine.watch import ENDLESS, Census, Stop, Watch
from ...errors import CostError
from ...problems.base import Problem
from ...result import StopReason
from ...search.registry import model_of
from ..base import with_initial
from ..device.choice import Plan, open_planned
from ..device.proof import fit_searches
from ..device.selection import open_backend
from ..planning import Request
from .workers import Crowd

LONGEST_PAUSE_WAIT = 2  # epochs' lengths that a timed epoch goes on, to see its step through
LISTENING_SECONDS = 5


@dataclass
class Site:
    """The instance as a worker holds it. It travels once, and is put on the device once."""

    problem: Problem[Any]
    form: str
    backend: str
    threads: int | None
    device: int | None
    nbytes: int
    _ready: dict[int, tuple[int, Operators]] = field(default_factory=dict, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_ready": {}}

    def __sizeof__(self) -> int:
        return self.nbytes

    def __del__(self) -> None:
        """A worker of a shared cluster outlives the run."""
        backends = [operators.backend for _, operators in self._ready.values()]
        self._ready.clear()
        for backend in backends:
            backend.close()

    def threads_among(self, crowd: Crowd) -> int:
        """Workers on one host may each have cores of their own, or all see the same ones."""
        share = min(usable_cores() // crowd.in_worker, (os.cpu_count() or 1) // crowd.on_host)
        return self.threads or max(share, 1)

    def operators(self, leaves_card: bool, crowd: Crowd) -> Operators:
        thread = threading.get_ident()  # a worker may run several islands at once
        threads, ready = self.threads_among(crowd), self._ready.get(thread)
        if ready is None or ready[0] != threads:
            model = model_of(self.problem, self.form)
            if ready:
                ready[1].backend.close()
            name = "cpu" if leaves_card else self.backend
            backend = open_backend(name, model, threads, self.device)
            self._ready[thread] = threads, model.operators(backend)
        return self._ready[thread][1]


@dataclass(frozen=True)
class Orders:
    """An epoch is so many steps where the run counts generations, and else so many seconds."""

    parameters: Parameters
    steps: int | None
    length: float
    generations: float
    bound: int
    goal: int
    seconds_left: float
    stop_event: str
    """The name of the Dask event that ends the run."""
    leaves_card: bool
    crowd: Crowd = field(default_factory=Crowd)
    evaluations: int = ENDLESS
    """The most for an island."""
    known: Score | None = None
    """The best that the client has."""


@dataclass(frozen=True)
class Report:
    best: Member | None
    """Only if it is news. It may come from a step that was cut short."""
    evaluations: int
    diversity: float | None
    generations: int
    bound: int
    reason: StopReason | None
    fault: DeviceFault | CostError | None
    censuses: list[Census]


@dataclass(frozen=True)
class Outcome:
    state: State
    report: Report
    earlier_best: Member | None
    """The state's best before the epoch, where the run counts generations."""

    def __sizeof__(self) -> int:
        """Dask leaves large results where they are, and spills them if memory is short."""
        return state_bytes(self.state)


def state_bytes(state: State) -> int:
    midway = state.midway or Midway()
    populations = state.population, midway.starts and midway.starts.kept
    arrays = [member.row for member in (*state.pool, state.best) if member]
    arrays += [population.rows for population in populations if population]
    if search := midway.search:
        arrays += [search.starts, search.rows, search.states]
    return sum(array.nbytes for array in arrays)


def plan_on_worker(site: Site, request: Request, crowd: Crowd) -> Plan:
    model, threads = model_of(site.problem, site.form), site.threads_among(crowd)
    backend, plan = open_planned(model, request, site.backend, threads, site.device)
    backend.close()
    return plan


def report_of(outcome: Outcome) -> Report:
    return outcome.report


def best_of(outcome: Outcome) -> Member | None:
    return outcome.state.best


def epoch(
    site: Site,
    orders: Orders,
    source: State | Outcome,
    migrant: Member | None,
    initial: Array | None,
) -> Outcome:
    """With a count of steps it is pure, so Dask may run it again after losing a worker."""
    state = source.state if isinstance(source, Outcome) else source
    earlier_best = state.best if orders.steps else None
    watch = Watch(
        orders.bound, orders.goal, time.monotonic() + orders.seconds_left, best=state.best
    )
    watch.most_evaluations, watch.generations = orders.evaluations, state.generations
    reason: StopReason | None = None
    fault = None
    with _listening(orders.stop_event) as watch.interrupted:
        context = Context(
            site.operators(orders.leaves_card, orders.crowd), orders.parameters, watch
        )
        try:
            fit_searches(context.operators.model, context.operators.backend, orders.parameters)
            state, reason = _advanced(context, orders, state, migrant, initial)
        except (DeviceFault, CostError) as error:
            fault = type(error)(str(error))  # without its cause, which may not travel
    context.count_evaluations()
    is_news = watch.best and (orders.known is None or watch.best.score < orders.known)
    report = Report(
        watch.best if is_news else None,
        watch.evaluations,
        watch.diversity,
        state.generations,
        watch.bound,
        reason,
        fault,
        watch.censuses,
    )
    return Outcome(state, report, earlier_best)


class _Pause(Stop):
    """Ends a timed epoch in the middle of a long step."""


def _advanced(
    context: Context, orders: Orders, start: State, migrant: Member | None, initial: Array | None
) -> tuple[State, StopReason | None]:
    backend, began = context.operators.backend, time.monotonic()

    def pause_if_due() -> None:
        if time.monotonic() - began >= LONGEST_PAUSE_WAIT * orders.length:
            raise _Pause("interrupted")

    state = with_initial(context, to_device(start, backend), initial)
    loop = Loop(context, state, None if orders.steps else pause_if_due)
    try:
        for _ in range(orders.steps) if orders.steps else itertools.count():
            if loop.state.generations >= orders.generations:
                break
            # A step that is under way must find the pool that it began with.
            if migrant is not None and loop.state.pool and not loop.state.midway:
                loop.state = replace(loop.state, pool=loop.admit(loop.state, [migrant]))
                migrant = None
            loop.step()
            if not orders.steps and time.monotonic() - began >= orders.length:
                break
    except Stop as stop:
        # Only a whole epoch counts, or a resumed run would exchange elites at other moments.
        state = start if orders.steps else to_host(loop.paused(), backend)
        return state, None if isinstance(stop, _Pause) else stop.reason
    return to_host(loop.state, backend), None


@contextmanager
def _listening(event_name: str) -> Iterator[Callable[[], bool]]:
    """The worker's event loop waits for the event, so the search never waits for the scheduler."""
    from distributed import get_worker

    worker, came, over = get_worker(), threading.Event(), threading.Event()

    # `distributed.Event` would need a client in each worker, which then becomes Dask's default.
    async def listen() -> None:
        with suppress(OSError, RuntimeError):  # without a scheduler, the epoch runs to its end
            while not (over.is_set() or came.is_set()):
                if await worker.scheduler.event_wait(name=event_name, timeout=LISTENING_SECONDS):
                    came.set()

    worker.loop.add_callback(listen)
    try:
        yield came.is_set
    finally:
        over.set()
