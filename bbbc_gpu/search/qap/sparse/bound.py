"""A lower bound for a sparse QAP, in time that grows with its edges."""

import numpy as np

from ....arrays import Array
from ....problems.qap.locations import Lattice
from .edges import Edges
from .instance import Instance
from .path_space import PathSpace
from .reference import SparseReference
from .spaces import SharedSpace, Space


def lower_bound(instance: Instance) -> int:
    flows, space = instance.flows, instance.space
    # The sums below meet each edge at both its ends. With two terms, those are its two directions.
    if space.graph is not None:
        total = _best_pairing(flows, space.graph)
    else:
        total = _nearest_places(flows, space)
    return (total if instance.terms == 2 else -(-total // 2)) + _least_placing(instance)


def cost_of(instance: Instance, p: Array) -> int:
    return int(SparseReference(instance.fields()).scored(p[None])[0, 0])


def _best_pairing(flows: Edges, links: Edges) -> int:
    """The largest weights lie on the largest links of the other sign, and the rest on none.

    No more edges can lie on links than when the nodes are paired by their degrees.
    """
    most = int(np.minimum(np.sort(flows.degrees), np.sort(links.degrees)).sum())
    weights, lengths = np.sort(flows.out), np.sort(links.out)
    products = []
    for negative, positive in ((weights, lengths), (lengths, weights)):
        count = min((negative < 0).sum(), (positive > 0).sum())
        products.append(negative[:count] * positive[::-1][:count])
    return int(np.sort(np.concatenate(products))[:most].sum())


def _nearest_places(flows: Edges, space: Space) -> int:
    """Each facility has its heaviest edges at the shortest distances that any location offers."""
    if not len(flows.other):
        return 0
    shortest, longest = _distance_limits(space, int(flows.degrees.max()))
    weights = flows.out
    if weights.min() < weights.max():
        weights = weights[np.lexsort((-weights, flows.ends))]
    lengths = shortest[np.arange(len(weights)) - np.repeat(flows.first[:-1], flows.degrees)]
    return int(weights @ np.where(weights > 0, lengths, longest))


def _distance_limits(space: Space, count: int) -> tuple[Array, int]:
    """No location's nearest others are closer than these, and none is farther than that."""
    if isinstance(space, SharedSpace):
        # No site has more locations than the largest, and its own are at the least distance.
        sites, most = space.between_sites, int(space.sites.capacity.max())
        own = sites.between(*[np.arange(sites.count)] * 2)
        others, longest = _distance_limits(sites, count) if sites.count > 1 else (own[:0], 0)
        lengths = np.append(np.full(most - 1, own.min()), others[: count // most + 1].repeat(most))
        if len(others) and others[0] < own.min():
            lengths[:] = others[0]
        return lengths[:count], max(longest, int(own.max()))
    if space.shape is not None:
        centre = 0
        if isinstance(space.shape, Lattice):
            for size in space.shape.sizes:
                centre = centre * size + size // 2
        others = np.delete(np.arange(space.count), centre)
        longest = int(space.between(np.zeros(1, int), np.arange(space.count)).max())
        return np.sort(space.between(np.array([centre]), others))[:count], longest
    if isinstance(space, PathSpace):
        return np.zeros(count, np.int64), space.longest
    if space.has_points:
        return np.zeros(count, np.int64), int(np.ptp(space.lengths, axis=0).sum())
    off_diagonal = space.lengths.ravel()[1:].reshape(space.count - 1, -1)[:, :-1]
    return np.full(count, off_diagonal.min()), int(off_diagonal.max())


def _least_placing(instance: Instance) -> int:
    total = 0
    if instance.loops is not None:
        total += int(np.sort(instance.loops[0]) @ np.sort(instance.loops[1])[::-1])
    if (placing := instance.placing) is not None and len(placing.values):
        starts = placing.row_starts()
        counts = np.diff(starts)
        least = np.minimum.reduceat(placing.values, starts[:-1][counts > 0])
        is_full = counts[counts > 0] == instance.site_count
        total += int(np.where(is_full, least, np.minimum(least, 0)).sum())
    return total
