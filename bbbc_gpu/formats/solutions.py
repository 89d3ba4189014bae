"""Reads a solution for `verify` and `--initial`, and writes a result for `--output`."""

import dataclasses
import json
import math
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
from .documents import naming, open_solution
from .registry import FORMATS
from .spec import Stated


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
