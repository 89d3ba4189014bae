"""Several populations on Dask. Between epochs, each passes its best on around a ring."""

import math
import time
import uuid
from contextlib import ExitStack, suppress
from typing import Any

from ..arrays import Array
from ..backends.base import DeviceFault
from ..engine.model import Model
from ..engine.state import State
from ..engine.watch import Stop, Watch
from ..errors import InputError
from ..problems.base import Problem
from .base import Run
from .checkpoint import Checkpointer
from .cluster import WORKER_SECONDS, connect
from .epoch import Orders, Outcome, Site, epoch, plan_on_worker
from .options import Options

EPOCH_WORK = 3e9  # about three seconds of one core
HOST_STEP_WORK, NUMPY_SLOWDOWN = 3e6, 30
GRACE_SECONDS = 5  # for tasks to hand in their best once the run is over


class IslandRun(Run):
    def __init__(
        self,
        problem: Problem[Any],
        model: Model[Any],
        options: Options,
        checkpointer: Checkpointer,
        spent: float,
    ) -> None:
        super().__init__(model, options, checkpointer, spent)
        with ExitStack() as cleanup:
            self._client, threads = connect(options, cleanup)
            patience = min(options.seconds, WORKER_SECONDS)
            try:
                self._client.wait_for_workers(1, timeout=patience)
            except TimeoutError:
                raise InputError(f"the Dask cluster had no worker within {patience:g} s") from None
            site = Site(problem, model.form, options.backend, threads, options.device)
            # A task's result, unlike scattered data, is made again if its workers are lost.
            self._site = self._client.submit(_identity, site, pure=False)
            plan = self._planned_on(None).result()
            self.follow(plan)
            self._leaves_card = plan.why_no_card is not None
            if self.backend_name == "cuda":
                self.uncharged_seconds += self._warm_other_cards()
            self._cleanup = cleanup.pop_all()

    def _planned_on(self, worker: str | None) -> Any:
        where = {} if worker is None else {"workers": [worker], "allow_other_workers": True}
        return self._client.submit(plan_on_worker, self._site, self.request, pure=False, **where)

    def _warm_other_cards(self) -> float:
        """Other hosts have caches of their own, and would compile within the first epoch."""
        workers = sorted(self._client.nthreads())[: self.options.islands or 1]
        plans = self._client.gather([self._planned_on(worker) for worker in workers])
        return float(max((plan.uncharged_seconds for plan in plans), default=0))

    def _epoch_steps(self) -> int:
        p = self.parameters
        member = p.effort * p.parts + p.neighbours * self.model.neighbour_work
        slowdown = NUMPY_SLOWDOWN if p.search == "none" else 1  # it may be the backend at work
        return max(1, int(EPOCH_WORK / (slowdown * p.population * member + HOST_STEP_WORK)))

    def _advance(self, states: list[State], watch: Watch, initial: Array | None) -> None:
        from distributed import Event

        self._states = states
        self._stop = Event(f"bbbc-stop-{uuid.uuid4().hex}", client=self._client)
        generations = self.options.generations
        try:
            while min(state.generations for state in self._states) < (generations or math.inf):
                watch.check()
                self._run_epoch(watch, initial)
                initial = None
        except Stop:
            with suppress(OSError):
                self._stop.set()
            raise
        bests = [state.best for state in self._states if state.best]
        watch.prefer(min(bests, key=lambda member: member.score))

    def _run_epoch(self, watch: Watch, initial: Array | None) -> None:
        states = self._states
        orders = Orders(
            self.parameters,
            self._epoch_steps(),
            self.options.generations,
            watch.bound,
            watch.goal,
            watch.seconds_left(),
            self._stop.name,
            self._leaves_card,
        )
        migrants = [states[k - 1].best if len(states) > 1 else None for k in range(len(states))]
        futures = [
            self._client.submit(epoch, self._site, orders, state, migrant, initial, pure=False)
            for state, migrant in zip(states, migrants, strict=True)
        ]
        outcomes = self._gather(futures, watch)
        for outcome in outcomes:
            watch.raise_bound(outcome.bound)
            if outcome.best and outcome.sample:
                watch.evaluations += outcome.sample.evaluations
                watch.diversity = outcome.sample.diversity or watch.diversity
                watch.offer(outcome.best)
        for outcome in outcomes:
            if outcome.fault:
                raise DeviceFault(outcome.fault)
        # Only a whole epoch counts, or a resumed run would exchange elites at other moments.
        if len(outcomes) == len(states) and not any(outcome.reason for outcome in outcomes):
            self._states = [outcome.state for outcome in outcomes]
            watch.generations = min(state.generations for state in self._states)
            watch.record()
        elif watch.best is None:
            raise RuntimeError("the cluster's workers gave no solution before the run ended")
        else:
            watch.check()
            raise Stop("time_limit")

    def _gather(self, futures: list[Any], watch: Watch) -> list[Outcome]:
        from distributed import wait

        give_up = math.inf
        while not all(future.done() for future in futures) and time.monotonic() < give_up:
            with suppress(TimeoutError), self._client.as_current():
                wait(futures, timeout=0.1)
            watch.report_if_due()
            if give_up == math.inf and (watch.interrupted() or watch.seconds_left() <= 0):
                self._stop.set()
                give_up = time.monotonic() + (GRACE_SECONDS if watch.best else WORKER_SECONDS)
        return list(self._client.gather([future for future in futures if future.done()]))

    def _host_states(self) -> list[State]:
        return self._states

    def close(self) -> None:
        self._site.release()
        self._cleanup.close()


def _identity(site: Site) -> Site:
    return site
