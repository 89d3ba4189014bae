"""Shortest paths in a large graph, without a table of all pairs: nested dissection.

A few *gates* cut the graph into two halves, more gates cut each half, and so on. Any path passes a
gate of some piece that holds both its ends, so a node only keeps its distances to those.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from .matrix import ranks_in_runs

CODE_BITS = 30
MOST_LENGTHS = 5 * 10**8
CELLS_AT_ONCE = 2**20


@dataclass(frozen=True, eq=False)
class Gates:
    code: Array
    """By node: the half that it is in at each level, from bit CODE_BITS - 1 down."""
    ends: Array
    """By level, where its gates end in a row."""
    lengths: Array
    """A table from the nodes to their gates; and one back, unless that is the same. Where there is
    no such path, it has more than any distance."""

    def between(self, here: Array, there: Array) -> Array:
        shape = np.broadcast(here, there).shape
        here, there = (np.broadcast_to(ends, shape).ravel() for ends in (here, there))
        found, pairs = np.full(len(here), np.iinfo(np.int64).max), np.arange(len(here))
        for level, (first, stop) in enumerate(zip([0, *self.ends], self.ends, strict=False)):
            out, back = self.lengths[0, :, first:stop], self.lengths[-1, :, first:stop]
            for some in np.array_split(pairs, len(pairs) * (stop - first) // CELLS_AT_ONCE + 1):
                sums = out[here[some]] + back[there[some]]
                found[some] = np.minimum(found[some], sums.min(axis=1))
            apart = self.code[here[pairs]] ^ self.code[there[pairs]]
            pairs = pairs[apart >> CODE_BITS - 1 - level == 0]
        return found.reshape(shape)


def gates_of(links: Any, is_symmetric: bool, longest: int) -> Gates:
    """Of a SciPy matrix of whole lengths, in which no distance is over `longest`."""
    from scipy.sparse.csgraph import dijkstra

    count = links.shape[0]
    code, levels = _dissected((links + links.T).tocsr())
    ends = np.cumsum([int(ranks.max(initial=0)) + 1 for _, _, ranks in levels])
    ways = [links] if is_symmetric else [links.T.tocsr(), links]
    if (size := len(ways) * count * int(ends[-1])) > MOST_LENGTHS:
        raise InputError(
            f"the paths between these {count:,} nodes take {size:,} stored lengths, and the limit"
            f" is {MOST_LENGTHS:,}; a graph that few nodes cut in two takes fewest"
        )
    kind = next(k for k in (np.int16, np.int32, np.int64) if 2 * longest + 2 <= np.iinfo(k).max)
    lengths = np.full((len(ways), count, ends[-1]), longest + 1, kind)
    for (nodes, gates, ranks), first, stop in zip(levels, [0, *ends], ends, strict=False):
        for table, way in zip(lengths, ways, strict=True):
            # The pieces are not linked, so one search serves a gate of each.
            among, block = way[nodes][:, nodes], table[nodes, first:stop].T.copy()
            for rank, row in enumerate(block[: len(gates)]):
                found = dijkstra(among, indices=gates[ranks == rank], min_only=True)
                row[:] = np.minimum(found, longest + 1)
            table[nodes, first:stop] = block.T
    return Gates(code, ends.astype(np.int32), lengths)


def _dissected(links: Any) -> tuple[Array, list[tuple[Array, Array, Array]]]:
    """The codes; and by level the nodes left, their gates, and each gate's rank in its piece."""
    nodes, levels = np.arange(links.shape[0]), list[tuple[Array, Array, Array]]()
    code = np.zeros(len(nodes), np.int32)
    while len(nodes):
        among, piece = links[nodes][:, nodes], code[nodes]
        order = np.lexsort((*_from_an_end(among), piece))
        _, which, sizes = np.unique(piece, return_inverse=True, return_counts=True)
        is_far = np.empty(len(nodes), bool)
        is_far[order] = ranks_in_runs(piece[order]) >= (sizes // 2).repeat(sizes)
        is_gate = _covering(among.tocoo(), is_far) | (sizes[which] == 1)
        gates = order[is_gate[order]]
        levels.append((nodes, gates, ranks_in_runs(piece[gates])))
        code[nodes[is_far]] |= 1 << CODE_BITS - len(levels)
        nodes = nodes[~is_gate]
    return code, levels


def _from_an_end(links: Any) -> tuple[Array, Array]:
    """Each node's steps from a far end of its component, and that component."""
    from scipy.sparse.csgraph import connected_components, dijkstra

    component = connected_components(links, directed=False)[1]
    steps = np.zeros(len(component))
    for _ in range(2):
        order = np.lexsort((-steps, component))
        ends = order[ranks_in_runs(component[order]) == 0]
        steps = dijkstra(links, indices=ends, min_only=True, unweighted=True)
    return steps, component


def _covering(links: Any, is_far: Array) -> Array:
    """Of each link between the halves, the end that has more of those."""
    crosses = is_far[links.col] & ~is_far[links.row]
    near, far = links.row[crosses], links.col[crosses]
    counts = np.bincount(np.concatenate([near, far]), minlength=len(is_far))
    is_gate = np.zeros(len(is_far), bool)
    is_gate[np.where(counts[far] > 2 * counts[near], far, near)] = True
    return is_gate
