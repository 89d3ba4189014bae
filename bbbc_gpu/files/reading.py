"""`read`: works out the problem and the layout from a file's content."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePath
from typing import Any, TypeVar

from ..arrays import Array, Number
from ..errors import InputError
from ..problems.base import Problem
from ..problems.families import KINDS, family
from ..problems.qap.locations import Locations
from ..problems.qap.problem import QAP
from ..problems.qap.reading import sides
from ..problems.spec import UNLIKE, Layout
from ..text import unpack
from ..text.decoding import quoted
from ..text.document import NPY_MAGIC, Document, Hints, parse_npy

T = TypeVar("T")
Onto = str | os.PathLike[str] | Locations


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
    """
    source = os.fspath(source)
    if problem not in (None, *KINDS):
        raise InputError(f"problem must be one of {', '.join(KINDS)}, not {problem!r}")
    if decimal not in (None, "point", "comma"):
        raise InputError(f"decimal must be point or comma, not {decimal!r}")
    kinds = KINDS if problem is None else (problem,)
    hints = Hints(capacity, encoding, decimal, directed)
    if onto is not None and distances is not None:
        raise InputError("onto and distances are the same argument; give one of them")
    onto = distances if onto is None else onto
    if onto is not None and (problem not in (None, "qap") or capacity is not None):
        raise InputError("--onto makes a QAP, so it goes with no other --problem and no --capacity")
    if onto is not None and (source == "-" or os.path.exists(source)):
        return _read_sides(source, onto, hints, instance, layout, maximize)

    result = _read_whole(source, kinds, hints, instance, layout)
    with naming(source):
        if directed:
            raise InputError("--directed is for a list of edges, which needs --onto")
        if onto is not None:
            raise InputError("is built in, and has its own locations; leave out --onto")
        if maximize and not isinstance(result, QAP):
            raise InputError("--maximize is for a QAP, and this is not one")
    result.maximize = maximize
    return result


def _read_sides(
    source: str, onto: Onto, hints: Hints, instance: str | None, layout: str | None, maximize: bool
) -> QAP:
    locations: sides.Side | Locations
    if isinstance(onto, Locations):
        locations = onto
    else:
        onto = os.fspath(onto)
        is_file = onto == "-" or (os.path.exists(onto) and not os.path.isdir(onto))
        with naming(onto if is_file else "--onto"):
            if not is_file and not sides.is_shape(onto):
                raise InputError(f"there is no file {onto}, and it is no shape like {sides.SHAPES}")
            locations = (
                sides.read_locations(open_document(onto, hints)[0])
                if is_file
                else sides.shape_of(onto)
            )
    with naming(source):
        document, member = open_document(source, hints, instance)
        flows = sides.read_side(document, layout)
        return QAP(flows, locations, maximize=maximize, name=_stem(member or source))


def _read_whole(
    source: str, kinds: tuple[str, ...], hints: Hints, instance: str | None, layout: str | None
) -> Problem[Any]:
    with naming(source):
        if source != "-" and (not os.path.exists(source) or os.path.isdir(source)):
            return _built_in(source, kinds)
        document, member = open_document(source, hints, instance)
        try:
            found = _interpret(
                document, _layouts(kinds, layout), told=len(kinds) == 1 or bool(layout)
            )
        except InputError:
            if "qap" in kinds and sides.is_plainly_a_graph(document, layout):
                raise InputError(
                    f"holds a graph, so it needs --onto with a second graph, or {sides.SHAPES}"
                ) from None
            raise
        stem = _stem(member or source)
        name, build = _pick(
            {name or stem: b for name, b in found.items()}, None if member else instance
        )
        result = build()
        if hints.capacity not in (None, getattr(result, "capacity", None)):
            raise InputError("--capacity is for a table of items, and this file is not one")
    result.name = name
    return result


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Puts the file's name before any complaint about it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{'standard input' if source == '-' else source}: {error}") from None


