"""Takes a QAP's matrices as users hold them. SciPy, NetworkX and pandas are never imported."""

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...text.tables.frames import is_frame
from ...text.tables.headings import Vocabulary, header_of
from ..numbers import numeric_array, real_array
from .matrix import SparseMatrix

Names = Sequence[Hashable] | None

EDGE_COLUMNS = Vocabulary(
    {
        "from": "from, source, src, origin, sender, pre, from node, from id",
        "to": "to, target, dst, destination, dest, receiver, post, to node, to id",
        "weight": "weight, flow, value, volume, count, trips, traffic, distance",
    },
    required=("from", "to"),
)
_NO_AMOUNT = re.compile(r"(?i)^$|^unnamed|stamp|date|year|label|(?<![a-z])(id|no|index|key)$")


@dataclass(frozen=True)
class Labelled:
    values: Array
    names: Names


def matrix_of(values: Any, what: str) -> tuple[Array | SparseMatrix, Names]:
    """The matrix, and the names of its rows where it has any. An array may hold infinities."""
    if isinstance(values, Labelled):
        return real_array(values.values, what), values.names
    if isinstance(values, SparseMatrix):
        return values, values.names
    if hasattr(values, "tocoo"):
        return _from_scipy(values, what), None
    if hasattr(values, "is_directed") and hasattr(values, "edges"):
        graph = _from_networkx(values, what)
        return graph, graph.names
    if isinstance(values, Mapping):
        graph = _from_mapping(values, what)
        return graph, graph.names
    if is_frame(values):
        return _from_frame(values, what)
    return real_array(values, what), None


def _from_mapping(values: Mapping[Any, Any], what: str) -> SparseMatrix:
    """Either {(from, to): weight} or {from: {to: weight}}."""
    names: list[Any] = []
    if all(isinstance(row, Mapping) for row in values.values()):
        names = list(values)
        values = {(end, other): x for end, row in values.items() for other, x in row.items()}
    if not all(isinstance(key, tuple) and len(key) == 2 for key in values):
        raise InputError(f"{what}: a dict must have (from, to) keys, or hold a dict for each row")
    names = list(dict.fromkeys([*names, *(end for pair in values for end in pair)]))
    if all(isinstance(name, int) for name in names):
        names.sort()
    ends, others = [end for end, _ in values], [other for _, other in values]
    weights = _weights(list(values.values()) or np.zeros(0, int), what, ends, others)
    return _named_graph(names, ends, others, weights, directed=True)


def by_label(frame: Any, rows: Names, columns: Names, what: str) -> Any:
    """A DataFrame with its rows and columns in the order of the names, where it has labels."""
    for axis, (names, labels) in enumerate(((rows, frame.index), (columns, frame.columns))):
        if names is None or (
            list(labels) == list(range(len(labels))) and set(labels) != set(names)
        ):
            continue
        if set(labels) == set(names) and len(labels) == len(names):
            frame = frame.reindex(list(names), axis=axis)
        elif set(labels) & set(names):
            odd = next(iter(set(names) - set(labels) or set(labels) - set(names) or labels))
            raise InputError(f"{what}: its labels do not match the others, as at {odd!r}")
    return frame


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
    index, columns = list(frame.index), list(frame.columns)
    places = header_of((0, list(map(str, columns))), ",", EDGE_COLUMNS, {}).places
    found = {role: columns[places[role]] if role in places else None for role in EDGE_COLUMNS.roles}
    labelled = len(index) == len(columns) == len(set(index)) and set(index) == set(columns)
    if labelled or found["from"] is None or found["to"] is None:
        return _from_chart(frame, what)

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


def _from_chart(frame: Any, what: str) -> tuple[Array, Names]:
    """Its columns are matched to its rows by label. The rows' labels may be its first column."""
    rows, columns = frame.shape
    if columns == rows + 1 and set(map(str, frame.iloc[:, 0])) == set(map(str, frame.columns[1:])):
        frame = frame.set_index(frame.columns[0])
    index, columns = list(frame.index), list(frame.columns)
    if len(set(index)) == len(index) and set(map(str, index)) == set(map(str, columns)):
        place = {str(label): k for k, label in enumerate(columns)}
        frame = frame.iloc[:, [place[str(label)] for label in index]]
    else:
        names = None if index == list(range(len(index))) else index
        frame, index = by_label(frame, None, names, what), names or columns
    is_named = len(set(index)) == len(index) and index != list(range(len(index)))
    return real_array(frame, what), index if is_named else None


def weight_among(headers: list[Any]) -> Any:
    """Which of the numeric columns of a table of edges holds the weights, if none says so."""
    amounts = [header for header in headers if not _NO_AMOUNT.search(str(header))]
    if len(amounts) > 1:
        raise InputError(
            f"any of the columns {amounts} could hold the weights; name one weight, or give"
            " --column weight=HEADER"
        )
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
