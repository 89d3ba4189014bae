"""One run from end to end: its model, its deadline, its search, and the check of its result."""

import math
import secrets
import time
import warnings
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from ..arrays import Number
from ..backends.base import DeviceFault
from ..backends.cpu import has_kernels
from ..engine.population import Member
from ..engine.watch import Census, Sample, Stop, Watch
from ..errors import CostError, InputError, InvalidSolution
from ..problems.base import KINDS, Plain, Problem, Unreachable
from ..result import Progress, Result, Step, StopReason
from ..search.model import Model
from ..search.registry import SEARCHES
from .base import ClusterLost, Run
from .checkpoint.checkpointer import as_checkpointed, checkpointing
from .device.selection import host_backend_name
from .interrupts import deferred_interrupts
from .options import Options
from .parameters import flattened
from .single import SingleRun

SolutionT = TypeVar("SolutionT")
TINY_SECONDS = 0.1  # of two cores; it found the optimum of every tiny instance that was tried
ProgressCallback = Callable[[Progress], object]


@dataclass(frozen=True)
class _Callbacks:
    progress: ProgressCallback | None
    stop_when: ProgressCallback | None


def solve_since(
    started: float,
    problem: Problem[SolutionT],
    options: Options,
    initial: SolutionT | Plain | None = None,
    progress: ProgressCallback | None = None,
    stop_when: ProgressCallback | None = None,
) -> Result[SolutionT]:
    """`solve`, with a time limit that counts from an earlier moment."""
    if not isinstance(problem, Problem):
        raise InputError(
            "solve needs a QAP, JobShop, BinPacking or Permutation, not"
            f" {type(problem).__name__}; `read` makes one from a file"
        )
    problem = as_checkpointed(problem, options)
    given = None if initial is None else problem.as_solution(initial, "initial")
    callbacks = _Callbacks(progress, stop_when)
    problem.warn_of_doubts()
    is_free = options.backend == "auto" and options.device is None
    searches = SEARCHES[problem.kind]
    if (former := searches.from_previous(problem)) is not None:
        given = former if given is None else min(former, given, key=problem.cost)
    optimum = searches.optimum(problem) if options.wants_only_an_answer else None
    if optimum is not None:
        with suppress(Unreachable):  # the search then says that no solution has a finite cost
            sign, cost = -1 if problem.maximize else 1, problem.cost(optimum)
            is_as_good = given is not None and sign * problem.cost(given) <= sign * cost
            given, options = given if is_as_good else optimum, replace(options, is_solved=True)
    if (options.is_solved or searches.is_tiny(problem)) and has_kernels():
        if is_free and not options.is_counted and problem.kind in KINDS:
            options = replace(options, backend="cpu")  # opening a card would take longer
        if options.is_open_ended:
            options = replace(options, work_seconds=TINY_SECONDS)
    try:
        return _solved(started, problem, options, given, callbacks)
    except DeviceFault as fault:  # a later one ends the run with the best so far
        if not is_free:
            raise
        warnings.warn(f"using the CPU, as the device failed ({fault})", RuntimeWarning, 3)
    on_host = replace(options, backend=host_backend_name())
    return _solved(time.monotonic(), problem, on_host, given, callbacks)


