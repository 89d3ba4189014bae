"""Finds each node's *cell*, its whole coordinates, in a piece of a square or cubic lattice.

Structured meshes are common, and are best placed along the lattice's axes. Merging random pairs
hides those axes from the coarse levels, which costs a tenth on a line and a quarter on a grid.

An inner node has a frame: its neighbours by direction, with opposite ones side by side. A frame is
carried from one inner node to the next along the squares between them, a whole front at a time.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from .....arrays import Array
from .....problems.qap.matrix import ranks_in_runs
from ..edges import Edges

ROOTS = 5  # inner nodes that are tried as the origin
LEAST_LOCATED = 0.98  # of the nodes
NONE = -1


def cells_of(graph: Edges) -> Array | None:
    """A row of coordinates from 0 for each node. A few stray nodes may share another's."""
    directions = int(graph.degrees.max(initial=0))
    if directions not in (4, 6):
        return None
    ends = graph.ends
    neighbours = np.full((len(graph), directions), NONE, np.int32)
    neighbours[ends, ranks_in_runs(ends)] = graph.other
    inner = np.flatnonzero(graph.degrees == directions)
    for root in inner[:: len(inner) // ROOTS + 1].tolist():
        if (frame := _frame_at(neighbours, root)) is not None:
            cells, known = _spread(neighbours, root, frame)
            for _ in range(directions // 2 - 1):  # the ridges of a box, and then its corners
                _close_squares(neighbours, cells, known)
            cells -= cells.min(axis=0)
            return cells if _distinct(cells[known]) >= LEAST_LOCATED * len(cells) else None
    return None


def overlays(ours: Array, theirs: Array) -> Iterator[Array]:
    """For each turn and mirror image of our cells, their node under each of ours, or NONE."""
    axes = ours.shape[1]
    if axes != theirs.shape[1]:
        return
    box = (np.maximum(ours.max(), theirs.max()) + 1,) * axes
    keys, nodes = np.unique(np.ravel_multi_index(tuple(theirs.T), box), return_index=True)
    for order in itertools.permutations(range(axes)):
        for mirrored in itertools.product((False, True), repeat=axes):
            cells = np.where(mirrored, ours.max(axis=0) - ours, ours)[:, order]
            wanted, first = np.unique(np.ravel_multi_index(tuple(cells.T), box), return_index=True)
            at = np.minimum(keys.searchsorted(wanted), len(keys) - 1)
            under = np.full(len(ours), NONE)
            under[first] = np.where(keys[at] == wanted, nodes[at], NONE)
            yield under


def _distinct(cells: Array) -> int:
    """A curved mesh is flat around most nodes, but its cells overlap."""
    keys = np.sort(np.ravel_multi_index(tuple(cells.T), cells.max(axis=0) + 1))
    return 1 + int(np.count_nonzero(np.diff(keys)))


def _frame_at(neighbours: Array, node: int) -> Array | None:
    """Two neighbours are opposite if no square joins them. A lattice has no triangles."""
    around = {k: set(neighbours[k].tolist()) - {node, NONE} for k in neighbours[node].tolist()}
    pairs = [(a, b) for a in around for b in around if a < b and not around[a] & around[b]]
    frame = np.array(pairs, np.int32).ravel()
    has_triangle = any(onward & around.keys() for onward in around.values())
    return frame if sorted(frame) == sorted(around) and not has_triangle else None


def _spread(neighbours: Array, root: int, frame: Array) -> tuple[Array, Array]:
    """The coordinates, and which nodes have them: the inner ones and their neighbours."""
    count, directions = neighbours.shape
    steps = np.kron(np.eye(directions // 2, dtype=np.int32), np.array([[1], [-1]], np.int32))
    cells, known = np.zeros((count, directions // 2), np.int32), np.zeros(count, bool)
    front, frames, known[root] = np.array([root]), frame[None], True
    # A thread of a lattice has too many fronts to be worth it, and no need of cells.
    for _ in range(1000 + 4 * math.isqrt(count)):
        source, way = np.nonzero(~known[frames])
        nodes, first = np.unique(frames[source, way], return_index=True)
        if not len(nodes):
            break
        source, way = source[first], way[first]
        cells[nodes], known[nodes] = cells[front[source]] + steps[way], True
        frames, is_whole = _carried(neighbours, front[source], frames[source], way)
        front, frames = nodes[is_whole], frames[is_whole]
    return cells, known


def _carried(neighbours: Array, sources: Array, frames: Array, way: Array) -> tuple[Array, Array]:
    """The frames one step further that way, and which of them have every direction."""
    each = np.arange(len(sources))
    ahead = neighbours[frames[each, way]]
    carried = _shared(neighbours[frames], ahead[:, None], sources[:, None])
    carried[each, way ^ 1], carried[each, way] = sources, 0
    # The one neighbour that is left lies straight on.
    carried[each, way] = ahead.sum(axis=1) - carried.sum(axis=1)
    is_whole = (np.sort(carried) == np.sort(ahead)).all(axis=1) & (ahead[:, -1] != NONE)
    return carried, is_whole


def _shared(lists: Array, others: Array, besides: Array) -> Array:
    """For each pair of lists, a node that is in both and is not that one; or NONE."""
    in_both = np.zeros(lists.shape, bool)
    for k in range(others.shape[-1]):
        in_both |= lists == others[..., k : k + 1]
    return np.asarray(np.where(in_both & (lists != besides[..., None]), lists, NONE).max(axis=-1))


def _close_squares(neighbours: Array, cells: Array, known: Array) -> None:
    """Locates the nodes that are the fourth corner of a square, or else beside a located one."""
    nodes = np.flatnonzero(~known)
    located = np.sort(np.where(known[neighbours[nodes]], neighbours[nodes], NONE))
    p, q = located[:, -1], located[:, -2]
    across = _shared(neighbours[p], neighbours[q], nodes)
    cells[nodes[p != NONE]] = cells[p[p != NONE]]
    closes = (q != NONE) & (across != NONE) & known[across]
    cells[nodes[closes]] += cells[q[closes]] - cells[across[closes]]
    known[nodes[closes]] = True
