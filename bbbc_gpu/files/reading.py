"""`read`: works out the problem and the layout from a file's content."""

import os
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from ..arrays import Number
from ..errors import InputError
from ..problems.base import Problem
from ..problems.families import KINDS, family
from ..problems.qap.locations import Locations
from ..problems.qap.problem import QAP
from ..problems.qap.reading import sides
from ..text.document import Document
from ..text.origin import Hints
from ..text.workbook import Sheets
from .accounts import check_all_used, reported
from .layouts import interpret, layouts_of
from .opening import naming, open_document, pick, stem

T = TypeVar("T")
Onto = str | os.PathLike[str] | Locations


@dataclass(frozen=True)
class _Choices:
    """Of what in a file is meant."""

    instance: str | None
    sheet: str | None
    layout: str | None


def read(
    source: str | os.PathLike[str],
    *,
    problem: str | None = None,
    instance: str | None = None,
    layout: str | None = None,
    capacity: Number | None = None,
    onto: Onto | None = None,
    distances: Onto | None = None,
    maximize: bool = False,
    directed: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
    column: Mapping[str, str | int | None] | None = None,
    sheet: str | None = None,
    kerf: Number | None = None,
) -> Problem[Any]:
    """The instance in a file, on standard input ("-"), or of a built-in name such as "ta41".

    problem, layout: settle a file that can be read in two ways.
    instance: picks one of several, by name or by number from 1.
    capacity: for a table of items.
    onto, distances: two names for a QAP's locations, where `source` has only its flows. That is a
        file with a matrix, a graph or points, or a shape such as "line" or "grid:80x59".
    maximize: whether a QAP's cost is to be maximised.
    directed: whether the edges of a list without a header go one way only.
    encoding: of text that is neither UTF-8 nor UTF-16.
    decimal: "point" or "comma", where the numbers leave that open.
    column: for a role such as "size", its column's heading or number from 1; None for no column.
    sheet: picks one of a workbook, by name or by number from 1.
    kerf: what a cut between two pieces of a bar takes.
    """
    source = os.fspath(source)
    if problem not in (None, *KINDS):
        raise InputError(f"problem must be one of {', '.join(KINDS)}, not {problem!r}")
    if decimal not in (None, "point", "comma"):
        raise InputError(f"decimal must be point or comma, not {decimal!r}")
    kinds = KINDS if problem is None else (problem,)
    if problem is None and onto is None and distances is None and capacity is not None:
        kinds = KINDS[::-1]  # so that a complaint is about items
    if not isinstance(column, Mapping | None):
        raise InputError("column must be a dict such as {'size': 'Length'}")
    columns = {role.casefold(): str(name or "") for role, name in (column or {}).items()}
    hints = Hints(capacity, encoding, decimal, directed, kerf, maximize, bool(layout), columns)
    choices = _Choices(instance, sheet, layout)
    if onto is not None and distances is not None:
        raise InputError("onto and distances are the same argument; give one of them")
    onto = distances if onto is None else onto
    if onto is not None and (problem not in (None, "qap") or capacity is not None or kerf):
        raise InputError(
            "--onto makes a QAP, so it goes with no other --problem, and no --capacity or --kerf"
        )
    if onto is not None and (source == "-" or os.path.exists(source)):
        return _read_sides(source, onto, hints, choices)

    result = _read_whole(source, kinds, hints, choices)
    with naming(source):
        if directed:
            raise InputError("--directed is for a list of edges, which needs --onto")
        if onto is not None:
            raise InputError("is built in, and has its own locations; leave out --onto")
        if maximize and not isinstance(result, QAP):
            raise InputError("--maximize is for a QAP, and this is not one")
        if kerf is not None and result.kind != "bpp":
            raise InputError("--kerf is for bin packing, and this is not that")
        if maximize and isinstance(result, QAP) and result.barred is not None:
            raise InputError("an infinite distance needs a cost that is minimised")
    result.maximize = maximize
    return result


