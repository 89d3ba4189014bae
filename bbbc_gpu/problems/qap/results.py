"""An assignment as a table, as a QAPLIB .sln file, and as a picture."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...arrays import Number
from ...errors import InvalidSolution
from ...files.document import Document
from ...files.table import Table, find_header
from ..spec import Stated
from .problem import MOST_FACILITIES, QAP, Assignment

COLUMNS = {"facility": ["facility"], "location": ["location"]}


def solution_table(problem: QAP, solution: Assignment) -> Iterator[Sequence[object]]:
    yield tuple(COLUMNS)
    yield from enumerate(solution.permutation)


def to_sln(solution: Assignment, cost: Number) -> str:
    places = " ".join(str(location + 1) for location in solution.permutation)
    return f"{len(solution.permutation)} {cost}\n{places}\n"


def read_solution(document: Document, problem: QAP) -> Stated:
    if header := find_header(document.text, COLUMNS, list(COLUMNS)):
        table = Table(document.text, header, None, MOST_FACILITIES)
        facilities = table.numbers("facility")
        if sorted(facilities) != list(range(len(facilities))):
            raise InvalidSolution("the facilities are not each listed once, from 0")
        return Stated(Assignment(table.numbers("location")[facilities.argsort()].tolist()))

    numbers = document.numbers
    n = numbers.count_at(0, "facilities", MOST_FACILITIES)
    places = numbers.expect(2, n, "the permutation of a .sln file takes")
    numbers.refuse(places % 1 != 0, 2, "{} is not a location")
    p = places.astype(np.int64) - int(0 not in places)  # QAPLIB counts from 1, in most files
    cost = numbers.values[1].item()
    stated = Stated(Assignment(p.tolist()), cost)
    if problem.cost(stated.solution) != cost and len(problem.a) == len(problem.b):
        inverse = Assignment(p.argsort().tolist())
        if problem.cost(inverse) == cost:
            remark = "the file holds the inverse permutation: the facility at each location"
            return Stated(inverse, cost, remark)
    return stated


def draw(axes: Any, problem: QAP, solution: Assignment) -> None:
    p = np.array(solution.permutation, np.int64)
    axes.set(xlabel="facility", ylabel="location")
    axes.locator_params(integer=True, min_n_ticks=1)
    shares = [problem.a[i].astype(float) @ problem.b[p[i]][p] for i in range(len(p))]
    size = float(np.clip(3000 / max(len(p), 1), 2, 120))
    dots = axes.scatter(np.arange(len(p)), p, c=shares, s=size, marker="s", linewidths=0)
    axes.figure.colorbar(dots, ax=axes, label="cost of the facility's flows")
