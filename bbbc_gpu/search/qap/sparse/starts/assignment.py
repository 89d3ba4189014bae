"""A start for a QAP with a linear term, by linear assignments.

Each facility chooses between its cheapest sites and the location that it has, so an assignment
always exists. The first one knows only the linear term. In the later ones a facility also pays for
its edges, to where its neighbours have been so far.
"""

from collections.abc import Iterator

import numpy as np

from .....arrays import Array
from .....backends.random import Random, below
from .....problems.qap.matrix import ranges
from ..instance import Instance

ROUNDS = 20
STEP = 0.375  # of the newest pulls; with a whole one, neighbours would just trade places
MOST_PAIRS = 2**23  # of an edge and a location for it, in a round
LARGEST = 2**27  # facilities times locations; the solver takes that long, and cannot be stopped
MOST_AT_A_SITE = 4  # locations that a facility is offered there


def assignments(instance: Instance, random: Random) -> Iterator[Array]:
    """Each is a location for every facility."""
    p = _by_regret(instance, random)
    yield p
    if instance.facilities * instance.space.count > LARGEST:
        return
    facility, location = _offers(instance, random)
    flows, pulls = instance.flows, np.zeros(len(facility))
    has_rounds = 0 < flows.degrees[facility].sum() <= MOST_PAIRS and instance.space.graph is None
    placing = instance.placing_at(facility, location)
    own = np.flatnonzero(instance.pinned[: instance.facilities] < 0)
    for done in range(1 + ROUNDS * has_rounds):
        costs = np.append(placing, instance.placing_at(own, p[own])).astype(float)
        pairs = np.append(facility, own), np.append(location, p[own])
        if done:
            pulls += STEP * (_pulls(instance, p, facility, location) - pulls)
            weight = 1 - (1 - STEP) ** done
            costs += np.append(pulls, weight * _pulls(instance, p, own, p[own]))
        p = instance.completed(_cheapest(instance, *pairs, costs))
        yield p


def _by_regret(instance: Instance, random: Random) -> Array:
    """Those to whom the site matters most choose first. That is exact for picks times distances."""
    placing, zones = instance.placing, instance.zones
    assert placing is not None
    count, sites = placing.shape
    if len(placing.values) < count * sites:
        return instance.completed(np.zeros(0, np.int32))
    table, p = placing.values.reshape(count, sites), np.full(count, -1)
    free = np.flatnonzero(instance.vacant)
    bounds = instance.site_of(free).searchsorted(np.arange(sites + 1))
    nexts, stops = bounds[:-1].copy(), bounds[1:]
    samples, allowed = free[np.minimum(nexts, len(free) - 1)], dict[int, Array]()
    order = np.lexsort((below(random.bits(0), np.arange(count), 2**30), -np.ptp(table, axis=1)))
    for i in order[instance.pinned[order] < 0].tolist():
        is_open = nexts < stops
        if zones is not None:
            if (group := int(zones.group[i])) not in allowed:
                allowed[group] = zones.allow(np.array([i]), samples)
            is_open &= allowed[group]
        if len(options := np.flatnonzero(is_open)):
            site = options[table[i, options].argmin()]
            p[i] = free[nexts[site]]
            nexts[site] += 1
    return instance.completed(p)


def _offers(instance: Instance, random: Random) -> tuple[Array, Array]:
    """Pairs of a facility and a location at one of its cheap sites."""
    facility, location = instance.cheap.rows, instance.cheap.columns
    if (sites := instance.sites) is not None:
        holds = sites.capacity[location]
        counts = np.minimum(holds, MOST_AT_A_SITE)
        turns = ranges(below(random.bits(1), np.arange(len(counts)), 2**20), counts)
        facility = facility.repeat(counts)
        location = sites.first[location].repeat(counts) + turns % holds.repeat(counts)
    is_open = (instance.pinned[facility] < 0) & instance.vacant[location]
    return facility[is_open], location[is_open]


def _pulls(instance: Instance, p: Array, facility: Array, location: Array) -> Array:
    """What each facility's edges would cost at that location."""
    flows, between = instance.flows, instance.space.between
    degrees = flows.degrees[facility]
    edge, pair = ranges(flows.first[facility], degrees), np.arange(len(facility)).repeat(degrees)
    here, there = location[pair], p[flows.other[edge]]
    costs = flows.out[edge] * between(here, there)
    if instance.terms == 2:
        costs += flows.back[edge] * between(there, here)
    return np.bincount(pair, costs, len(facility))


def _cheapest(instance: Instance, facility: Array, location: Array, costs: Array) -> Array:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    _, once = np.unique(facility.astype(np.int64) << 32 | location, return_index=True)
    own, row = np.unique(facility[once], return_inverse=True)
    # Whole numbers spare the solver the endless loops that nearly equal floats can cause.
    costs = costs[once] - costs.min(initial=0)
    costs = np.rint(costs * min(2**36 / max(costs.max(initial=0), 1), 1)) + 1
    pairs = row.astype(np.int32), location[once].astype(np.int32)
    rows, columns = min_weight_full_bipartite_matching(
        csr_array((costs, pairs), (len(own), instance.space.count))
    )
    p = np.full(instance.facilities, -1)
    p[own[rows]] = columns
    return p
