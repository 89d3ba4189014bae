"""The QAP, for the files and the command line."""

import os
from functools import partial
from typing import Any

import numpy as np

from ...errors import InputError
from ...problems.qap.edges import COLUMNS
from ...problems.qap.inputs import Labelled
from ...problems.qap.locations import Lattice, Locations, Points
from ...problems.qap.matrix import SparseMatrix
from ...problems.qap.problem import QAP
from ...problems.qap.roster import Roster
from ...text.document import Document
from ...text.workbook import Sheets
from ..documents import in_a_sheet, naming, open_document, stem
from ..spec import File, Format, Reading
from . import layouts, pictures, results, sides
from .zones import zones_and_capacity

PATHS = "paths:"


def _read_sides(reading: Reading) -> QAP | None:
    """The flows from the source, and the locations from --onto."""
    source, hints, onto = reading.source, reading.hints, reading.flags.get("onto")
    if onto is None or not (source == "-" or os.path.exists(source)):
        return None
    locations: Any = onto if isinstance(onto, Locations) else _file_or_shape(os.fspath(onto))
    with naming(source):
        document, member = open_document(
            source, reading.hints_of("source"), reading.instance, reading.sheet
        )
        document, (flows, layout) = in_a_sheet(
            document, lambda d: sides.read_side(d, reading.layout)
        )
    reading.files.append(File("source", source, document, layout))
    if isinstance(locations, str):
        along_paths = locations != os.fspath(onto)
        locations = _read_locations(reading, locations, along_paths, flows)
    if (metric := reading.flags.get("metric")) is not None:
        if not isinstance(locations, Points):
            raise InputError("--metric is for locations that are a table of points")
        locations = Locations.points(locations.coordinates, locations.names, metric)
    matrix = sides.as_matrix(flows)
    if isinstance(locations, Lattice) and locations.is_open and "locations" in reading.flags:
        raise InputError("with --locations, a line needs its length, as in line:500")
    terms = zones_and_capacity(reading, _roster("facility", matrix), _roster("location", locations))
    with naming(source):
        return QAP(matrix, locations, maximize=hints.maximize, name=stem(member or source), **terms)


def _roster(role: str, side: Labelled | SparseMatrix | Locations) -> Roster:
    return Roster(role, len(side.values if isinstance(side, Labelled) else side), side.names)


def _read_locations(reading: Reading, path: str, along_paths: bool, flows: sides.Side) -> Any:
    with naming(path):
        document = open_document(path, reading.hints_of("onto"))[0]
        if isinstance(document, Sheets) and path == reading.source:  # they are on another sheet
            taken = getattr(reading.files[0].document, "sheets", ())
            others = [sheet for sheet in document.sheets if sheet not in taken]
            document = Sheets(others or document.sheets, document.hints)
        read = sides.read_paths if along_paths else partial(sides.read_locations, flows=flows)
        document, (found, layout) = in_a_sheet(document, read)
    reading.files.append(File("onto", path, document, layout))
    return found if isinstance(found, Locations) else sides.as_matrix(found)


def file_of(onto: str) -> str:
    """A file wins over the prefix of paths."""
    has_prefix = onto.casefold().startswith(PATHS) and not os.path.exists(onto)
    return onto[len(PATHS) :] if has_prefix else onto


def _file_or_shape(onto: str) -> str | Locations:
    path = file_of(onto)
    if path == "-" or (os.path.exists(path) and not os.path.isdir(path)):
        return path
    with naming("--onto"):
        if not sides.is_shape(onto):
            raise InputError(f"there is no file {path}, and it is no shape like {sides.SHAPES}")
        return sides.shape_of(onto)


def _refuse_graph(document: Document, reading: Reading) -> None:
    if sides.is_plainly_a_graph(document, reading.layout):
        cause = f"holds a graph, so it needs --onto with a second graph, or {sides.SHAPES}"
        raise InputError(cause) from None


def _completed(problem: QAP, reading: Reading) -> QAP:
    with naming(reading.source):
        for flag in reading.flags.keys() & {"directed", "undirected"}:
            raise InputError(f"--{flag} is for a list of edges, which needs --onto")
        if "onto" in reading.flags:
            raise InputError("is built in, and has its own locations; leave out --onto")
        if "metric" in reading.flags:
            raise InputError("--metric is for a table of points, which needs --onto")
        if reading.hints.maximize and problem.barred is not None:
            raise InputError("an infinite distance needs a cost that is minimised")
    if reading.flags.keys() & {"facilities", "locations"}:
        problem = _with_tables(problem, reading)
    problem.maximize = reading.hints.maximize
    return problem


def _with_tables(problem: QAP, reading: Reading) -> QAP:
    lengths = problem.b if problem.barred is None else np.where(problem.barred, np.inf, problem.b)
    a, b = Labelled(problem.a, problem.facility_names), Labelled(lengths, problem.location_names)
    terms = zones_and_capacity(reading, _roster("facility", a), _roster("location", b))
    with naming(reading.source):
        return QAP(a, b, linear=problem.linear, fixed=problem.fixed, name=problem.name, **terms)


FORMAT = Format(
    noun="a QAP",
    layouts=layouts.LAYOUTS,
    flags=("onto", "maximize", "directed", "undirected", "metric", "facilities", "locations"),
    settling_flags=("onto", "facilities", "locations"),
    read_in_pieces=_read_sides,
    refuse_piece=_refuse_graph,
    completed=_completed,
    solution_table=results.solution_table,
    solution_lines=results.solution_lines,
    read_solution=results.read_solution,
    writers={".sln": results.to_sln},
    understood=results.understood,
    tables=(COLUMNS,),
    draw=pictures.draw,
)
