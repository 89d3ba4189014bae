"""The result of `bbbc solve` for people."""

import textwrap
from itertools import islice
from pathlib import Path
from typing import Any

from ..formats.accounts import in_words
from ..formats.registry import FORMATS
from ..formats.verdict import spelled, verdict
from ..problems.base import Problem
from ..result import Result
from ..text.decoding import printable

MOST_LINES, WIDTH, INDENT = 30, 100, 10
LONGEST_SOLUTION = 500  # entries; a longer one is not put into words at all


def summary(problem: Problem[Any], result: Result[Any], output: Path | None) -> str:
    parts = {
        "instance": [f"{result.instance} ({result.problem})"],
        "read": list(in_words(result.reading or [])),
        problem.cost_name: [f"{spelled(result.cost)} ({verdict(problem, result)})"],
        "moved": []
        if result.moved is None
        else [f"{result.moved:,} operations of the previous plan"],
        "stopped": [f"{result.stop_reason.replace('_', ' ')}, after {result.seconds:.2f} s"],
        "search": [
            f"{result.backend} backend, recipe {result.recipe}, seed {result.seed},"
            f" {result.generations:,} generations, {result.evaluations:,} evaluations"
        ],
        "solution": [f"in {output}"] if output else _solution(problem, result),
    }
    return "".join(
        f"{'' if k else label:{INDENT}}{printable(line)}\n"
        for label, lines in parts.items()
        for k, line in enumerate(lines)
    )


def _solution(problem: Problem[Any], result: Result[Any]) -> list[str]:
    too_long = ["too long to show here; use --output FILE or --json"]
    rows = next(iter(vars(result.solution).values()))
    if sum(len(row) if isinstance(row, list) else 1 for row in rows) > LONGEST_SOLUTION:
        return too_long
    described = islice(
        FORMATS[problem.kind].solution_lines(problem, result.solution), MOST_LINES + 1
    )
    wrapper = textwrap.TextWrapper(WIDTH - INDENT, subsequent_indent="  ", break_on_hyphens=False)
    lines = [part for line in described for part in wrapper.wrap(printable(line))]
    return too_long if len(lines) > MOST_LINES else lines or ["empty"]
