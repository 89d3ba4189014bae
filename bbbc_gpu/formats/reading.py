"""`read`: works out the problem and the layout from a file's content."""

import os
import re
import warnings
from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from typing import Any

from ..arrays import Number
from ..errors import InputError
from ..generators.registry import BUILT_IN
from ..problems.base import KINDS, Earlier, Problem
from ..problems.qap.locations import Locations
from ..text.document import Document
from ..text.origin import Hints
from ..text.workbook import Sheets
from .accounts import check_all_used, reported
from .documents import in_a_sheet, naming, open_document, pick, stem
from .layouts import interpret, layouts_of
from .registry import FORMATS
from .saved import Saved, check_roles, load_saved
from .spec import NAMED, File, Format, Reading

Source = str | os.PathLike[str]
_CHOICES = {"problem": KINDS, "decimal": ("point", "comma"), "date_order": ("dmy", "mdy")}
_HINTS = ("capacity", "encoding", "decimal", "kerf", "trim", "objective", "time_unit")
_OWNERS = {flag: kind for kind, own in FORMATS.items() for flag in own.flags}


def read(
    source: Source,
    *,
    problem: str | None = None,
    instance: str | None = None,
    layout: str | None = None,
    capacity: Number | None = None,
    onto: Source | Locations | None = None,
    distances: Source | Locations | None = None,
    maximize: bool = False,
    directed: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
    column: Mapping[str, str | int | None] | None = None,
    sheet: str | None = None,
    kerf: Number | None = None,
    objective: str | None = None,
    setups: Source | Sequence[Source] | None = None,
    breaks: Source | Sequence[Source] | None = None,
    start: str | date | None = None,
    time_unit: str | None = None,
    metric: str | None = None,
    facilities: Source | None = None,
    locations: Source | None = None,
    undirected: bool = False,
    ignore: str | Sequence[str] = (),
    date_order: str | None = None,
    time_zone: str | None = None,
    reading: Source | None = None,
    shifts: Source | Sequence[Source] | None = None,
    machines: Source | None = None,
    previous: Source | None = None,
    freeze_until: str | Number | date | None = None,
    stock: Source | None = None,
    trim: Number | None = None,
) -> Problem[Any]:
    """The instance in a file, on standard input ("-"), or of a built-in name such as "ta41".

    problem, layout: settle a file that can be read in two ways.
    instance: picks one of several, by name or by number from 1.
    capacity: of a bin, for a table of items; or of each location, with `onto` or `locations`.
    onto, distances: two names for a QAP's locations, where `source` has only its flows. That is a
        file with a matrix, a graph or points, or a shape such as "line" or "grid:80x59". With
        "paths:" before a graph's file, the distances are those along its links.
    metric: "euclidean" or "manhattan", for a table of points.
    facilities, locations: files with the zones of a QAP's facilities, and with the zones and
        capacities of its locations.
    maximize: whether a QAP's cost is to be maximised.
    directed, undirected: whether the edges of a list go one way or both, whatever it says itself.
    encoding: of text that is neither UTF-8 nor UTF-16.
    decimal: "point" or "comma", where the numbers leave that open.
    column: for a role such as "size", its column's heading or number from 1; None for no column.
    ignore: the headings or numbers of columns that are to be left out.
    date_order: "dmy" or "mdy", for dates such as 05/03/2026.
    reading: a file that `bbbc inspect --save` wrote. Other arguments have the say over it.
    sheet: picks one of a workbook, by name or by number from 1.
    kerf: what a cut between two pieces of a bar takes. trim: what is lost once from each bar.
    stock: a file with the bars on offer, in place of a capacity.
    objective: of a shop: "makespan", "tardiness" or "flow-time".
    setups, breaks: files with a shop's setups between families, and its machines' breaks. Each
        may be a list of files.
    shifts, machines: files with its weekly working hours, and with its work centres.
    previous: a plan to start from and to stay near. freeze_until: before which it is kept.
    start: when a plan in dates begins; by default, at the first release.
    time_unit: "s", "min", "h" or "d", for durations whose heading names none.
    time_zone: of a shop's clocks, such as "Europe/Berlin", so that they follow daylight saving.
    """
    return read_files(prepared(**locals()))


def prepared(source: Source, **arguments: Any) -> Reading:
    """Checks the arguments of `read`."""
    given = {k: x for k, x in arguments.items() if x is not None and x is not False and x != ()}
    saved = load_saved(os.fspath(given["reading"])) if "reading" in given else Saved()
    if given.keys() & {"directed", "undirected"}:
        saved.arguments.pop("directed" if "undirected" in given else "undirected", None)
    given = saved.arguments | given
    for name, choices in _CHOICES.items():
        if given.get(name) not in (None, *choices):
            raise InputError(f"{name} must be one of {', '.join(choices)}, not {given[name]!r}")
    for one, other in (("onto", "distances"), ("directed", "undirected")):
        if one in given and other in given:
            cause = "are the same argument" if one == "onto" else "rule each other out"
            raise InputError(f"{one} and {other} {cause}; give one of them")
    if "distances" in given:
        given["onto"] = given["distances"]
    if not isinstance(column := given.get("column", {}), Mapping):
        raise InputError("column must be a dict such as {'size': 'Length'}")
    source, ignore = os.fspath(source), given.get("ignore", ())
    hints = Hints(
        **{name: given[name] for name in _HINTS if name in given},
        directed=True if "directed" in given else False if "undirected" in given else None,
        maximize="maximize" in given,
        names_layout="layout" in given,
        columns=_chosen(column),
        ignored=(ignore,) if isinstance(ignore, str) else tuple(map(str, ignore)),
        day_first=given["date_order"] == "dmy" if "date_order" in given else None,
        has_side_tables=bool(
            given.keys() & {"setups", "breaks", "shifts", "start", "time_zone", "previous"}
        ),
        suffix=os.path.splitext(re.sub(r"\.(gz|bz2|xz|zip)$", "", source))[1].lower(),
    )
    flags = {name: value for name, value in given.items() if name in _OWNERS}
    if flags.keys() & {"onto", "locations"}:  # then it is a location's
        flags.pop("capacity", None)
    flags = {name: value for name, value in flags.items() if value or name not in ("kerf", "trim")}
    picks = (given.get(name) for name in ("instance", "sheet", "layout"))
    instance, sheet, layout = picks
    return Reading(
        source, instance, sheet, layout, hints, flags, saved=saved.parts, arguments=given
    )


