"""Takes a QAP's matrices as users hold them. SciPy, NetworkX and pandas are never imported."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ..numbers import numeric_array
from .matrix import SparseMatrix

Names = Sequence[Hashable] | None

EDGE_COLUMNS = {
    "from": ["from", "source", "src", "origin", "sender", "pre", "from node", "from id"],
    "to": ["to", "target", "dst", "destination", "dest", "receiver", "post", "to node", "to id"],
    "weight": ["weight", "flow", "value", "volume", "count", "trips", "traffic", "distance"],
}
_NO_AMOUNT = re.compile(r"(?i)^$|^unnamed|stamp|date|year|label|(?<![a-z])(id|no|index|key)$")


def matrix_of(values: Any, what: str) -> tuple[Array | SparseMatrix, Names]:
    """The matrix, and the names of its rows where it has any."""
    if isinstance(values, SparseMatrix):
        return values, values.names
    if hasattr(values, "tocoo"):
        return _from_scipy(values, what), None
    if hasattr(values, "is_directed") and hasattr(values, "edges"):
        graph = _from_networkx(values, what)
        return graph, graph.names
    if hasattr(values, "columns") and hasattr(values, "iloc"):
        return _from_frame(values, what)
    return numeric_array(values, what), None


def _from_scipy(matrix: Any, what: str) -> SparseMatrix:
    if len(matrix.shape) != 2:
        raise InputError(f"{what} must have two dimensions, but has shape {matrix.shape}")
    entries = matrix.tocoo()
    rows, columns = (numeric_array(indices, what) for indices in (entries.row, entries.col))
    weights = _weights(entries.data, what, rows, columns)
    listed = SparseMatrix.of_entries(matrix.shape, rows, columns, weights)
    if entries.dtype == bool:  # True entered twice is still True
        return replace(listed, values=np.ones_like(listed.values))
    return listed


def _from_networkx(graph: Any, what: str) -> SparseMatrix:
    names = list(graph)
    edges = list(graph.edges(data="weight", default=1))
    ends, others, weights = zip(*edges, strict=True) if edges else ((), (), np.zeros(0, int))
    return _named_graph(
        names, ends, others, _weights(weights, what, ends, others), graph.is_directed()
    )


def _from_frame(frame: Any, what: str) -> tuple[Array | SparseMatrix, Names]:
    """A table of edges, or a matrix whose labels are the names."""
    headers = {str(header).casefold(): header for header in frame.columns}
    found = {
        role: next((headers[word] for word in words if word in headers), None)
        for role, words in EDGE_COLUMNS.items()
    }
    index, columns = list(frame.index), list(frame.columns)
    labelled = len(index) == len(columns) == len(set(index)) and set(index) == set(columns)
    if labelled or found["from"] is None or found["to"] is None:
        matrix = numeric_array(frame[index] if labelled else frame, what)
        return matrix, index if labelled and index != list(range(len(index))) else None

    sides = frame[[found["from"], found["to"]]]
    if (missing := sides.isna().any(axis=1)).any():
        raise InputError(f"{what}: row {missing.idxmax()!r} lacks one end of its edge")
    ends, others = frame[found["from"]].tolist(), frame[found["to"]].tolist()
    if found["weight"] is None:
        unused = [header for header in columns if header not in found.values()]
        found["weight"] = weight_among(list(frame[unused].select_dtypes("number")))
    weights = np.ones(len(ends), int) if found["weight"] is None else frame[found["weight"]]
    names = list(dict.fromkeys(end for pair in zip(ends, others, strict=True) for end in pair))
    if all(isinstance(name, int) for name in names):
        names.sort()
    graph = _named_graph(names, ends, others, _weights(weights, what, ends, others), directed=True)
    return graph, graph.names


def weight_among(headers: list[Any]) -> Any:
    """Which of the numeric columns of a table of edges holds the weights, if none says so."""
    amounts = [header for header in headers if not _NO_AMOUNT.search(str(header))]
    if len(amounts) > 1:
        raise InputError(f"any of the columns {amounts} could hold the weights; name one weight")
    return amounts[0] if amounts else None


def numbered(
    names: Sequence[Any], ends: Sequence[Any], others: Sequence[Any]
) -> tuple[Array, Array]:
    number = {name: k for k, name in enumerate(names)}.__getitem__
    rows, columns = (np.fromiter(map(number, side), np.int64, len(side)) for side in (ends, others))
    return rows, columns


def _named_graph(
    names: list[Hashable],
    ends: Sequence[Any],
    others: Sequence[Any],
    weights: Array,
    directed: bool,
) -> SparseMatrix:
    rows, columns = numbered(names, ends, others)
    if directed:
        graph = SparseMatrix.of_entries((len(names), len(names)), rows, columns, weights)
    else:
        graph = SparseMatrix.of_edges(len(names), rows, columns, weights)
    return replace(graph, names=names)


def _weights(weights: Any, what: str, ends: Any, others: Any) -> Array:
    try:
        return numeric_array(weights, what)
    except InputError:
        for weight, end, other in zip(weights, ends, others, strict=True):
            numeric_array(weight, f"{what}: the weight of the edge from {end} to {other}")
        raise