def _solved(
    started: float,
    problem: Problem[SolutionT],
    options: Options,
    initial: SolutionT | None,
    callbacks: _Callbacks,
) -> Result[SolutionT]:
    initial_cost = None if initial is None else problem.cost(initial)
    with (
        deferred_interrupts(options.defers_signals) as interrupted,
        checkpointing(options, problem) as checkpointer,
    ):
        model = checkpointer.model
        seed = next(
            s for s in (options.seed, checkpointer.seed, secrets.randbits(31)) if s is not None
        )
        polishing = SEARCHES[problem.kind].polishing_seconds(problem, options.seconds)
        finishing = model.finishing_seconds + polishing
        spent = time.monotonic() - started + finishing
        if options.on_cluster and model.width:
            from .islands.run import IslandRun

            run: Run = IslandRun(problem, checkpointer, spent, interrupted)
        else:
            run = SingleRun(checkpointer, spent)
        with closing(run):
            # Compiling for a card happens once and is cached, so it is not charged to the run.
            deadline = started + run.uncharged_seconds + options.seconds
            deadline -= min(finishing, options.seconds / 2)
            bound = model.lower_bound(run.request.spare_seconds) if model.width else 0
            if options.is_solved and initial_cost is not None:
                bound = model.cost_of(initial_cost)
            goal = bound if options.target is None else model.cost_to_reach(options.target)
            watch = Watch(bound, min(max(goal, bound), 2**62), deadline, started, interrupted)
            watch.most_evaluations = options.evaluations or watch.most_evaluations
            row = None if initial is None else model.encode(initial)
            reason, failure = _search(run, watch, seed, row, callbacks)
            pool = run.pool()
        assert watch.best is not None
        solution, cost = _checked(problem, model, watch.best)
    reason = "interrupted" if interrupted() else reason  # or a late signal would leave no trace
    if initial is not None and initial_cost is not None and model.sign * (initial_cost - cost) < 0:
        solution, cost = initial, initial_cost  # rounded floats ranked the two the other way
    if polishing:
        until = time.monotonic() + (math.inf if options.is_counted else polishing)
        solution = SEARCHES[problem.kind].polished(problem, solution, polishing, until)
        cost = problem.cost(solution)
    bound = watch.bound
    optimal = options.is_solved or (watch.best.cost <= bound and not model.rounding)
    user_bound = cost if optimal else model.user_bound(bound)
    if user_bound is not None:
        user_bound = (max if problem.maximize else min)(user_bound, cost)
    result = Result(
        problem=problem.kind,
        instance=problem.name,
        cost=cost,
        lower_bound=None if problem.maximize else user_bound,
        upper_bound=user_bound if problem.maximize else None,
        maximize=problem.maximize,
        optimal=optimal,
        solution=solution,
        backend=run.backend_name,
        seed=seed,
        parameters=flattened(run.parameters),
        generations=watch.generations,
        evaluations=watch.evaluations,
        seconds=time.monotonic() - started,
        stop_reason=reason,
        history=[_as_progress(model, bound, sample) for sample in watch.history],
        names=problem.result_names() or None,
        reading=problem.reading,
        recipe=run.parameters.recipe or "resumed",
        elites=[solution, *_other_elites(model, pool, watch.best, run.parameters.pool_size)],
        steps=[_as_step(model, census) for census in watch.censuses],
        moved=problem.moved(solution),
    )
    if failure:
        failure.result = result
        failure.add_note(f"The best so far costs {cost}, and is in this error's `result`.")
        raise failure
    return result


def _other_elites(
    model: Model[SolutionT], pool: list[Member], best: Member, pool_size: int
) -> list[SolutionT]:
    """The best may have been found in mid-step, and then takes the place of the worst."""
    rows = {member.row.tobytes(): member for member in sorted(pool, key=lambda one: one.score)}
    rows.pop(best.row.tobytes(), None)
    return [model.decode(member.row) for member in list(rows.values())[: max(pool_size - 1, 0)]]


def _search(
    run: Run, watch: Watch, seed: int, row: Any, callbacks: _Callbacks
) -> tuple[StopReason, CostError | None]:
    def ask() -> None:
        if callbacks.stop_when and callbacks.stop_when(
            _as_progress(run.model, watch.bound, watch.sample())
        ):
            raise Stop("callback")

    def report() -> None:
        run.checkpointer.save_if_due(run.saved)
        if callbacks.progress:
            callbacks.progress(_as_progress(run.model, watch.bound, watch.sample()))
        ask()

    if not run.model.width:
        watch.offer(Member(np.zeros(0, np.int32), (0, 0)))
        return "optimal", None
    watch.on_report, watch.on_step, failure = report, ask, None
    reason: StopReason = "generations"
    try:
        run.search(watch, seed, row)
    except Stop as stop:
        reason = stop.reason
    except CostError as error:
        if watch.best is None:
            raise
        reason, failure = "interrupted", error
    except (DeviceFault, ClusterLost) as fault:
        if watch.best is None:
            raise
        cause = f"the device failed ({fault})" if isinstance(fault, DeviceFault) else fault
        warnings.warn(f"{cause}; this is the best so far", RuntimeWarning, 5)
        reason = "interrupted"
    finally:  # also where the progress callback, or a signal's handler, has raised
        if watch.best is not None:
            watch.record()
            run.checkpointer.save(run.saved)
    return reason, failure


def _checked(
    problem: Problem[SolutionT], model: Model[SolutionT], best: Member
) -> tuple[SolutionT, Number]:
    solution = model.decode(best.row)
    if (cost := model.exact_cost(best)) is not None:
        return solution, cost
    try:
        cost = problem.cost(solution)
    except Unreachable as fault:
        raise InputError(f"no solution {fault.wanted} was found; in the best, {fault}") from None
    except InvalidSolution as fault:
        raise RuntimeError(f"the search gave a solution that does not hold: {fault}") from fault
    claimed = model.user_cost(best.cost)
    if abs(cost - claimed) > model.cost_tolerance:
        raise RuntimeError(f"the search claimed a cost of {claimed}, but it is {cost}")
    return solution, cost


def _as_step(model: Model[Any], census: Census) -> Step:
    return Step(*census[:4], model.user_cost(census.best_cost), *census[5:])


def _as_progress(model: Model[Any], bound: int, sample: Sample) -> Progress:
    seconds, generations, evaluations, cost, diversity = sample
    limit = model.user_bound(bound)
    lower, upper = (limit, None) if model.sign > 0 else (None, limit)
    return Progress(
        seconds, generations, evaluations, model.user_cost(cost), lower, diversity, upper
    )
