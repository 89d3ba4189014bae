"""bbbc solve"""

import argparse
import math
import os
import sys
import time
from pathlib import Path
from typing import Any

from ..errors import InputError, InvalidSolution
from ..files.plot import check_plot, write_plot
from ..files.solutions import check_output, read_solution, to_json, write_result
from ..problems.base import Problem
from ..result import Progress
from ..runs.options import Options
from ..runs.solving import solve_since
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
    add("--output", type=Path, metavar="FILE", help="write it to a .json, .csv, .xlsx or .sln file")
    add("--plot", type=Path, metavar="FILE", help="draw it in a .png, .svg or .pdf file")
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
    if args.plot:
        check_plot(args.plot)
    problem = read_source(args.source, args)
    if args.output:
        check_output(args.output, problem.kind)
    initial = _initial(args.initial, problem) if args.initial else None
    cost_name = problem.cost_name

    def show(progress: Progress) -> None:
        left = args.started + options.seconds - time.monotonic()
        until = (
            f"{max(left, 0):.1f} s left"
            if left < math.inf
            else f"generation {progress.generations + 1}"
        )
        show_status(f"{cost_name} {progress.cost:,}, {until}")

    result = solve_since(args.started, problem, options, initial, show)
    show_status("")
    try:  # each way out gets its turn, so that one failure does not lose the result
        if args.output:
            write_result(args.output, problem, result)
    except OSError:
        sys.stdout.write(to_json(result))
        raise
    sys.stdout.write(to_json(result) if args.json else summary(problem, result, args.output))
    sys.stdout.flush()
    if args.plot:
        write_plot(args.plot, problem, result)
    return 0


def _check_distinct(args: argparse.Namespace) -> None:
    taken = {
        os.path.realpath(path): "the instance"
        for path in (args.source, args.distances, args.setups, args.breaks)
        if path
    }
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
        raise InputError(f"{source}: not a solution of this instance: {fault}") from None
    return solution
