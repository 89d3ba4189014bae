"""`tables` and `save`: what the command writes, for Python."""

import os
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..problems.base import Problem
from ..result import Result
from .plot import SUFFIXES, check_plot, write_plot
from .registry import FORMATS
from .solutions import check_output, write_result


def tables(problem: Problem[Any], result: Result[Any]) -> dict[str, dict[str, list[Any]]]:
    """The sheets of the result's workbook. Each is a dict of columns, as a data frame takes it."""
    _check(problem, result)
    own = FORMATS[problem.kind]
    header, *rows = own.solution_table(problem, result.solution)
    found = {"solution": {str(name): [row[k] for row in rows] for k, name in enumerate(header)}}
    reports = own.reports(problem, result.solution)
    return found | {
        title: {name: list(x) for name, x in columns.items()} for title, columns in reports
    }


def save(
    problem: Problem[Any],
    result: Result[Any],
    path: str | os.PathLike[str],
    *,
    history: bool = False,
) -> None:
    """Writes what --output or --plot does, by the file's suffix.

    history: adds the search's curves to a picture, or to JSON.
    """
    _check(problem, result)
    path = Path(path)
    if path.suffix.lower() in (*SUFFIXES, ".html"):
        check_plot(path, problem.kind)
        write_plot(path, problem, result, history)
    else:
        check_output(path, problem.kind)
        write_result(path, problem, result, history)


def _check(problem: Problem[Any], result: Result[Any]) -> None:
    if (
        not (isinstance(problem, Problem) and isinstance(result, Result))
        or problem.kind != result.problem
    ):
        raise InputError("give a problem, and then the result of solving it")
    if problem.kind not in FORMATS:
        raise InputError("tables and pictures are for a QAP, a JobShop or a BinPacking")
    problem.cost(result.solution)
