"""The QAP, for the files and the command line."""

import os
from typing import Any

from ...errors import InputError
from ...problems.qap.locations import Locations
from ...problems.qap.problem import QAP
from ...text.document import Document
from ...text.workbook import Sheets
from ..documents import in_a_sheet, naming, open_document, stem
from ..spec import Format, Reading
from . import layouts, pictures, results, sides


def _read_sides(reading: Reading) -> QAP | None:
    """The flows from the source, and the locations from --onto."""
    source, hints, onto = reading.source, reading.hints, reading.flags.get("onto")
    if onto is None or not (source == "-" or os.path.exists(source)):
        return None
    locations: Any = onto if isinstance(onto, Locations) else _file_or_shape(os.fspath(onto))
    with naming(source):
        document, member = open_document(source, hints, reading.instance, reading.sheet)
        document, (flows, layout) = in_a_sheet(
            document, lambda d: sides.read_side(d, reading.layout)
        )
    reading.files.append((source, document, layout))
    if isinstance(locations, str):
        path = locations
        with naming(path):
            second = open_document(path, hints)[0]
            if isinstance(second, Sheets) and path == source:  # the distances are on another sheet
                taken = getattr(document, "sheets", ())
                second = Sheets(
                    [s for s in second.sheets if s not in taken] or second.sheets, hints
                )
            second, (found, layout) = in_a_sheet(second, lambda d: sides.read_locations(d, flows))
        locations = found if isinstance(found, Locations) else sides.as_matrix(found)
        reading.files.append((path, second, layout))
    with naming(source):
        name = stem(member or source)
        return QAP(sides.as_matrix(flows), locations, maximize=hints.maximize, name=name)


def _file_or_shape(onto: str) -> str | Locations:
    if onto == "-" or (os.path.exists(onto) and not os.path.isdir(onto)):
        return onto
    with naming("--onto"):
        if not sides.is_shape(onto):
            raise InputError(f"there is no file {onto}, and it is no shape like {sides.SHAPES}")
        return sides.shape_of(onto)


def _refuse_graph(document: Document, reading: Reading) -> None:
    if sides.is_plainly_a_graph(document, reading.layout):
        cause = f"holds a graph, so it needs --onto with a second graph, or {sides.SHAPES}"
        raise InputError(cause) from None


def _completed(problem: QAP, reading: Reading) -> QAP:
    with naming(reading.source):
        if "directed" in reading.flags:
            raise InputError("--directed is for a list of edges, which needs --onto")
        if "onto" in reading.flags:
            raise InputError("is built in, and has its own locations; leave out --onto")
        if reading.hints.maximize and problem.barred is not None:
            raise InputError("an infinite distance needs a cost that is minimised")
    problem.maximize = reading.hints.maximize
    return problem


FORMAT = Format(
    noun="a QAP",
    layouts=layouts.LAYOUTS,
    flags=("onto", "maximize", "directed"),
    settling_flags=("onto",),
    read_in_pieces=_read_sides,
    refuse_piece=_refuse_graph,
    completed=_completed,
    solution_table=results.solution_table,
    solution_lines=results.solution_lines,
    read_solution=results.read_solution,
    writers={".sln": results.to_sln},
    draw=pictures.draw,
)
