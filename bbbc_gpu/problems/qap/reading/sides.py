"""Tells what a file with one side of a QAP holds, and reads the shapes that --onto names."""

import re
import warnings
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ....arrays import Array
from ....errors import InputError
from ....text.decoding import quoted
from ....text.document import Document
from ....text.numbers import parse_number
from ....text.table import Table, find_header
from ..locations import Locations
from ..matrix import MOST_NODES, SparseMatrix
from .dense import grid_of, label_delimiter
from .edge_header import edge_text
from .edge_list import read_edges
from .matrix_market import is_matrix_market, read_matrix_market
from .metis import promised_counts, read_metis

Side = Array | SparseMatrix

LAYOUTS: dict[str, tuple[str, Callable[[Document], Side]]] = {
    "matrices": ("a matrix", grid_of),
    "matrix-market": ("Matrix Market", read_matrix_market),
    "metis": ("a METIS graph", read_metis),
    "edges": ("a list of edges", read_edges),
}
POINT_COLUMNS = {
    **{axis: [axis, f"{axis} coordinate", f"{axis} coord", f"pos {axis}"] for axis in "xyz"},
    "name": ["name", "location", "site", "label", "id", "room", "place", "node"],
}
SHAPES = "line, grid:80x59, torus:8x8x16 or tree:16x5x59@1,10,100"
_SHAPE = re.compile(r"(line|grid|torus|tree)(?::([^@]*)(?:@(.*))?)?", re.IGNORECASE)


def read_side(document: Document, layout: str | None = None) -> Side:
    """A square matrix or a graph."""
    if layout is not None and layout not in LAYOUTS:
        raise InputError(
            f"with --onto, the layout must be one of {', '.join(LAYOUTS)}, not {layout!r}"
        )
    description, read = LAYOUTS[layout or layout_of(document)]
    try:
        side = read(document)
        if side.shape[0] != side.shape[1]:
            raise InputError(f"has {len(side)} rows of {side.shape[1]} numbers, and must be square")
    except InputError as error:
        raise InputError(f"{error} (read as {description})") from None
    if layout is None and read is grid_of and len(side) <= 3 and not document.arrays:
        _warn_if_edges(document, np.asarray(side))
    return side


def read_locations(document: Document) -> Side | Locations:
    header = None if document.arrays else find_header(document.text, POINT_COLUMNS, ["x", "y"])
    # A labelled matrix of locations that are called x and y has them down its side as well.
    if header is None or (label_delimiter(document) and re.search(r'(?mi)^"?x\b', document.text)):
        return read_side(document)
    table = Table(document.text, header, document.hints.decimal, MOST_NODES)
    coordinates = np.column_stack([table.numbers(axis) for axis in "xyz" if axis in table])
    if len(coordinates) > 3 and np.allclose(coordinates[-1], coordinates[:-1].sum(axis=0)):
        warnings.warn(
            f"line {table.lines[-1]} is read as a location, but looks like a total", stacklevel=2
        )
    if "name" not in table:
        return Locations.points(coordinates)
    names, first = table.texts("name"), dict[str, int]()
    repeated = [first.setdefault(name, k) != k for k, name in enumerate(names)]
    table.refuse(np.array(repeated), "name", "a second location is named {}")
    return Locations.points(coordinates, names)


def layout_of(document: Document) -> str:
    if document.arrays:
        return "matrices"
    if is_matrix_market(document):
        return "matrix-market"
    edges, counts = edge_text(document.text), promised_counts(document)
    if edges is not None and edges.directed:
        return "edges"
    if label_delimiter(document):
        with suppress(InputError):
            grid_of(document)
            return "matrices"
    lines = document.text.count("\n")
    if (edges is None or lines < 60) and _is_square(document):
        return "matrices"
    if (
        counts is not None
        and counts[0]
        and _fits_metis(document, *counts, is_like_edges=bool(edges))
    ):
        return "metis"
    return "matrices" if edges is None else "edges"


def is_plainly_a_graph(document: Document, layout: str | None) -> bool:
    """For a better complaint about a file that came without --onto, and is no whole instance."""
    if layout is not None or document.arrays:
        return layout in LAYOUTS and layout != "matrices"
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        found = layout_of(document)
        if (
            found == "edges"
            and (edges := edge_text(document.text)) is not None
            and not edges.directed
        ):
            # Any text has words on its lines, but in a graph the same ones come at either end.
            graph = read_edges(document)
            return 20 <= len(graph) < len(graph.rows) // 2 + 2 and not len(document.shape)
        return found != "matrices" and LAYOUTS[found][1](document) is not None
    return False


def _is_square(document: Document) -> bool:
    shape = document.shape
    return len(shape) > 0 and bool((shape == len(shape)).all())


def _fits_metis(document: Document, nodes: int, edges: int, is_like_edges: bool) -> bool:
    """A list of edges can start as METIS does, and a METIS graph can have two numbers a line."""
    if not is_like_edges:
        return not (len(document.shape) and (document.shape == document.shape[0]).all() and edges)
    lines = [
        line for line in document.text[:50_000].split("\n")[:-1] if not line.startswith(("%", "#"))
    ]
    widths = [len(line.split()) for line in lines if line.strip()][1:]
    if 5 * max(map(widths.count, set(widths)), default=0) < 4 * len(widths):
        return len(widths) <= nodes
    if document.text.count("\n") - document.text.count("%") > 2 * nodes + 2:
        return False
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        read_metis(document)
        return True
    return False


def _warn_if_edges(document: Document, matrix: Array) -> None:
    ends = matrix[:, :2]
    if len(matrix) < 2 or not matrix.diagonal().any() or label_delimiter(document):
        return
    if ends.min() >= 0 and not (ends % 1).any() and (ends[:, 0] != ends[:, 1]).all():
        warnings.warn(
            f"{len(matrix)} lines of {len(matrix)} numbers are read as a matrix; if they are edges,"
            " put the header from, to above them, or give --layout edges",
            stacklevel=2,
        )


def is_shape(text: str) -> bool:
    return bool(_SHAPE.fullmatch(text))


def shape_of(text: str) -> Locations:
    found = _SHAPE.fullmatch(text)
    assert found is not None
    kind, sizes, distances = found[1].casefold(), found[2], found[3]
    if kind == "line" and sizes is None:
        return Locations.line()
    words = re.split("[xX*\u00d7]", sizes or "")
    fits = (kind == "tree") == (distances is not None) and (kind != "line" or len(words) == 1)
    if not fits or not all(word.strip().isdecimal() and len(word) < 20 for word in words):
        raise InputError(f"{quoted(text)} is not a shape such as {SHAPES}")
    counts = list(map(int, words))
    if kind == "tree":
        lengths = [parse_number(word.strip(), "a distance") for word in distances.split(",")]
        return Locations.tree(counts, lengths)
    return Locations.torus(*counts) if kind == "torus" else Locations.grid(*counts)