def open_document(source: str, hints: Hints, instance: str | None = None) -> tuple[Document, str]:
    """The content, and the name of the file picked from an archive of several."""
    data, member = unpack.load(source), ""
    files = unpack.members(data)
    if files is not None:
        if "[Content_Types].xml" in files or "content.xml" in files:
            raise InputError("is a spreadsheet or another office document; save it as CSV")
        if files and all(name.endswith(".npy") for name in files):
            arrays = {name[:-4]: partial(_unpacked_array, file) for name, file in files.items()}
            return Document(b"", hints, arrays), ""
        if len(files) > 1:
            stems = {_stem(name): name for name in files}
            member = _pick(stems if len(stems) == len(files) else {n: n for n in files}, instance)[
                1
            ]
        data = files[member]() if member else _pick(files, None)[1]()
    if data.startswith(NPY_MAGIC):
        return Document(b"", hints, {"": partial(parse_npy, data)}), member
    return Document(data, hints), member


def _unpacked_array(file: Callable[[], bytes]) -> Array:
    return parse_npy(file())


def _stem(source: str) -> str:
    if source == "-":
        return "stdin"
    path = PurePath(source)
    return (Path(path.stem) if path.suffix in (".gz", ".bz2", ".xz", ".zip") else path).stem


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


def _layouts(kinds: tuple[str, ...], wanted: str | None) -> list[tuple[str, Layout]]:
    layouts = [(kind, layout) for kind in kinds for layout in family(kind).layouts]
    chosen = [(kind, layout) for kind, layout in layouts if wanted in (None, layout.name)]
    if not chosen:
        names = ", ".join(layout.name for _, layout in layouts)
        raise InputError(f"the layout must be one of {names}, not {wanted!r}")
    return chosen


def _interpret(
    document: Document, layouts: list[tuple[str, Layout]], told: bool
) -> Mapping[str, Callable[[], Problem[Any]]]:
    """The one reading that holds; failing that, the complaint of the likeliest layout."""
    rated = [(layout.likeness(document), kind, layout) for kind, layout in layouts]
    rated.sort(key=lambda entry: -entry[0])
    candidates = [entry for entry in rated if entry[0] > UNLIKE] or rated[: int(told)]
    readings, complaints = [], []
    for _, kind, layout in candidates:
        try:
            readings.append((kind, layout, layout.read(document)))
        except InputError as error:
            complaints.append(InputError(f"{error} (read as {layout.description})"))
    if len(readings) > 1:
        flags = [
            f"--problem {kind}"
            if [k for k, *_ in readings].count(kind) == 1
            else f"--layout {layout.name}"
            for kind, layout, _ in readings
        ]
        ways = [f"{r[1].description} ({flag})" for r, flag in zip(readings, flags, strict=True)]
        raise InputError(f"can be read as {' or as '.join(ways)}; give the flag that you mean")
    if readings:
        return readings[0][2]
    if complaints:
        raise complaints[0]
    first = quoted(document.text.lstrip()[:200].partition("\n")[0])
    try:
        document.numbers  # noqa: B018 - its complaint names the line
    except InputError as error:
        if document.text.strip() and not str(error).startswith("line"):
            raise InputError(
                f"{error}, and {first} is not the header of a table, which needs the columns job,"
                " machine and duration, or size"
            ) from None
        raise
    raise InputError(
        f"starts with {first}, as no known layout does; --problem gives a closer reason"
    )


def _pick(choices: Mapping[str, T], wanted: str | None) -> tuple[str, T]:
    names = list(choices)
    if not names:
        raise InputError("holds no instance")
    if wanted is None and len(names) == 1:
        return names[0], choices[names[0]]
    if wanted is not None:
        numbered = {str(number): name for number, name in enumerate(names, 1)}
        folded = {name.casefold(): name for name in names}
        name = wanted if wanted in choices else (numbered | folded).get(str(wanted).casefold())
        if name is not None:
            return name, choices[name]
    cause = f"holds {len(names)} instances" if wanted is None else f"has no instance {wanted!r}"
    raise InputError(f"{cause}; pick one with --instance: {', '.join(names)}")
