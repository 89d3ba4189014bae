"""The lengths of the shortest paths between all nodes of a graph."""

from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ..numbers import decimal_places, first_where
from .matrix import SparseMatrix

MOST_NODES = 20_000
CELLS_AT_ONCE = 2**22
EXACT_AS_FLOATS = 2**53


def path_lengths(graph: SparseMatrix) -> Array:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    count, weights = len(graph), graph.values
    if count > MOST_NODES:
        raise InputError(f"paths between {count:,} nodes are over the limit of {MOST_NODES:,}")
    first_where(
        weights < 0,
        lambda k: InputError(
            f"the link from {_name(graph, graph.rows[k])} to {_name(graph, graph.columns[k])} has"
            " a negative length"
        ),
    )
    # Decimals are added up as whole numbers, so that 0.1 and 0.2 make 0.3.
    places = decimal_places(weights, most=6)
    scale = 10 ** (places or 0)
    lengths = weights if places is None else np.rint(weights * float(scale))
    links = csr_array((lengths, (graph.rows, graph.columns)), graph.shape)
    _check_connected(graph, links)
    longest = float(np.sort(lengths)[::-1][:count].sum())
    kind: Any = np.int32 if longest < 2**31 else np.int64
    if places != 0 or longest >= EXACT_AS_FLOATS:
        kind = np.float64
    table, at_once = np.empty((count, count), kind), CELLS_AT_ONCE // max(count, 1)
    for at in range(0, count, at_once):
        origins = np.arange(at, min(at + at_once, count))
        table[origins] = dijkstra(links, indices=origins) / scale
    # Sums of floats differ in the last bit with the end at which they begin.
    return np.minimum(table, table.T) if places is None and graph.is_symmetric else table


def _check_connected(graph: SparseMatrix, links: Any) -> None:
    from scipy.sparse.csgraph import breadth_first_order

    for way, ways in enumerate((links, links.T) if len(graph) else ()):
        reached = breadth_first_order(ways, 0, return_predecessors=False)
        if len(reached) < len(graph):
            ends = [0, np.setdiff1d(np.arange(len(graph)), reached)[0]][:: 1 - 2 * way]
            hint = "" if graph.is_symmetric else "; the graph's links go one way"
            raise InputError(
                f"there is no path from {_name(graph, ends[0])} to {_name(graph, ends[1])}{hint}"
            )


def _name(graph: SparseMatrix, node: int) -> str:
    return f"node {node if graph.names is None else graph.names[node]}"