def _chosen(column: Mapping[str, Any]) -> dict[str, str]:
    chosen = {role.casefold(): str(name or "") for role, name in column.items()}
    # A released flag that left such a column out still does.
    later = (("predecessor", "after"), ("delay", "wait"))
    return {role: "" for old, role in later if chosen.get(old) == ""} | chosen


def read_files(reading: Reading) -> Problem[Any]:
    found = _read(reading, kinds_of(reading))
    with naming(reading.source):
        check_all_used(reading.hints, reading.sheet, [file.document for file in reading.files])
        check_roles(reading.saved, reading.files)
    found.reading = list(map(reported, reading.files)) or None
    used = found.reading[0]["columns"] if found.reading and reading.source != "-" else {}
    roles = set(FORMATS[found.kind].later_roles) - reading.hints.columns.keys()
    if later := {role: heading for role, heading in used.items() if role in roles}:
        found.earlier = Earlier(later, partial(_without, roles, reading.source, reading.arguments))
    return found


def _without(roles: set[str], source: str, arguments: Mapping[str, Any]) -> Problem[Any]:
    column = dict.fromkeys(roles) | dict(arguments.get("column", {}))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the first reading has given them
        return read_files(prepared(source, **{**arguments, "column": column}))


def _spelled(flag: str) -> str:
    return "--" + flag.replace("_", "-")


def kinds_of(reading: Reading) -> tuple[str, ...]:
    """Those that the source may hold. The first has the say where no reading holds."""
    problem, flags = reading.arguments.get("problem"), reading.flags
    owners = [_OWNERS[flag] for flag in flags]
    settled = [kind for kind in owners if flags.keys() & FORMATS[kind].settling_flags]
    if not settled:
        return (problem,) if problem else tuple(dict.fromkeys([*owners, *KINDS]))
    kind = settled[0]
    others = [_spelled(flag) for flag in flags if _OWNERS[flag] != kind]
    if others or problem not in (None, kind):
        *firsts, last = map(_spelled, FORMATS[kind].flags)
        raise InputError(
            f"{', '.join(firsts)} and {last} are for {FORMATS[kind].noun}, so they go with no"
            f" {others[0] if others else f'--problem {problem}'}"
        )
    return (kind,)


def _read(reading: Reading, kinds: tuple[str, ...]) -> Problem[Any]:
    source, first = reading.source, FORMATS[kinds[0]]
    first.check_flags(reading)
    if (problem := first.read_in_pieces(reading)) is not None:
        return problem
    is_file = source == "-" or (os.path.exists(source) and not os.path.isdir(source))
    with naming(source):
        problem = _in_file(reading, kinds) if is_file else _built_in(source)
        for flag in reading.flags:
            # One capacity may be given for a list of sources, of which some are built in.
            if _OWNERS[flag] != problem.kind and (is_file or flag != "capacity"):
                noun = FORMATS[_OWNERS[flag]].noun
                raise InputError(f"{_spelled(flag)} is for {noun}, and this is not that")
        if problem.kind not in kinds:
            raise InputError(f"is a built-in {problem.kind} instance, not {kinds[0]}")
    return FORMATS[problem.kind].completed(problem, reading)


def _in_file(reading: Reading, kinds: tuple[str, ...]) -> Problem[Any]:
    document, member = open_document(
        reading.source, reading.hints_of("source"), reading.instance, reading.sheet
    )
    meant = [FORMATS[kind] for kind in kinds if reading.flags.keys() <= set(FORMATS[kind].flags)]
    for own in _claiming(meant, document) or meant:
        document = own.prepared(document, reading)
    layouts, told = layouts_of(kinds, reading.layout), len(kinds) == 1 or bool(reading.layout)
    try:
        document, (layout, found) = in_a_sheet(document, lambda d: interpret(d, layouts, told))
    except InputError:
        for own in meant:
            own.refuse_piece(document, reading)
        raise
    named = {name or stem(member or reading.source): build for name, build in found.items()}
    name, build = pick(named, None if member else reading.instance)
    problem = build()
    problem.name = name
    reading.files.insert(0, File("source", reading.source, document, layout))
    return problem


def _claiming(formats: list[Format], document: Document) -> list[Format]:
    """Those for which a sheet's header leaves no doubt. Another's side tables do not count then."""
    if len(formats) < 2 or not isinstance(document, Sheets) or len(document.sheets) < 2:
        return []
    sheets = [Sheets([sheet], document.hints) for sheet in document.sheets]
    return [
        own
        for own in formats
        if any(x.has_header and x.likeness(one) == NAMED for x in own.layouts for one in sheets)
    ]


def _built_in(name: str) -> Problem[Any]:
    for instances in BUILT_IN.values():
        if name in instances:
            problem = instances[name]()
            problem.name = name
            return problem
    if os.path.isdir(name):
        raise InputError("is a folder")
    ranges = ", ".join(f"{first} to {last}" for first, *_, last in BUILT_IN.values())
    raise InputError(f"there is no such file, and no such built-in instance ({ranges})")
