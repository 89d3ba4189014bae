"""`read`: works out the problem and the layout from a file's content."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from ..arrays import Number
from ..errors import InputError
from ..problems.base import Problem
from ..problems.families import KINDS, family
from ..problems.jssp.problem import JobShop
from ..problems.jssp.terms import OBJECTIVES
from ..problems.qap.locations import Locations
from ..problems.qap.problem import QAP
from ..problems.qap.reading import sides
from ..text.document import Document
from ..text.origin import Hints
from ..text.units import unit_named
from ..text.workbook import Sheets
from . import shops
from .accounts import check_all_used, reported
from .layouts import interpret, layouts_of
from .opening import in_a_sheet, naming, open_document, pick, stem

Onto = str | os.PathLike[str] | Locations


@dataclass(frozen=True)
class _Choices:
    """Of what in a file is meant."""

    instance: str | None
    sheet: str | None
    layout: str | None
    side_tables: dict[str, shops.Source | None]
    start: str | date | None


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
    objective: str | None = None,
    setups: shops.Source | None = None,
    breaks: shops.Source | None = None,
    start: str | date | None = None,
    time_unit: str | None = None,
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
    objective: of a shop: "makespan", "tardiness" or "flow-time".
    setups, breaks: files with a shop's setups between families, and its machines' breaks.
    start: when a plan in dates begins; by default, at the first release.
    time_unit: "s", "min", "h" or "d", for durations whose heading names none.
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
    hints = replace(
        hints, suffix=os.path.splitext(re.sub(r"\.(gz|bz2|xz|zip)$", "", source))[1].lower()
    )
    choices = _Choices(instance, sheet, layout, {"setups": setups, "breaks": breaks}, start)
    if any(given is not None for given in (objective, setups, breaks, start, time_unit)):
        is_other = any(given is not None for given in (onto, distances, capacity))
        hints, kinds = (
            _for_a_shop(hints, choices, objective, time_unit, is_other or "jssp" not in kinds),
            ("jssp",),
        )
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


def _for_a_shop(
    hints: Hints, choices: _Choices, objective: str | None, time_unit: str | None, is_other: bool
) -> Hints:
    if is_other:
        raise InputError(
            "--objective, --setups, --breaks, --start and --time-unit are for a job shop"
        )
    if objective not in (None, *OBJECTIVES):
        raise InputError(f"objective must be one of {', '.join(OBJECTIVES)}, not {objective!r}")
    unit = unit_named(str(time_unit), is_time=True)
    if time_unit is not None and (unit is None or unit.measure != "time"):
        raise InputError(f"the time unit must be s, min, h or d, not {time_unit!r}")
    has_more = any(given is not None for given in (choices.start, *choices.side_tables.values()))
    return replace(hints, objective=objective, time_unit=time_unit, has_side_tables=has_more)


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
        document, (flows, layout) = in_a_sheet(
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
            second, (locations, layout) = in_a_sheet(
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
    files: list[shops.File] = []
    sheets: dict[str, Document] = {}
    with naming(source):
        if source != "-" and (not os.path.exists(source) or os.path.isdir(source)):
            problem = _built_in(source, kinds)
        else:
            document, member = open_document(source, hints, choices.instance, choices.sheet)
            if "jssp" in kinds and hints.capacity is None:
                document, sheets = shops.split_sheets(document, choices.side_tables)
            problem, document, layout = _instance_in(
                document, member, stem(member or source), kinds, choices
            )
            files.append((source, document, layout))
    if isinstance(problem, JobShop):
        main = files[0] if files else None
        problem, more = shops.completed(
            problem, main, hints, choices.side_tables, sheets, choices.start
        )
        files += more
    with naming(source):
        check_all_used(hints.columns, choices.sheet, [document for _, document, _ in files])
    problem.reading = [reported(*file) for file in files] or None
    return problem


def _instance_in(
    document: Document, member: str, stem: str, kinds: tuple[str, ...], choices: _Choices
) -> tuple[Problem[Any], Document, str]:
    """With the sheets that hold it, and its layout."""
    capacity = document.hints.capacity
    layouts, told = layouts_of(kinds, choices.layout), len(kinds) == 1 or bool(choices.layout)
    try:
        document, (layout, found) = in_a_sheet(document, lambda d: interpret(d, layouts, told))
    except InputError:
        if (
            "qap" in kinds
            and capacity is None
            and sides.is_plainly_a_graph(document, choices.layout)
        ):
            raise InputError(
                f"holds a graph, so it needs --onto with a second graph, or {sides.SHAPES}"
            ) from None
        raise
    named = {name or stem: build for name, build in found.items()}
    name, build = pick(named, None if member else choices.instance)
    problem = build()
    if capacity not in (None, getattr(problem, "capacity", None)):
        raise InputError("--capacity is for a table of items, and this file is not one")
    problem.name = name
    return problem, document, layout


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