def _read_sides(source: str, onto: Onto, hints: Hints, choices: _Choices) -> QAP:
    if not isinstance(onto, Locations):
        onto = os.fspath(onto)
        if onto != "-" and (not os.path.exists(onto) or os.path.isdir(onto)):
            with naming("--onto"):
                if not sides.is_shape(onto):
                    raise InputError(
                        f"there is no file {onto}, and it is no shape like {sides.SHAPES}"
                    )
                onto = sides.shape_of(onto)
    with naming(source):
        document, member = open_document(source, hints, choices.instance, choices.sheet)
        document, (flows, layout) = _in_a_sheet(
            document, lambda d: sides.read_side(d, choices.layout)
        )
    documents, files = [document], [(source, document, layout)]
    locations: Any = onto
    if isinstance(onto, str):
        with naming(onto):
            second = open_document(onto, hints)[0]
            if isinstance(second, Sheets) and onto == source:  # the distances are on another sheet
                others = [
                    one for one in second.sheets if one not in getattr(document, "sheets", ())
                ]
                second = Sheets(others or second.sheets, hints)
            second, (locations, layout) = _in_a_sheet(
                second, lambda d: sides.read_locations(d, flows)
            )
        locations = locations if isinstance(locations, Locations) else sides.as_matrix(locations)
        documents, files = [*documents, second], [*files, (onto, second, layout)]
    with naming(source):
        check_all_used(hints.columns, choices.sheet, documents)
        problem = QAP(
            sides.as_matrix(flows), locations, maximize=hints.maximize, name=stem(member or source)
        )
    problem.reading = [reported(*file) for file in files]
    return problem


def _read_whole(
    source: str, kinds: tuple[str, ...], hints: Hints, choices: _Choices
) -> Problem[Any]:
    with naming(source):
        if source != "-" and (not os.path.exists(source) or os.path.isdir(source)):
            problem = _built_in(source, kinds)
            check_all_used(hints.columns, choices.sheet, [])
            return problem
        document, member = open_document(source, hints, choices.instance, choices.sheet)
        layouts, told = layouts_of(kinds, choices.layout), len(kinds) == 1 or bool(choices.layout)
        try:
            document, (layout, found) = _in_a_sheet(document, lambda d: interpret(d, layouts, told))
        except InputError:
            could_be_graph = "qap" in kinds and hints.capacity is None
            if could_be_graph and sides.is_plainly_a_graph(document, choices.layout):
                raise InputError(
                    f"holds a graph, so it needs --onto with a second graph, or {sides.SHAPES}"
                ) from None
            raise
        named = {name or stem(member or source): build for name, build in found.items()}
        name, build = pick(named, None if member else choices.instance)
        problem = build()
        if hints.capacity not in (None, getattr(problem, "capacity", None)):
            raise InputError("--capacity is for a table of items, and this file is not one")
        check_all_used(hints.columns, choices.sheet, [document])
    problem.name, problem.reading = name, [reported(source, document, layout)]
    return problem


def _in_a_sheet(document: Document, attempt: Callable[[Document], T]) -> tuple[Document, T]:
    """Of a workbook, the one sheet that can be read; failing that, all sheets as one."""
    if not isinstance(document, Sheets) or len(document.sheets) == 1:
        return document, attempt(document)
    readings, complaints = [], []
    for sheet in document.sheets:
        alone = Sheets([sheet], document.hints)
        try:
            readings.append((alone, attempt(alone)))
        except InputError as error:
            complaints.append((len(sheet.text), f"sheet {sheet.name!r}: {error}"))
    with suppress(InputError):
        together = attempt(document)
        # Two charts make one instance, but two tables under one header are two.
        if not readings or not document.account.columns:
            return document, together
    if not readings:
        raise InputError(f"{max(complaints)[1]}; --sheet picks another")
    if len(readings) > 1:
        pick({one.sheets[0].name: one for one, _ in readings}, None, "sheet")
    alone, found = readings[0]
    for sheet in document.sheets:
        if sheet not in alone.sheets:
            alone.account.left_out.append(f"sheet {sheet.name!r}")
            if (
                sum(bool(re.search(r"\t[0-9]", line)) for line in sheet.text.split("\n", 50)[:50])
                > 1
            ):
                alone.warn(
                    f"the sheet {sheet.name!r} is left out; --sheet {alone.sheets[0].name!r}"
                    " confirms that"
                )
    return alone, found


def _built_in(name: str, kinds: tuple[str, ...]) -> Problem[Any]:
    for kind in KINDS:
        if make := family(kind).built_in.get(name):
            if kind not in kinds:
                raise InputError(f"is a built-in {kind} instance, not {kinds[0]}")
            problem = make()
            problem.name = name
            return problem
    if os.path.isdir(name):
        raise InputError("is a folder")
    known = [list(family(kind).built_in) for kind in KINDS]
    ranges = ", ".join(f"{names[0]} to {names[-1]}" for names in known if names)
    raise InputError(f"there is no such file, and no such built-in instance ({ranges})")
