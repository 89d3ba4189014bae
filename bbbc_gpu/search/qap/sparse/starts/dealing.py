"""Deals nodes that have rough coordinates out onto locations, one each.

The locations are cut in two, and the nodes into sets of the same two sizes along the same axis.
Then each half is cut again. All cuts of one depth are made in one sort.
"""

import numpy as np

from .....arrays import Array
from .....problems.qap.locations import Lattice, Tree
from ..spaces import Space

KEY_BITS = 15  # of a coordinate within a sort's key, beside a set's number and an item's


def central(coordinates: Array, count: int) -> Array:
    """So many locations around the middle. Where only a few are spare, those are the corners."""
    offsets = 2 * coordinates.astype(np.int64) - coordinates.min(axis=0) - coordinates.max(axis=0)
    if count == len(coordinates):
        return np.arange(count)
    return np.sort((offsets * offsets).sum(axis=1).argsort(kind="stable")[:count])


def deal_onto_points(drawing: Array, points: Array) -> Array:
    """Each node's point. There are as many of each, with the same axes."""
    count = len(drawing)
    nodes, places, starts = np.arange(count), np.arange(count), np.zeros(1, np.int64)
    if points.shape[1] == 1:
        nodes, places = (x[:, 0].argsort(kind="stable") for x in (drawing, points))
        starts = np.arange(count)
    while len(starts) < count:
        axes = _widest_axes(points[places], starts)
        nodes = _sorted_within(nodes, drawing[nodes, axes], starts)
        places = _sorted_within(places, points[places, axes], starts)
        starts = np.union1d(starts, _cuts_between_rows(points[places, axes], starts))
    dealt = np.empty(count, np.int64)
    dealt[nodes] = places
    return dealt


def deal_onto_tree(drawing: Array, tree: Tree) -> Array:
    """Each node's leaf, among the first."""
    count = len(drawing)
    nodes, starts = np.arange(count), np.zeros(1, np.int64)
    while len(starts) < count:
        nodes = _sorted_within(nodes, drawing[nodes, _widest_axes(drawing[nodes], starts)], starts)
        starts = np.union1d(starts, starts + tree_cuts(tree, np.diff(starts, append=count)))
    return nodes.argsort()


def deal_cells(cells: Array, space: Space) -> Array | None:
    """Each node's location, or -1, from its cell in a lattice; None if the dimensions differ."""
    if isinstance(space.shape, Tree):
        return deal_onto_tree(cells, space.shape)
    points = space.coordinates
    if points.shape[1] != cells.shape[1]:
        return None
    extents = np.ptp(points, axis=0) + 1
    longest_to_longest = extents.argsort(kind="stable").argsort()
    cells = cells[:, cells.max(axis=0).argsort(kind="stable")[longest_to_longest]]
    # The cells of a graph that wraps round may reach its seam from both sides.
    if isinstance(space.shape, Lattice) and (cells.max(axis=0) < extents + space.shape.wraps).all():
        spots = np.ravel_multi_index(cells.T, extents, mode="wrap")
        locations, first = np.unique(spots, return_index=True)
        p = np.full(len(cells), -1)
        p[first] = locations
        return p
    places = central(points, len(cells))
    return np.asarray(places[deal_onto_points(cells, points[places])])


def tree_cuts(tree: Tree, sizes: Array) -> Array:
    """For sets of so many leaves, the size of a first half that splits no largest group."""
    spans = np.append(1, tree.spans)
    span = spans[np.maximum(spans.searchsorted(sizes) - 1, 0)]
    return np.asarray(-(-sizes // span) // 2 * span)


def _widest_axes(coordinates: Array, starts: Array) -> Array:
    """For each item, the axis along which its set is longest."""
    extents = np.maximum.reduceat(coordinates, starts) - np.minimum.reduceat(coordinates, starts)
    return np.asarray(extents.argmax(axis=1).repeat(np.diff(starts, append=len(coordinates))))


def _sorted_within(items: Array, values: Array, starts: Array) -> Array:
    """Sorts each set by the values. No two keys are equal, so any sort gives the same order."""
    sizes, bits = np.diff(starts, append=len(items)), len(items).bit_length()
    low, high = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
    scale = (2**KEY_BITS - 1) / np.maximum(high - low, 1e-9)
    steps = ((values - low.repeat(sizes)) * scale.repeat(sizes)).astype(np.int64)
    keys = (np.arange(len(starts)).repeat(sizes) << KEY_BITS | steps) << bits | items
    keys.sort()
    return np.asarray(keys & (1 << bits) - 1)


def _cuts_between_rows(values: Array, starts: Array) -> Array:
    """For each sorted set, the change of value nearest to its middle; or else the middle."""
    sizes = np.diff(starts, append=len(values))
    middles = starts + sizes // 2
    changes = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1], [True]]))
    after = changes.searchsorted(middles)
    lower, upper = changes[np.maximum(after - 1, 0)], changes[after]
    nearest = np.where(upper - middles <= middles - lower, upper, lower)
    return np.asarray(np.where(4 * np.abs(nearest - middles) <= sizes, nearest, middles))
