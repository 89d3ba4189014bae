"""Several populations on Dask, as the calling thread sees them. ring.py keeps them at work."""

import math
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack, closing
from typing import Any

from ...arrays import Array
from ...backends.cpu import one_core
from ...engine.watch import Stop, Watch
from ...problems.base import Problem
from ..base import ClusterLost, Run, Snapshot
from ..checkpoint.checkpointer import Checkpointer
from ..device.choice import Plan
from ..planning import plan, unmeasured_pace
from .cluster import connect
from .epoch import Orders, Report, Site
from .link import Link, result_of
from .ring import Ring

EPOCH_SECONDS, FEWEST_EPOCHS = 2.0, 15  # in a timed run
EPOCH_WORK = 3e9  # in one that counts generations: about three seconds of one core
HOST_STEP_WORK, NUMPY_SLOWDOWN = 3e6, 30
CLIENT_BYTES_AN_EPOCH, LONGEST_ERA = 32 * 2**20, 100
GRACE_SECONDS = 5  # for tasks to hand in their best once the run is over


class IslandRun(Run):
    def __init__(
        self,
        problem: Problem[Any],
        checkpointer: Checkpointer,
        spent: float,
        interrupted: Callable[[], bool],
    ) -> None:
        super().__init__(checkpointer, spent)
        model, options = self.model, self.options
        self._ring: Ring | None = None
        with ExitStack() as cleanup:
            client, threads = connect(options, cleanup)
            site = Site(
                problem, model.form, options.backend, threads, options.device, model.instance_bytes
            )
            self._link = Link(client, options.islands or 1, site, interrupted)
            cleanup.callback(self._link.close)
            self._plan = self._link.planned(self.request, options.seconds)
            self.follow(self._plan or self._plan_without_workers())
            self._cleanup = cleanup.pop_all()

    def _plan_without_workers(self) -> Plan:
        with closing(one_core()) as host:
            pace = unmeasured_pace(self.model, host, self.request)
            return Plan(host.name, plan(self.model, host, self.request, pace), 0)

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
            self._link.stop_event,
            self._plan.why_no_card is not None,
            evaluations=-(-watch.evaluations_left() // (self.options.islands or 1)),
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
                    operators = self.model.operators(host)
                    watch.offer(operators.download(operators.construct(range(1), 0, False), 0))
            raise

    def _run_ring(self, start: Snapshot, watch: Watch, initial: Array | None) -> None:
        link, orders = self._link, self._orders(watch)
        if min(state.generations for state in start.states) >= orders.generations:
            return
        ring = Ring(link.workers, link.site, orders, self._era(), start, watch, initial)
        self._ring, running = ring, link.workers.start(ring.run())
        try:
            while not link.is_done(running):
                self._hear(watch)
                if watch.best is None and (watch.interrupted() or watch.seconds_left() <= 0):
                    raise Stop("interrupted" if watch.interrupted() else "time_limit")
                watch.check()
            self._hear(watch)
            result_of(running)
            if watch.generations < orders.generations:
                watch.check()
                raise Stop("time_limit")
        except (Stop, ClusterLost) as end:
            if not (isinstance(end, Stop) and end.reason in ("optimal", "target")):
                self._stop(running, GRACE_SECONDS)
                self._hear(watch)
            raise
        finally:
            self._stop(running, 0)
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
                # An epoch counts from its own start, and its end is about now.
                if report.censuses and watch.best:
                    seconds = watch.sample().seconds - report.censuses[-1].seconds
                    before = watch.evaluations - report.evaluations
                    watch.note_censuses(
                        [
                            one._replace(
                                seconds=seconds + one.seconds, evaluations=before + one.evaluations
                            )
                            for one in report.censuses
                        ]
                    )
        if reports and watch.best:
            watch.generations = min(state.generations for state in self._ring.snapshot.states)
            watch.record()
        for report in reports:
            if report.fault:
                raise report.fault

    def _stop(self, running: Future[None], grace: float) -> None:
        assert self._ring is not None
        if not self._ring.is_stopping:
            self._ring.is_stopping = True
            self._link.stop(running, grace)

    def _snapshot(self) -> Snapshot | None:
        return self._ring.snapshot if self._ring else None

    def close(self) -> None:
        self._ring = None
        self._cleanup.close()
