"""Several populations on Dask, as the calling thread sees them. ring.py keeps them at work."""

import asyncio
import math
import time
import uuid
from collections.abc import Callable, Coroutine
from concurrent.futures import Future, wait
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from typing import Any, TypeVar

from ..arrays import Array
from ..backends.base import DeviceFault
from ..backends.cpu import one_core
from ..engine.model import Model
from ..engine.operators import Operators
from ..engine.planning import plan, unmeasured_pace
from ..engine.watch import Stop, Watch
from ..errors import BackendUnavailable, InputError, NotEnoughMemory
from ..problems.base import Problem
from .base import ClusterLost, Run, Snapshot
from .checkpoint import Checkpointer
from .cluster import WORKER_SECONDS, connect
from .epoch import Orders, Report, Site, plan_on_worker
from .opening import Plan
from .options import Options
from .ring import Ring
from .workers import Workers

T = TypeVar("T")
EPOCH_SECONDS, FEWEST_EPOCHS = 2.0, 15  # in a timed run
EPOCH_WORK = 3e9  # in one that counts generations: about three seconds of one core
HOST_STEP_WORK, NUMPY_SLOWDOWN = 3e6, 30
CLIENT_BYTES_AN_EPOCH, LONGEST_ERA = 32 * 2**20, 100
GRACE_SECONDS = 5  # for tasks to hand in their best once the run is over
BUSY_SECONDS = 30  # the least that a worker gets to answer, however short the limit
TICK_SECONDS = 0.05


