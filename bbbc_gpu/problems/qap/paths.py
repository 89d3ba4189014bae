"""The lengths of the shortest paths between the nodes of a graph."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ..numbers import decimal_places, first_where
from .matrix import SparseMatrix

CELLS_AT_ONCE = 2**22
EXACT_BITS = 52  # of a sum in floats, with one to spare


class WholeLinks:
    """Lengths are added up as whole numbers, so that 0.1 and 0.2 make 0.3 from either end."""

    def __init__(self, graph: SparseMatrix) -> None:
        from scipy.sparse import csr_array

        first_where(
            graph.values < 0,
            lambda k: InputError(
                f"the link from {_name(graph, graph.rows[k])} to {_name(graph, graph.columns[k])}"
                " has a negative length"
            ),
        )
        graph = graph.where((graph.rows != graph.columns) & (graph.values > 0))
        self.matrix = csr_array((graph.values * 1.0, (graph.rows, graph.columns)), graph.shape)
        _check_connected(graph, self.matrix)
        longest = _by_way_of_one(self.matrix)
        places = decimal_places(graph.values, most=6)
        self.is_exact = places is not None and longest * 10**places < 2**EXACT_BITS
        self.scale = Fraction(2) ** min(EXACT_BITS - math.frexp(longest)[1], 900)
        """The whole numbers in a unit of length."""
        if self.is_exact:
            self.scale = Fraction(10 ** (places or 0))
        self.matrix.data = np.maximum(np.rint(self.matrix.data * float(self.scale)), 1)
        self.longest = int(_by_way_of_one(self.matrix))
        """No distance is longer."""

    def in_users_units(self, lengths: Array) -> Array:
        if self.is_exact and self.scale == 1:
            return lengths.astype(np.int32 if self.longest < 2**31 else np.int64)
        return np.asarray(lengths / float(self.scale))

    def table(self) -> Array:
        from scipy.sparse.csgraph import dijkstra

        count = self.matrix.shape[0]
        table = np.empty((count, count), self.in_users_units(np.zeros(0)).dtype)
        for origins in np.array_split(np.arange(count), count * count // CELLS_AT_ONCE + 1):
            table[origins] = self.in_users_units(dijkstra(self.matrix, indices=origins))
        return table


def _by_way_of_one(links: Any) -> float:
    """The longest way to the first node, and on from it."""
    from scipy.sparse.csgraph import dijkstra

    return float(sum(dijkstra(way, indices=0).max() for way in (links, links.T) if way.nnz))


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
