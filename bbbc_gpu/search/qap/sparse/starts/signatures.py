"""Structural signatures: a few numbers for each node, which its counterpart should share."""

from collections.abc import Callable

import numpy as np

from .....arrays import Array
from ...doublings import logarithm
from ..edges import Edges

ROUNDS = 4
CELLS_AT_ONCE = 2**18
UNLIKE = 2**20  # a gap that no two signatures have


def signatures(graph: Edges) -> Array:
    """The degree, and what each further round of sums over the neighbours adds to it.

    All are logarithms less their mean, so that a graph and a thinned copy agree.
    """
    walks, columns, before = graph.degrees.astype(np.float64), [], np.zeros(len(graph), np.int32)
    for _ in range(ROUNDS):
        scale = logarithm(walks + 1)
        columns.append(scale - 7 * before // 10)
        walks, before = graph.sums(walks[graph.other]), scale
    table = np.column_stack(columns).astype(np.int64)
    return np.asarray(table - graph.degrees @ table // max(len(graph.other), 1), np.int32)


def most_prominent(signature: Array, eligible: Array, count: int) -> Array:
    """The nodes of the highest degrees. Those have the rarest signatures, and the steadiest."""
    nodes = np.flatnonzero(eligible)
    return nodes[np.lexsort(-signature[nodes].T[::-1])[:count]]


def most_unusual(signature: Array, eligible: Array, count: int) -> Array:
    """The nodes farthest from the mean. A regular mesh has no hubs, but it has corners."""
    nodes = np.flatnonzero(eligible)
    oddities = np.abs(signature[nodes]).sum(axis=1)
    return nodes[np.argsort(-oddities, kind="stable")[:count]]


def most_alike(
    ours: Array, theirs: Array, count: int, may_pair: Callable[[slice], Array] | None = None
) -> tuple[Array, Array]:
    """For each of our signatures, which of theirs are closest, and how far off those are."""
    nearest, at_once = [], max(CELLS_AT_ONCE // len(theirs), 1)
    for at in range(0, len(ours), at_once):
        gaps = sum(
            np.abs(x[:, None] - y) for x, y in zip(ours[at : at + at_once].T, theirs.T, strict=True)
        )
        if may_pair:
            gaps = np.where(may_pair(slice(at, at + at_once)), gaps, UNLIKE)
        # Of equal ones each takes those of about its own rank, so that twins spread out.
        ahead = (np.arange(len(theirs)) - np.arange(at, at + len(np.asarray(gaps)))[:, None]) % len(
            theirs
        )
        keys = np.asarray(gaps, np.int64) * len(theirs) + ahead
        nearest.append(np.sort(np.partition(keys, count - 1, axis=1)[:, :count], axis=1))
    keys = np.concatenate(nearest)
    return (keys + np.arange(len(ours))[:, None]) % len(theirs), keys // len(theirs)