class IslandRun(Run):
    def __init__(
        self,
        problem: Problem[Any],
        model: Model[Any],
        options: Options,
        checkpointer: Checkpointer,
        spent: float,
        interrupted: Callable[[], bool],
    ) -> None:
        super().__init__(model, options, checkpointer, spent)
        self._interrupted = interrupted
        self._ring: Ring | None = None
        self._placed_site: Any = None
        with ExitStack() as cleanup:
            self._client, threads = connect(options, cleanup)
            cleanup.callback(self._release)
            self._workers = Workers(self._client, options.islands or 1)
            self._site = Site(
                problem, model.form, options.backend, threads, options.device, model.instance_bytes
            )
            self._plan = self._planned()
            self.follow(self._plan or self._plan_without_workers())
            self._cleanup = cleanup.pop_all()

    def _planned(self) -> Plan | None:
        """None if a signal comes first."""
        patience, began = min(self.options.seconds, WORKER_SECONDS), time.monotonic()

        def check_patience() -> None:
            waited = time.monotonic() - began
            if waited > (max(patience, BUSY_SECONDS) if len(self._workers) else patience):
                kind = "free worker" if len(self._workers) else "worker"
                raise InputError(f"the Dask cluster had no {kind} within {waited:.0f} s")

        try:
            self._awaited(self._workers.count())
            self._awaited(self._workers.first_free(), check_patience)
            return self._awaited(self._plan_on_workers())
        except Stop:
            return None

    async def _plan_on_workers(self) -> Plan:
        workers, request = self._workers, self.request
        if request.timed:
            share = workers.planned_share()
            request = replace(request, seconds=share * request.seconds, spent=share * request.spent)
        site = await self._placed()

        async def planned_on(worker: str | None) -> Plan:
            crowd = workers.seat_at(worker).crowd
            found: Plan = await workers.submit(worker, plan_on_worker, site, request, crowd)
            return found

        first = await planned_on(next(iter(workers.addresses), None))
        if first.backend_name != "cuda":
            return first
        # Other hosts have caches of their own, and would compile within the first epoch.
        others = await asyncio.gather(
            *map(planned_on, workers.addresses[: self.options.islands or 1])
        )
        slowest = max((other.uncharged_seconds for other in others), default=0)
        return replace(first, uncharged_seconds=first.uncharged_seconds + slowest)

    def _plan_without_workers(self) -> Plan:
        with closing(one_core()) as host:
            pace = unmeasured_pace(self.model, host, self.request)
            return Plan(host.name, plan(self.model, host, self.request, pace), 0)

    async def _placed(self) -> Any:
        """A future of the site, made anew if it was lost."""
        if self._placed_site is None or self._placed_site.cancelled():
            worker = next(iter(self._workers.addresses), None)
            site = await self._workers.placed(self._site, self._site.nbytes, worker)
            # As a task's result, a small one too reaches each worker only once.
            self._placed_site = (
                self._workers.submit(worker, _same, site) if site is self._site else site
            )
        return self._placed_site

    def _awaited(
        self, coroutine: Coroutine[Any, Any, T], check: Callable[[], None] = lambda: None
    ) -> T:
        future = self._workers.start(coroutine)
        try:
            while not self._is_done(future):
                if self._interrupted():
                    raise Stop("interrupted")
                check()
            return _result_of(future)
        finally:
            future.cancel()

    def _is_done(self, future: Future[Any]) -> bool:
        wait([future], TICK_SECONDS)
        self._workers.check_connection()
        return future.done()

    def _orders(self, watch: Watch) -> Orders:
        assert self._plan is not None
        p = self.parameters
        member = p.effort * p.parts + p.neighbours * self.model.neighbour_work
        slowdown = NUMPY_SLOWDOWN if p.search == "none" else 1  # it may be the backend at work
        steps = max(1, int(EPOCH_WORK / (slowdown * p.population * member + HOST_STEP_WORK)))
        return Orders(
            p,
            None if self.request.timed else steps,
            min(EPOCH_SECONDS, self.request.seconds / FEWEST_EPOCHS),
            self.options.generations or math.inf,
            watch.bound,
            watch.goal,
            watch.seconds_left(),
            f"bbbc-stop-{uuid.uuid4().hex}",
            self._plan.why_no_card is not None,
        )

    def _era(self) -> int:
        """As few epochs as keep the client's traffic within bounds."""
        members = (self.options.islands or 1) * (self.parameters.pool_size + 2)
        return min(math.ceil(4 * self.model.width * members / CLIENT_BYTES_AN_EPOCH), LONGEST_ERA)

    def _advance(self, start: Snapshot, watch: Watch, initial: Array | None) -> None:
        try:
            if self._plan is None:
                raise Stop("interrupted")
            watch.check()
            self._run_ring(start, watch, initial)
        except Stop:
            if watch.best is None:  # however early a run ends, it has a solution
                with closing(one_core()) as host:
                    operators = Operators(self.model, host)
                    watch.offer(operators.download(operators.construct(range(1), 0, False), 0))
            raise

    def _run_ring(self, start: Snapshot, watch: Watch, initial: Array | None) -> None:
        orders = self._orders(watch)
        if min(state.generations for state in start.states) >= orders.generations:
            return
        ring = Ring(self._workers, self._placed, orders, self._era(), start, watch, initial)
        self._ring, running = ring, self._workers.start(ring.run())
        try:
            while not self._is_done(running):
                self._hear(watch)
                if watch.best is None and (watch.interrupted() or watch.seconds_left() <= 0):
                    raise Stop("interrupted" if watch.interrupted() else "time_limit")
                watch.check()
            self._hear(watch)
            _result_of(running)
            if watch.generations < orders.generations:
                watch.check()
                raise Stop("time_limit")
        except (Stop, ClusterLost) as end:
            if not (isinstance(end, Stop) and end.reason in ("optimal", "target")):
                self._stop(running, orders.stop_event, GRACE_SECONDS)
                self._hear(watch)
            raise
        finally:
            self._stop(running, orders.stop_event, 0)
        bests = [state.best for state in ring.snapshot.states if state.best]
        watch.prefer(min(bests, key=lambda member: member.score))

    def _hear(self, watch: Watch) -> None:
        """Up to the epoch that reaches the goal: what comes after depends on timing."""
        assert self._ring is not None
        reports: list[Report] = []
        while not self._ring.news.empty() and not (watch.best and watch.best.cost <= watch.goal):
            batch = self._ring.news.get()
            reports += batch
            for report in batch:
                watch.raise_bound(report.bound)
                watch.evaluations += report.evaluations
                watch.diversity = report.diversity or watch.diversity
                if report.best:
                    watch.offer(report.best)
        if reports and watch.best:
            watch.generations = min(state.generations for state in self._ring.snapshot.states)
            watch.record()
        for report in reports:
            if report.fault:
                raise DeviceFault(report.fault)

    def _stop(self, running: Future[None], event_name: str, grace: float) -> None:
        """Leaves neither tasks nor the event behind, as the scheduler may be shared."""
        from distributed import Event

        async def tell(is_set: bool) -> None:
            event = Event(event_name, self._client)
            await (event.set() if is_set else event.clear())

        def wait_for(future: Future[None], seconds: float) -> None:
            give_up = time.monotonic() + seconds
            while not future.done() and time.monotonic() < give_up:
                self._is_done(future)
            future.cancel()

        assert self._ring is not None
        if not self._ring.is_stopping:
            self._ring.is_stopping = True
            with suppress(ClusterLost):
                wait_for(self._workers.start(tell(True)), GRACE_SECONDS)
                wait_for(running, grace)
                wait_for(self._workers.start(tell(False)), GRACE_SECONDS)

    def _snapshot(self) -> Snapshot | None:
        return self._ring.snapshot if self._ring else None

    def _release(self) -> None:
        if self._placed_site is not None:
            self._placed_site.release()
        self._ring = self._placed_site = None

    def close(self) -> None:
        self._cleanup.close()


def _result_of(future: Future[T]) -> T:
    from distributed import KilledWorker

    try:
        return future.result()
    except (InputError, BackendUnavailable, NotEnoughMemory, DeviceFault):
        raise
    except KilledWorker as error:
        raise ClusterLost(
            "one worker after another died on the same task, perhaps for lack of memory"
        ) from error
    except Exception as error:
        raise ClusterLost(f"the Dask cluster failed ({type(error).__name__}: {error})") from error


def _same(site: Site) -> Site:
    return site
