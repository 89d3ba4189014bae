"""Takes a QAP's matrices as users hold them, without importing their libraries."""

import warnings
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...text.origin import Hints
from ...text.tables.accounting import give_account
from ...text.tables.frames import Frame, frame_table, is_frame
from ...text.tables.headings import header_of
from ..numbers import numeric_array, real_array
from . import edges as edge_tables
from .matrix import SparseMatrix

Names = Sequence[Hashable] | None

SAMPLED_ROWS = 1000  # by which the columns of a frame get their roles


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
        graph = from_networkx(values, what)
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
    if not hasattr(frame, "iloc"):
        return _values(Frame.of(frame).columns, what)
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


def from_networkx(graph: Any, what: str, weight: str = "weight") -> SparseMatrix:
    names = list(graph)
    edges = list(graph.edges(data=weight, default=1))
    ends, others, weights = zip(*edges, strict=True) if edges else ((), (), np.zeros(0, int))
    return _named_graph(
        names, ends, others, _weights(weights, what, ends, others), graph.is_directed()
    )


def _from_frame(given: Any, what: str) -> tuple[Array | SparseMatrix, Names]:
    """A table of edges, or a matrix whose labels are the names."""
    frame = Frame.of(given, with_index=False)
    labels, hints = set(frame.headings), Hints(decimal="point")
    header = header_of((0, list(map(str, frame.headings))), ",", edge_tables.COLUMNS, hints)
    is_square = (
        len(frame.index) == len(frame.headings) == len(labels) and set(frame.index) == labels
    )
    if is_square or header.missing:
        _warn_if_edges(frame, what)
        return _from_chart(given, what) if hasattr(given, "iloc") else _from_columns(frame, what)

    # Only further columns need to be seen whole, and text is slow to make.
    step = 1 if header.width > len(header.places) else len(frame.index) // SAMPLED_ROWS + 1
    with frame_table(frame, edge_tables.COLUMNS, hints, slice(None, None, step)) as table:
        edge_tables.choose_columns(table)
        give_account(table)
    sides = [table.places[end] for end in ("from", "to")]
    if (missing := frame.missing(sides[0]) | frame.missing(sides[1])).any():
        raise InputError(
            f"{what}: row {frame.index[int(missing.argmax())]!r} lacks one end of its edge"
        )
    ends, others = (frame.columns[place].to_list() for place in sides)
    weights = np.ones(len(ends), int)
    if "weight" in table:
        weights = _weights(frame.columns[table.places["weight"]].to_numpy(), what, ends, others)
    names = list(dict.fromkeys(end for pair in zip(ends, others, strict=True) for end in pair))
    if all(isinstance(name, int) for name in names):
        names.sort()
    listed = *numbered(names, ends, others), weights
    if (mutual := edge_tables.are_mutual(table)) is not None:
        listed = edge_tables.mirrored(*listed, mutual)
    return replace(SparseMatrix.of_entries((len(names),) * 2, *listed), names=names), names


def _warn_if_edges(frame: Frame, what: str) -> None:
    """Three edges with their weights are as square as a matrix is."""
    has_words = all(isinstance(heading, str) for heading in frame.headings)
    if has_words and 1 < len(frame.index) == len(frame.headings) <= 3:
        diagonal = [column.to_list()[k] for k, column in enumerate(frame.columns)]
        if any(diagonal) and set(frame.index) != set(frame.headings):
            warnings.warn(
                f"{what} is read as a matrix; if its rows are edges, name its first columns from"
                " and to",
                stacklevel=6,
            )


def _from_columns(frame: Frame, what: str) -> tuple[Array, Names]:
    """A chart without an index, whose rows' labels may be its first column."""
    names, columns = frame.headings, frame.columns
    if len(columns) == len(frame.index) + 1 and set(frame.texts(0)) == set(names[1:]):
        by_name = dict(zip(names, columns, strict=True))
        names = frame.texts(0)
        columns = [by_name[name] for name in names]
    return _values(columns, what), names


def _values(columns: list[Any], what: str) -> Array:
    return real_array([column.to_numpy() for column in columns], what).T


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
