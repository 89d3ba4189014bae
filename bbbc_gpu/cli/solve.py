"""bbbc solve"""

import argparse
import math
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..errors import InputError, InvalidSolution
from ..formats.plot import check_plot, write_plot
from ..formats.qap.format import file_of
from ..formats.solutions import check_output, problem_of, read_solution, to_json, write_result
from ..problems.base import Problem
from ..result import Progress, Result
from ..runs.checkpoint.checkpointer import as_checkpointed
from ..runs.interrupts import deferred_interrupts
from ..runs.options import Options
from ..runs.solving import solve_since
from ..text.atomic import is_stream
from .arguments import add_reading, add_search, number, read_source, search_options
from .summary import summary
from .terminal import show_status


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    parser.add_argument(
        "source",
        metavar="SOURCE",
        help="a file, - for standard input, or a built-in name (tai100a, ta41)",
    )
    add = add_search(parser)
    add("--target", type=number, metavar="COST", help="stop at this cost or a better one")
    add("--seed", type=int, metavar="N", help="default: a random one, which the result names")
    add("--initial", metavar="FILE", help="a solution to start from")
    add_reading(parser)
    add = parser.add_argument_group("results").add_argument
    add("--json", action="store_true", help="print the result as JSON")
    add("--history", action="store_true", help="add the search's course to the JSON and the plot")
    add("--output", type=Path, metavar="FILE", help="write it to a .json, .csv, .xlsx or .sln file")
    add(
        "--plot",
        type=Path,
        metavar="FILE",
        help="draw it as .png, .svg or .pdf; a shop as .html too",
    )
    add = parser.add_argument_group("long runs").add_argument
    add("--checkpoint", type=Path, metavar="FILE", help="save as it goes; resume if FILE exists")
    add("--islands", type=int, metavar="N", help="populations to run on Dask")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster (default: start a local one)")


def run(args: argparse.Namespace) -> int:
    own = {
        name: getattr(args, name)
        for name in ("target", "seed", "checkpoint", "islands", "scheduler")
    }
    options = Options(**search_options(args), **own)
    _check_distinct(args)
    is_json = args.json or (args.output and args.output.suffix.lower() in ("", ".json"))
    if args.history and not (is_json or args.plot):
        raise InputError("--history needs --json, an --output in JSON, or --plot")
    if not (args.has_stdout or args.output or args.plot or args.checkpoint):
        raise InputError("standard output is closed, so the result needs --output FILE")
    if args.plot:
        check_plot(args.plot, "jssp")  # a slip in its name need not wait for the reading
    problem = as_checkpointed(read_source(args.source, args), options)
    problem = problem_of(args.initial, problem) if args.initial else problem
    if args.plot:
        check_plot(args.plot, problem.kind)
    if args.output:
        check_output(args.output, problem.kind)
    initial = _initial(args.initial, problem) if args.initial else None
    cost_name = problem.cost_name

    def show(progress: Progress) -> None:
        left = args.started + options.seconds - time.monotonic()
        until = f"{max(left, 0):.1f} s left"
        if left == math.inf:
            until = f"generation {progress.generations + 1}"
        show_status(f"{cost_name} {progress.cost:,}, {until}")

    result = solve_since(args.started, problem, options, initial, show)
    show_status("")
    _deliver(args, problem, result)
    return 0


def _deliver(args: argparse.Namespace, problem: Problem[Any], result: Result[Any]) -> None:
    """Each way out gets its turn, so that one failure does not lose the result."""
    failures: list[Exception] = []

    def succeeds(write: Callable[[], object]) -> bool:
        try:
            write()
        except Exception as error:
            failures.append(error)
            return False
        return True

    with deferred_interrupts(args.output and not is_stream(args.output)):  # a pipe may never drain
        is_kept = args.output and succeeds(
            lambda: write_result(args.output, problem, result, args.history)
        )
    text = (
        to_json(result, args.history)
        if args.json or failures
        else summary(problem, result, args.output)
    )
    is_shown = succeeds(lambda: print(text, end="", flush=True)) and args.has_stdout
    # A reader that has had enough, such as `head`, does not want the rest.
    if not (is_kept or is_shown) and not all(isinstance(f, BrokenPipeError) for f in failures):
        succeeds(lambda: print(to_json(result), end="", file=sys.stderr, flush=True))
    if args.plot:
        succeeds(lambda: write_plot(args.plot, problem, result, args.history))
    if failures:
        raise failures[0]


def _check_distinct(args: argparse.Namespace) -> None:
    onto, tables = file_of(args.distances or ""), (args.facilities, args.locations)
    files = (
        args.source,
        onto,
        *tables,
        *(args.setups or ()),
        *(args.breaks or ()),
        *(args.shifts or ()),
        args.machines,
        args.stock,
        args.reading,
    )
    taken = {os.path.realpath(path): "the instance" for path in files if path}
    for flag in ("checkpoint", "output", "plot"):
        if path := getattr(args, flag):
            other = taken.setdefault(os.path.realpath(path), f"--{flag}")
            if other != f"--{flag}":
                raise InputError(f"--{flag} {path} would overwrite the file of {other}")


def _initial(source: str, problem: Problem[Any]) -> Any:
    try:
        solution = read_solution(source, problem).solution
        problem.cost(solution)
    except InvalidSolution as fault:
        hint = "; --previous takes the plan of other orders" * (problem.kind == "jssp")
        raise InputError(f"{source}: not a solution of this instance: {fault}{hint}") from None
    return solution
