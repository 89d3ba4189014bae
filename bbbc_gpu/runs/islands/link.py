"""The calling thread's link to a cluster. It waits in short ticks, so a signal is soon noticed."""

import asyncio
import time
import uuid
from collections.abc import Callable, Coroutine
from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

from ...backends.base import DeviceFault
from ...engine.watch import Stop
from ...errors import BackendUnavailable, InputError, NotEnoughMemory
from ..base import ClusterLost
from ..device.choice import Plan
from ..planning import Request
from .epoch import Site, plan_on_worker
from .workers import Workers, fetched

T = TypeVar("T")
WORKER_SECONDS = 600  # a batch system may take that long to start the first
BUSY_SECONDS = 30  # the least that a worker gets to answer, however short the limit
SCHEDULER_SECONDS, TICK_SECONDS = 5, 0.05


class Link:
    def __init__(
        self, client: Any, islands: int, site: Site, interrupted: Callable[[], bool]
    ) -> None:
        self.workers = Workers(client, islands)
        self.stop_event = f"bbbc-stop-{uuid.uuid4().hex}"
        self._client, self._islands, self._site = client, islands, site
        self._interrupted = interrupted
        self._placed_site: Any = None

    def planned(self, request: Request, limit: float) -> Plan | None:
        """Waits for a worker, which makes the plan. None if a signal comes first."""
        began = time.monotonic()

        def check_patience() -> None:
            has_any = len(self.workers) > 0
            seconds = max(min(limit, WORKER_SECONDS), BUSY_SECONDS * has_any)
            if time.monotonic() > began + seconds:
                kind = "free worker" if has_any else "worker"
                raise InputError(f"the Dask cluster had no {kind} within {seconds:g} s")

        try:
            self._awaited(self.workers.count())
            self._awaited(self.workers.first_free(), check_patience)
            return self._awaited(self._plan_on_workers(request))
        except Stop:
            return None

    async def _plan_on_workers(self, request: Request) -> Plan:
        workers, site = self.workers, await self.site()
        if request.timed:
            share = workers.planned_share()
            request = replace(request, seconds=share * request.seconds, spent=share * request.spent)

        async def planned_on(worker: str | None) -> Plan:
            crowd = workers.seat_at(worker).crowd
            found: Plan = await fetched(
                workers.submit(worker, plan_on_worker, site, request, crowd)
            )
            return found

        first = await planned_on(next(iter(workers.addresses), None))
        if first.backend_name != "cuda":
            return first
        # Other hosts have caches of their own, and would compile within the first epoch.
        others = await asyncio.gather(*map(planned_on, workers.addresses[: self._islands]))
        slowest = max((other.uncharged_seconds for other in others), default=0)
        return replace(first, uncharged_seconds=first.uncharged_seconds + slowest)

    async def site(self) -> Any:
        """A future of it, made anew if it was lost."""
        if self._placed_site is None or self._placed_site.cancelled():
            worker = next(iter(self.workers.addresses), None)
            placed = await self.workers.placed(self._site, self._site.nbytes, worker)
            if placed is self._site:  # as a task's result, it too reaches each worker only once
                placed = self.workers.submit(worker, _same, placed)
            self._placed_site = placed
        return self._placed_site

    def is_done(self, future: Future[Any]) -> bool:
        """After a tick at the most."""
        wait([future], TICK_SECONDS)
        self.workers.check_connection()
        return future.done()

    def stop(self, running: Future[None], grace: float) -> None:
        """Leaves neither tasks nor the event behind, as the scheduler may be shared."""
        from distributed import Event

        async def tell(is_set: bool) -> None:
            event = Event(self.stop_event, self._client)
            await (event.set() if is_set else event.clear())

        def wait_for(future: Future[None], seconds: float) -> None:
            give_up = time.monotonic() + seconds
            while not future.done() and time.monotonic() < give_up:
                self.is_done(future)
            future.cancel()

        with suppress(ClusterLost):
            wait_for(self.workers.start(tell(True)), SCHEDULER_SECONDS)
            wait_for(running, grace)
            wait_for(self.workers.start(tell(False)), SCHEDULER_SECONDS)

    def close(self) -> None:
        if self._placed_site is not None:
            self._placed_site.release()

    def _awaited(
        self, coroutine: Coroutine[Any, Any, T], check: Callable[[], None] = lambda: None
    ) -> T:
        future = self.workers.start(coroutine)
        try:
            while not self.is_done(future):
                if self._interrupted():
                    raise Stop("interrupted")
                check()
            return result_of(future)
        finally:
            future.cancel()


def result_of(future: Future[T]) -> T:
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
