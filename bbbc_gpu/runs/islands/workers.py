"""A run's view of a Dask cluster: which worker takes a task, and how values get there.

Left alone, Dask would queue all islands at the one worker that has the instance. The coroutines
here run on the client's own event loop, so the calling thread is never held up by a silent host.
"""

import asyncio
import math
import time
from collections import Counter
from collections.abc import Callable, Coroutine, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from ..base import ClusterLost

T = TypeVar("T")
LARGEST_IN_GRAPH = 2**20  # bytes; the scheduler keeps a task's arguments as long as the task
CENSUS_SECONDS = 1.0


@dataclass(frozen=True)
class Crowd:
    """The islands that run at once, one's own included."""

    in_worker: int = 1
    on_host: int = 1


@dataclass(frozen=True)
class Seat:
    worker: str | None
    """None while the cluster has none."""
    crowd: Crowd
    share: float
    """Of the time, where islands take turns."""


class Workers:
    def __init__(self, client: Any, islands: int) -> None:
        self._client, self._islands = client, islands
        self._threads: dict[str, int] = {}
        self._on_host = Counter[str]()
        self._taken = Counter[str | None]()
        self._counted = -CENSUS_SECONDS

    def __len__(self) -> int:
        return len(self._threads)

    @property
    def addresses(self) -> list[str]:
        return sorted(self._threads)

    def check_connection(self) -> None:
        if self._client.status != "running":
            raise ClusterLost("the Dask cluster was closed, or its scheduler was lost")

    def start(self, coroutine: Coroutine[Any, Any, T]) -> Future[T]:
        try:
            self.check_connection()
        except ClusterLost:
            coroutine.close()  # or Python warns that it was never awaited
            raise
        return asyncio.run_coroutine_threadsafe(coroutine, self._client.loop.asyncio_loop)

    async def count(self, anew: bool = False) -> None:
        if anew or time.monotonic() >= self._counted + CENSUS_SECONDS:
            self._counted = time.monotonic()
            self._threads = await self._client.nthreads()
            self._on_host = Counter(map(_host, self._threads))

    def planned_share(self) -> float:
        """Of the time, for each island, once the workers that are on their way have come."""
        cluster = self._client.cluster
        # An adaptive cluster grows to its maximum, which Dask has no public name for.
        most = getattr(getattr(cluster, "_adaptive", None), "maximum", 0)
        expected = max(len(self), len(getattr(cluster, "plan", ())), most)
        threads = expected * sum(self._threads.values()) / len(self) if self._threads else 1
        return min(threads / self._islands, 1)

    @contextmanager
    def seat(self, last: str | None) -> Iterator[Seat]:
        """At the least busy worker, and of those at the last one, which may hold the state."""
        worker = last
        if last not in self._threads or self._taken[last] >= self._threads[last]:
            worker = min(
                self._threads,
                key=lambda one: (self._taken[one] / self._threads[one], one != last),
                default=None,
            )
        self._taken[worker] += 1
        try:
            yield self.seat_at(worker)
        finally:
            self._taken[worker] -= 1

    def seat_at(self, worker: str | None) -> Seat:
        if worker is None:
            return Seat(None, Crowd(), 1)
        threads, all_threads = self._threads[worker], sum(self._threads.values())
        due = self._islands * threads / all_threads  # were the islands dealt out evenly
        in_worker = min(threads, math.ceil(due))
        on_host = min(round(min(due, threads) * self._on_host[_host(worker)]), self._islands)
        crowd = Crowd(in_worker, max(on_host, in_worker))
        return Seat(worker, crowd, threads / max(self._taken[worker], threads))

    def submit(
        self, worker: str | None, function: Callable[..., Any], *values: Any, **options: Any
    ) -> Any:
        where = {"workers": [worker], "allow_other_workers": True} if worker else {}
        return self._client.submit(function, *values, pure=False, **where, **options)

    async def placed(self, value: Any, nbytes: int, worker: str | None) -> Any:
        """An argument for a task: the value, or a future of it that is lost with its worker."""
        if nbytes <= LARGEST_IN_GRAPH:
            return value
        if worker is None:
            await self.first_free()
        [future] = await self._client.scatter([value], worker and [worker], hash=False)
        return future

    async def first_free(self) -> None:
        """Waits for a worker by giving it a task, as an adaptive cluster starts none without."""
        await fetched(self.submit(None, int))
        await self.count(anew=True)


async def fetched(future: Any) -> Any:
    """A task's result. Dask's client shares one request among all who fetch at that moment, and
    cancelling it would fail every later fetch of the user's client, so it is left to end."""
    fetching = asyncio.ensure_future(future)
    fetching.add_done_callback(lambda ended: ended.cancelled() or ended.exception())
    try:
        return await asyncio.shield(fetching)
    finally:
        if not future.done():
            future.release()


def _host(address: str) -> str:
    return address.partition("://")[2].partition("/")[0].rpartition(":")[0]
