"""`solve`: from a problem to a checked result."""

import time
from collections.abc import Mapping
from os import PathLike
from typing import Any, TypeVar

from .arrays import Number
from .problems.base import Plain, Problem
from .result import Result
from .runs.options import Options
from .runs.solving import ProgressCallback, solve_since

SolutionT = TypeVar("SolutionT")


def solve(
    problem: Problem[SolutionT],
    *,
    time_limit: float | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    target: Number | None = None,
    seed: int | None = None,
    backend: str = "auto",
    threads: int | None = None,
    device: int | None = None,
    preset: str = "default",
    parameters: Mapping[str, Any] | None = None,
    initial: SolutionT | Plain | None = None,
    progress: ProgressCallback | None = None,
    stop_when: ProgressCallback | None = None,
    checkpoint: str | PathLike[str] | None = None,
    islands: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
) -> Result[SolutionT]:
    """Search until the time limit, a count, the target, the lower bound, `stop_when` or Ctrl-C.

    time_limit: seconds; 10 if neither `generations` nor `evaluations` is given.
    seed: drawn at random if not given; the result names it.
    backend: "auto", "cuda", "cpu" or "numpy". `threads` is for "cpu", and `device` picks a GPU.
    preset: "default" or "paper". `parameters` overrides single values of it.
    initial: a solution to start from, or its list or array. The result is never worse.
    progress: called with a `Progress` up to ten times a second.
    stop_when: called likewise, and after each step. The run ends once it returns true.
    checkpoint: a file to save to as the run goes, and to resume from if it exists.
    islands: populations to run on Dask: on `client`, at `scheduler`, or on a local cluster.
    """
    options = Options(
        time_limit=time_limit,
        generations=generations,
        evaluations=evaluations,
        target=target,
        seed=seed,
        backend=backend,
        threads=threads,
        device=device,
        preset=preset,
        parameters=parameters,
        checkpoint=checkpoint,
        islands=islands,
        scheduler=scheduler,
        client=client,
    )
    return solve_since(time.monotonic(), problem, options, initial, progress, stop_when)
