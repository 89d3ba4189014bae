"""Reads a solution for `verify` and `--initial`, and writes a result for `--output`."""

import dataclasses
import json
import math
import warnings
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

from ..arrays import Number
from ..errors import InputError, InvalidSolution
from ..problems.base import Problem
from ..result import RESULT_FORMAT, Result
from ..text.atomic import check_writable, write_atomically
from ..text.document import Document
from ..text.rows import to_csv
from ..text.xlsx import to_xlsx
from .documents import has_no_reports, naming, open_solution, shown
from .registry import FORMATS
from .spec import Stated


def problem_of(source: str, problem: Problem[Any]) -> Problem[Any]:
    """The problem as an earlier release read it, if the file is that release's and needs it."""
    if not problem.earlier or source == "-":
        return problem
    with suppress(InputError, InvalidSolution):
        verify(problem, read_solution(source, problem))
        return problem
    with suppress(InputError, InvalidSolution):
        earlier = problem.earlier.problem(problem.name)
        verify(earlier, read_solution(source, earlier))
        if _is_earlier(source, problem):
            warnings.warn(problem.earlier.note(shown(source)), stacklevel=2)
            return earlier
        if not open_solution(source).is_json:  # a bare table may be old, or edited wrongly
            warnings.warn(problem.earlier.advice(shown(source)), stacklevel=2)
    return problem


def read_solution(source: str, problem: Problem[Any]) -> Stated:
    with naming(source):
        document = open_solution(source)
        if document.is_json:
            return _from_json(document, problem)
        return FORMATS[problem.kind].read_solution(document, problem)


def _from_json(document: Document, problem: Problem[Any]) -> Stated:
    content = document.json()
    content = content if isinstance(content, dict) else {}
    version, cost = content.get("format", RESULT_FORMAT), content.get("cost")
    if version != RESULT_FORMAT:
        raise InputError(f"has format {version!r}; this release reads format {RESULT_FORMAT}")
    if content.get("problem", problem.kind) != problem.kind:
        raise InputError(
            f"is a result for {content['problem']!r}, but the instance is {problem.kind}"
        )
    if not isinstance(cost, int | float | None):
        raise InputError("its cost is not a number")
    field = dataclasses.fields(problem.solution_type)[0].name
    solution = content.get("solution", content)
    if not isinstance(solution, dict) or not isinstance(solution.get(field), list):
        raise InputError(f'has no list "{field}"')
    fields = field, *FORMATS[problem.kind].json_fields(problem)
    found = problem.solution_type(*map(solution.get, fields))
    FORMATS[problem.kind].check_json(problem, found, solution)
    return Stated(found, cost)


def _is_earlier(source: str, problem: Problem[Any]) -> bool:
    """Whether a run wrote it, and it shows no sign of the columns that count now."""
    document = open_solution(source)
    if not document.is_json:
        return has_no_reports(source) or FORMATS[problem.kind].is_earlier_table(document)
    content = document.json()
    if not (problem.earlier and isinstance(content, dict) and "parameters" in content):
        return False
    with suppress(LookupError, TypeError):
        if any(role in content["reading"][0]["columns"] for role in problem.earlier.columns):
            return False
    return not (isinstance(names := content.get("names"), dict) and "materials" in names)


def same_cost(stated: Number, actual: Number) -> bool:
    return stated == actual or (isinstance(actual, float) and math.isclose(stated, actual))


def verify(problem: Problem[Any], stated: Stated) -> Number:
    cost = problem.cost(stated.solution)
    if stated.cost is not None and not same_cost(stated.cost, cost):
        raise InvalidSolution(
            f"the file states a cost of {stated.cost}, but the solution costs {cost}"
        )
    return cost


def check_output(path: Path, kind: str) -> None:
    suffixes = [".json", ".csv", ".xlsx", *FORMATS[kind].writers]
    if path.suffix.lower() not in ("", *suffixes):
        raise InputError(
            f"cannot write {path}: for {kind}, the name must end in {', '.join(suffixes)}"
        )
    check_writable(path)


def to_json(result: Result[Any], history: bool = False) -> str:
    return json.dumps(result.to_dict(history)) + "\n"


def write_result(
    path: Path, problem: Problem[Any], result: Result[Any], history: bool = False
) -> None:
    suffix, own = path.suffix.lower(), FORMATS[problem.kind]
    if suffix == ".csv":
        data = to_csv(own.solution_table(problem, result.solution))
    elif suffix == ".xlsx":
        reports = (
            (title, chain([list(columns)], zip(*columns.values(), strict=True)))
            for title, columns in own.reports(problem, result.solution)
        )
        data = to_xlsx(own.solution_table(problem, result.solution), "solution", reports, own.paged)
    elif suffix in own.writers:
        data = own.writers[suffix](result.solution, result.cost).encode()
    else:
        data = to_json(result, history).encode()
    write_atomically(path, [data])
