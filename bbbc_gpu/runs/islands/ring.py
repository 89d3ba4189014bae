"""Keeps every island at work, epoch after epoch, and passes each one's best on to the next.

No island waits for the others' current epoch. Where the run counts generations, an epoch admits the
best that the neighbour had two epochs before, so the answer does not depend on timing. In a timed
run it admits the latest that there is.

Large states stay on the workers, and migrants go from worker to worker. The client fetches the
states only at the end of an *era* of several epochs. No task depends on one of an earlier era, so
the scheduler can forget those, and a lost worker costs an era at most.

All of this but `news` and `snapshot` belongs to the client's event loop.
"""

import asyncio
import itertools
from collections import deque
from collections.abc import Awaitable, Callable
from concurrent.futures import CancelledError
from dataclasses import replace
from queue import SimpleQueue
from typing import Any

from ...arrays import Array
from ...engine.population import Member
from ...engine.state import State
from ...engine.watch import Watch
from ..base import Snapshot
from .epoch import Orders, Outcome, Report, best_of, epoch, report_of, state_bytes
from .workers import Seat, Workers, fetched

LEAST_SECONDS = 0.05  # that are worth another epoch
MOST_FRUITLESS_STARTS = 3
FOR_ANY_ERA = -1


class Ring:
    def __init__(
        self,
        workers: Workers,
        site: Callable[[], Awaitable[Any]],
        orders: Orders,
        era: int,
        start: Snapshot,
        watch: Watch,
        initial: Array | None,
    ) -> None:
        self._workers, self._site, self._orders, self._era = workers, site, orders, era
        self._watch, self._initial = watch, initial
        self._is_counted = orders.steps is not None
        self._is_broken = False  # once an epoch is cut short, the islands are out of step
        self.snapshot = self._start = start
        """What the run can be resumed from."""
        self.news = SimpleQueue[list[Report]]()
        """Where the run counts generations, each list is one epoch of all the islands."""
        self.is_stopping = False

    async def run(self) -> None:
        """Returns when every island has ended. Dask itself makes up for most lost workers."""
        fruitless = 0
        while True:
            before = self.snapshot
            try:
                return await self._run_from(before)
            except (CancelledError, OSError):  # what was scattered is gone with its worker
                fruitless = fruitless + 1 if self.snapshot is before else 1
                if self.is_stopping or fruitless > MOST_FRUITLESS_STARTS:
                    raise
                await self._workers.first_free()

    async def _run_from(self, start: Snapshot) -> None:
        islands = range(len(start.states))
        self._latest = Snapshot(list(start.states), list(start.migrants))
        self._unsettled = [deque[tuple[Report, Outcome | None]]() for _ in islands]
        self._has_ended = [False for _ in islands]
        self._mail = [asyncio.Queue[tuple[int, Any]]() for _ in islands]
        for k in islands if self._is_counted and len(islands) > 1 else ():
            self._mail[k].put_nowait((FOR_ANY_ERA, start.migrants[k]))
            self._mail[k].put_nowait((FOR_ANY_ERA, start.states[k - 1].best))
        site = await self._site()
        tasks = [asyncio.create_task(self._run_island(k, site)) for k in islands]
        try:
            await asyncio.gather(*tasks)
        finally:
            for task in tasks:
                task.cancel()

    async def _run_island(self, k: int, site: Any) -> None:
        source: Any = self._latest.states[k]
        initial = self._initial if source is self._start.states[k] else None
        bound, worker = self._orders.bound, None
        for number in itertools.count(1):
            migrant = await self._migrant(k, number)
            await self._workers.count()
            if self.is_stopping:
                break
            with self._workers.seat(worker) as seat:
                worker, orders = seat.worker, self._orders_for(seat, number, bound)
                values = [await self._placed(value, worker) for value in (source, migrant, initial)]
                task = self._workers.submit(worker, epoch, site, orders, *values)
                report, outcome, emigrant = await self._results(task, number, worker)
            self._post(k, number, emigrant)
            self._unsettled[k].append((report, outcome))
            if self._is_last(report):
                break
            self._settle()
            source, initial = outcome.state if outcome else task, None
            bound = report.bound
        self._has_ended[k] = True
        self._post(k, 0, None)  # the neighbour may be waiting
        self._settle()

    def _orders_for(self, seat: Seat, number: int, bound: int) -> Orders:
        """The bound is the island's own, as timing would decide when another's comes."""
        orders, best = self._orders, self._watch.best
        return replace(
            orders,
            length=orders.length if number > 1 else 0,  # the first brings a solution at once
            bound=bound,
            goal=max(orders.goal, bound),
            seconds_left=self._watch.seconds_left() * (1 if self._is_counted else seat.share),
            crowd=seat.crowd,
            known=best.score if best else None,
        )

    async def _placed(self, value: Any, worker: str | None) -> Any:
        """A future is where it should be already."""
        array = value.row if isinstance(value, Member) else value
        nbytes = state_bytes(value) if isinstance(value, State) else getattr(array, "nbytes", 0)
        return await self._workers.placed(value, nbytes, worker)

    async def _results(
        self, task: Any, number: int, worker: str | None
    ) -> tuple[Report, Outcome | None, Any]:
        """The report, the outcome if the client is to keep it, and the best or a future of it."""
        if number % self._era:
            # These go before any epoch that waits at the worker.
            emigrant, reporting = (
                self._workers.submit(worker, part, task, priority=1)
                for part in (best_of, report_of)
            )
            report = await fetched(reporting)
            if not self._is_last(report):
                is_for_next_era = (number + 1) % self._era == 0
                return report, None, await fetched(emigrant) if is_for_next_era else emigrant
        outcome = await fetched(task)
        return outcome.report, outcome, outcome.state.best

    def _is_last(self, report: Report) -> bool:
        # A timed island that takes turns reaches the limit of its share, and goes on with the next.
        has_time = not self._is_counted and self._watch.seconds_left() > LEAST_SECONDS
        is_over = report.reason is not None and not (report.reason == "time_limit" and has_time)
        is_through = report.generations >= self._orders.generations
        return is_over or is_through or self.is_stopping or report.fault is not None

    def _post(self, k: int, number: int, emigrant: Any) -> None:
        if len(self._mail) > 1:
            mail = self._mail[(k + 1) % len(self._mail)]
            while not self._is_counted and emigrant is not None and not mail.empty():
                mail.get_nowait()
            is_here = emigrant is None or isinstance(emigrant, Member)
            mail.put_nowait((FOR_ANY_ERA if is_here else (number - 1) // self._era, emigrant))

    async def _migrant(self, k: int, number: int) -> Any:
        mail = self._mail[k]
        is_coming = self._is_counted and len(self._mail) > 1 and not self._has_ended[k - 1]
        if mail.empty() and not is_coming:
            return None
        era, migrant = await mail.get()
        return migrant if era in (FOR_ANY_ERA, (number - 1) // self._era) else None

    def _settle(self) -> None:
        """Hands on the reports that are due, and moves the snapshot on where they allow it."""
        queues, latest = self._unsettled, self._latest
        while any(queues):
            is_awaited = (not q and not end for q, end in zip(queues, self._has_ended, strict=True))
            if self._is_counted and any(is_awaited):
                return
            batch = {k: queue.popleft() for k, queue in enumerate(queues) if queue}
            for k, (_, outcome) in batch.items():
                if outcome:
                    latest.states[k] = outcome.state
                    if len(queues) > 1:
                        latest.migrants[(k + 1) % len(queues)] = outcome.earlier_best
            is_whole = all(outcome and not report.fault for report, outcome in batch.values())
            if self._is_counted:
                is_cut = any(report.reason for report, _ in batch.values())
                self._is_broken |= is_cut or (self.is_stopping and len(batch) < len(queues))
            if is_whole and not self._is_broken:
                self.snapshot = Snapshot(list(latest.states), list(latest.migrants))
            self.news.put([report for report, _ in batch.values()])
