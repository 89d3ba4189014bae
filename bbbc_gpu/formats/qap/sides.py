"""Tells what a file with one side of a QAP holds, and reads the shapes that --onto names."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ...errors import InputError
from ...problems.qap.inputs import Labelled
from ...problems.qap.locations import Locations
from ...problems.qap.matrix import SparseMatrix
from ...text.decoding import quoted
from ...text.document import Document
from ...text.numbers import parse_number
from ...text.origin import Account
from ...text.words import mentions
from ..foreign import refuse_foreign
from .dense import Square, has_labelled_chart, squares_of
from .edge_header import edge_text
from .edge_list import read_edges
from .graph_files import SIGNS, layout_by_sign, read_dimacs, read_with_networkx
from .matrix_market import is_matrix_market, read_matrix_market
from .metis import promised_counts, read_metis
from .points import points_header, read_points
from .triangles import as_distances, warn_of_margins

Side = Square | SparseMatrix


def _one_square(document: Document) -> Square:
    first, *others = squares_of(document)
    if others:
        raise InputError(f"holds {1 + len(others)} matrices; with --onto, each file has only one")
    warn_of_margins(document, first)
    return first


def _market(document: Document) -> Side:
    matrix = read_matrix_market(document)
    return matrix if isinstance(matrix, SparseMatrix) else Square(matrix)


LAYOUTS: dict[str, tuple[str, Callable[[Document], Side]]] = {
    "matrices": ("a matrix", _one_square),
    "matrix-market": ("Matrix Market", _market),
    "metis": ("a METIS graph", read_metis),
    "edges": ("a list of edges", read_edges),
    **{name: (what, partial(read_with_networkx, layout=name)) for name, (what, _) in SIGNS.items()},
    "dimacs": ("DIMACS", read_dimacs),
}
SHAPES = "line, grid:80x59, torus:8x8x16 or tree:16x5x59@1,10,100"
_SHAPE = re.compile(r"(line|grid|torus|tree)(?::([^@]*)(?:@(.*))?)?", re.IGNORECASE)


def read_side(document: Document, layout: str | None = None) -> tuple[Side, str]:
    """A square matrix or a graph, and the name of its layout."""
    if layout is not None and layout not in LAYOUTS:
        raise InputError(
            f"with --onto, the layout must be one of {', '.join(LAYOUTS)}, not {layout!r}"
        )
    refuse_foreign(document)
    name = layout or layout_of(document)
    document.account = Account()  # finding the layout may have tried others
    description, read = LAYOUTS[name]
    try:
        side = read(document)
    except InputError as error:
        raise InputError(f"{error} (read as {description})") from None
    if layout is None and isinstance(side, Square) and len(side.values) <= 3:
        _warn_if_edges(document, side)
    return side, name


def as_matrix(side: Side) -> Labelled | SparseMatrix:
    return Labelled(side.values, side.names) if isinstance(side, Square) else side


def read_locations(document: Document, flows: Side) -> tuple[Side | Locations, str]:
    if (header := points_header(document)) is not None:
        return read_points(document, header), "points"
    side, layout = read_side(document)
    if isinstance(side, Square):
        return as_distances(
            document, side, flows.values if isinstance(flows, Square) else flows
        ), layout
    lists_lengths = mentions("distance", document.account.columns.get("weight", ""))
    holds_both_ways = lists_lengths and not document.hints.maximize
    return (_both_ways(document, side) if holds_both_ways else side), layout


def read_paths(document: Document) -> tuple[Locations, str]:
    side, layout = read_side(document)
    links = as_matrix(side) if isinstance(side, Square) else _both_ways(document, side)
    if isinstance(links, SparseMatrix) and layout == "edges" and not links.is_symmetric:
        document.remark("a link that is listed only one way is one-way")
    return Locations.paths(links), layout


def _both_ways(document: Document, links: SparseMatrix) -> SparseMatrix:
    """Where no pair is listed both ways."""
    has_a_way_back = links.between(links.columns, links.rows)[links.rows != links.columns].any()
    if has_a_way_back or document.hints.directed:
        return links
    document.remark("each distance is listed one way, and holds both ways")
    mirrored = SparseMatrix.of_edges(len(links), links.rows, links.columns, links.values)
    return replace(mirrored, names=links.names)


def layout_of(document: Document) -> str:
    if document.arrays:
        return "matrices"
    if is_matrix_market(document):
        return "matrix-market"
    if signed := layout_by_sign(document):
        return signed
    edges, counts = edge_text(document), promised_counts(document)
    if edges is not None and edges.has_ends:
        return "edges"
    if has_labelled_chart(document):
        return "matrices"
    if points_header(document):
        raise InputError("is a table of points, which can only be the locations, after --onto")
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
    with suppress(InputError):
        found = layout_of(document)
        if found == "edges" and (edges := edge_text(document)) is not None and not edges.has_ends:
            # Any text has words on its lines, but in a graph the same ones come at either end.
            graph = read_edges(document)
            return 20 <= len(graph) < len(graph.rows) // 2 + 2 and not len(document.shape)
        return found != "matrices" and LAYOUTS[found][1](document) is not None
    return False


def _is_square(document: Document) -> bool:
    """A row that numbers the columns may stand above it."""
    shape = document.shape
    if not len(shape) or (shape != shape[0]).any():
        return False
    steps = document.numbers.values[: shape[0]] - np.arange(shape[0])
    is_numbered = shape[0] > 2 and (steps == steps[0]).all() and steps[0] in (0, 1)
    return bool(len(shape) == shape[0] or (is_numbered and len(shape) == shape[0] + 1))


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
    with suppress(InputError):
        read_metis(document)
        return True
    return False


def _warn_if_edges(document: Document, square: Square) -> None:
    matrix = square.values
    ends = matrix[:, :2]
    if len(matrix) < 2 or not matrix.diagonal().any() or square.names or document.arrays:
        return
    if ends.min() >= 0 and not (ends % 1).any() and (ends[:, 0] != ends[:, 1]).all():
        document.warn(
            f"{len(matrix)} lines of {len(matrix)} numbers are read as a matrix; if they are edges,"
            " put the header from, to above them, or give --layout edges"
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
