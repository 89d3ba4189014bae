"""An assignment as a table, as a QAPLIB .sln file, and as a picture."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ...arrays import Number
from ...errors import InvalidSolution
from ...problems.qap.locations import Lattice
from ...problems.qap.matrix import MOST_NODES, SparseMatrix
from ...problems.qap.problem import QAP, Assignment, between
from ...text.document import Document
from ...text.tables.headings import find_header
from ...text.tables.table import Table
from ...text.tables.vocabulary import Vocabulary
from ..spec import Stated

COLUMNS = Vocabulary("assignment", required=("facility", "location"))


def solution_table(problem: QAP, solution: Assignment) -> Iterator[Sequence[object]]:
    p, places = solution.permutation, problem.distances
    columns: dict[str, Iterable[object]] = {"facility": range(len(p)), "location": p}
    if problem.facility_names is not None:
        columns["facility_name"] = problem.facility_names
    if problem.location_names is not None:
        columns["location_name"] = (problem.location_names[k] for k in p)
    if (zones := problem.zones) is not None:
        columns["zone"] = (zones.labels[zone] for zone in zones.of_location[p])
    if isinstance(places, Lattice) and len(places.sizes) > 1:
        axes = [f"axis_{k}" for k in range(len(places.sizes))]
        axes = ["row", "column"] if len(axes) == 2 else axes
        columns |= zip(axes, (x.tolist() for x in places.coordinates(np.array(p))), strict=True)
    yield tuple(columns)
    yield from zip(*columns.values(), strict=True)


def solution_lines(problem: QAP, solution: Assignment) -> Iterator[str]:
    if solution.mapping is None:
        yield str(solution.permutation)
        return
    named = problem.location_names is not None
    for facility, location in solution.mapping.items():
        yield f"{facility} -> {location if named else f'location {location}'}"


def to_sln(solution: Assignment, cost: Number) -> str:
    places = " ".join(str(location + 1) for location in solution.permutation)
    return f"{len(solution.permutation)} {cost}\n{places}\n"


def read_solution(document: Document, problem: QAP) -> Stated:
    if header := find_header(document, COLUMNS):
        table = Table.read(document, header, MOST_NODES).use_likeliest(*COLUMNS.roles)
        facilities = table.numbers("facility")
        if sorted(facilities) != list(range(len(facilities))):
            raise InvalidSolution("the facilities are not each listed once, from 0")
        return Stated(Assignment(table.numbers("location")[facilities.argsort()].tolist()))

    numbers = document.numbers
    n = numbers.count_at(0, "facilities", MOST_NODES)
    places = numbers.expect(2, n, "the permutation of a .sln file takes")
    numbers.refuse(places % 1 != 0, 2, "{} is not a location")
    p = places.astype(np.int64) - int(0 not in places)  # QAPLIB counts from 1, in most files
    cost = numbers.values[1].item()
    stated = Stated(Assignment(p.tolist()), cost)
    has_inverse = (
        problem.shape[0] == problem.shape[1] and problem.capacity is None and not problem.zones
    )
    if problem.cost(stated.solution) != cost and has_inverse:
        inverse = Assignment(p.argsort().tolist())
        if problem.cost(inverse) == cost:
            remark = "the file holds the inverse permutation: the facility at each location"
            return Stated(inverse, cost, remark)
    return stated


def understood(problem: QAP) -> Iterator[dict[str, object]]:
    """Its flows, for `bbbc inspect`."""
    flows, names = problem.flows, problem.facility_names or range(problem.shape[0])
    if isinstance(flows, SparseMatrix):
        entries: Iterable[tuple[Any, Any]] = zip(
            zip(flows.rows, flows.columns, strict=True), flows.values, strict=True
        )
    else:
        entries = np.ndenumerate(flows)
    for (row, column), flow in entries:
        if flow:
            back = between(flows, np.array([column]), np.array([row]))[0]
            ends = {"from": str(names[row]), "to": str(names[column])}
            yield {**ends, "flow": f"{flow:.10g}", "back": f"{back:.10g}"}
