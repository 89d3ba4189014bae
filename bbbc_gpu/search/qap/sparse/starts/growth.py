"""Grows a matching of two graphs out from seeds, keeping a few candidates for each facility.

The seeds are the fixed pairs and the prominent nodes whose signatures agree. In each round the Grow
kernel gives every facility the locations that its neighbours' candidates support, and the host
balances the shares so that no location is given out more than once. An early mistake is outvoted
later, as nothing is settled before the end.
"""

import time
from functools import cached_property
from typing import Any

import numpy as np

from .....arrays import Array
from .....backends.base import Demand
from .....backends.random import Random
from .....engine.context import Context
from ...doublings import logarithm, power
from ...pairing import assigned
from ..instance import Instance
from ..reference import CANDIDATES, LONGEST_LIST
from .signatures import UNLIKE, most_alike, most_prominent, most_unusual, signatures

FEATURES = 3  # as in kernels/sparse/grow.cuh
WHOLE_SHARE, LEAST_SHARE = 256, 4
# How seeds are picked, and how many, by the start's number. Wrong ones grow separate regions.
SEEDINGS = ((most_prominent, 30), (most_unusual, 1), (most_prominent, 1), (most_prominent, 300))
SEED_SHARPNESS = 8  # doublings of a seed's share, for each that its signature is closer by
SHARPNESS = (14 * 256, 29 * 256)  # in the first round and in the last
DOUBT = 2500  # how much unlike signatures count at first; it falls to 0
BALANCINGS = 3
FEWEST_ROUNDS, ROUNDS = 4, 24
PATH_WORK, NODE_WORK = 8, 2000  # nanoseconds of a round, for a path of two edges and for a node
LONGEST_TASK = 20_000_000  # nanoseconds


def round_work(instance: Instance) -> int:
    """Nanoseconds, if each edge ends on a location with as many links as its facility has."""
    degrees = np.minimum(instance.flows.degrees, LONGEST_LIST).astype(np.int64)
    return PATH_WORK * int(degrees @ instance.flows.degrees) + NODE_WORK * instance.facilities


class Growth:
    def __init__(self, context: Context, instance: Instance) -> None:
        assert instance.space.graph is not None
        self._context, self._instance, self._links = context, instance, instance.space.graph
        self._signatures = signatures(instance.flows), signatures(self._links)
        self._count = instance.space.count

    def grow(self, number: int, work: int, random: Random) -> Array:
        """A location for each facility that the growth reaches, and -1 for the others."""
        instance, count = self._instance, self._count
        candidates, shares = self._seeds(number)
        peaks, prices = np.zeros(count, np.int32), np.zeros(count, np.int32)
        affordable = max(work // round_work(instance), FEWEST_ROUNDS)
        rounds, done, reached, spent = min(affordable, ROUNDS), 0, 0, 0.0
        began = time.monotonic()
        while done < rounds and spent < affordable:
            age = done / (rounds - 1)
            listed = np.flatnonzero(self._has_support(shares) & (instance.pinned < 0))
            if not len(listed):
                break
            key = random.kernel_key(int(spent * count))
            chosen, supports, merits = self._supported(
                listed, candidates, shares, peaks, prices, age, key
            )
            peaks[:] = 0
            np.maximum.at(peaks, chosen[chosen >= 0], supports[chosen >= 0])
            balanced, prices = _balanced(chosen, merits, prices)
            candidates[listed], shares[listed] = _blended(
                candidates[listed], shares[listed], chosen, balanced
            )
            # A round does not count while the growth still spreads, as it does for long on a mesh.
            done += len(listed) <= reached + count // 1000 or affordable - spent <= rounds - done
            reached, spent = max(reached, len(listed)), spent + max(len(listed) / count, 0.05)
            self._context.check()
            if self._context.watch.affordable(3, (time.monotonic() - began) / spent) < 3:
                break  # so that an anneal can still follow
        facilities, k = np.nonzero(shares)
        pairs = facilities, candidates[facilities, k]
        return assigned(count, *pairs, shares[facilities, k], random.bits(-1))

    def _seeds(self, number: int) -> tuple[Array, Array]:
        pick, wanted = SEEDINGS[number % len(SEEDINGS)]
        instance, (ours, theirs) = self._instance, self._signatures
        candidates = np.full((self._count, CANDIDATES), -1, np.int32)
        shares = np.zeros_like(candidates)
        candidates[instance.fixed[:, 0], 0] = instance.fixed[:, 1]
        shares[instance.fixed[:, 0], 0] = WHOLE_SHARE
        if number % 2 == 0 and instance.flows.degrees[instance.fixed[:, 0]].any():
            return candidates, shares
        seeds = pick(ours, (instance.pinned < 0) & (instance.flows.degrees > 0), wanted)
        sites = pick(theirs, instance.vacant & (self._links.degrees > 0), 2 * wanted + 200)
        if kept := min(CANDIDATES, len(sites)) * bool(len(seeds)):
            zones = instance.zones
            may_pair = (lambda some: zones.allow(seeds[some, None], sites)) if zones else None
            nearest, gaps = most_alike(ours[seeds], theirs[sites], kept, may_pair)
            weights = power(np.maximum(-SEED_SHARPNESS * (gaps - gaps[:, :1]), -4096))
            candidates[seeds, :kept] = sites[nearest]
            shares[seeds, :kept] = WHOLE_SHARE * weights / weights.sum(axis=1, keepdims=True)
            shares[seeds, :kept] *= gaps < UNLIKE
        return candidates, shares

    def _has_support(self, shares: Array) -> Array:
        flows = self._instance.flows
        return flows.sums(shares[flows.other, 0]) > 0

    @cached_property
    def _features(self) -> dict[str, Any]:
        upload = self._context.operators.backend.upload
        ours, theirs = (upload(table[:, :FEATURES]) for table in self._signatures)
        return {"features": ours, "link_features": theirs}

    def _supported(
        self,
        listed: Array,
        candidates: Array,
        shares: Array,
        peaks: Array,
        prices: Array,
        age: float,
        key: int,
    ) -> list[Array]:
        operators, count = self._context.operators, self._count
        backend = operators.backend
        work = round_work(self._instance) * len(listed) // count
        tasks = min(max(2 * backend.teams, work // LONGEST_TASK), len(listed))
        found = {
            name: backend.empty((len(listed), CANDIDATES), np.int32)
            for name in ("chosen", "supports", "merits")
        }
        arguments = {
            "listed": backend.upload(listed.astype(np.int32)),
            "count": len(listed),
            "stride": tasks,
            "candidates": backend.share(candidates),
            "shares": backend.share(shares),
            "peaks": backend.share(peaks),
            "prices": backend.share(prices),
            "sharpness": int(SHARPNESS[0] + age * (SHARPNESS[1] - SHARPNESS[0])),
            "doubt": int(DOUBT * (1 - age)),
            "key": key,
        }
        scratch = operators.model.memory(backend, "Grow").total_bytes
        arguments |= self._features | found
        operators.launch("Grow", tasks, arguments, task_work=work // tasks, demand=Demand(scratch))
        return [backend.download(array) for array in found.values()]


def _balanced(chosen: Array, merits: Array, prices: Array) -> tuple[Array, Array]:
    """Sinkhorn's balancing, in which a facility or a location may also stay without a partner."""
    weights, places = power(merits) * (chosen >= 0), np.maximum(chosen, 0)
    cheapness = power(-prices)
    for _ in range(BALANCINGS):
        by_facility = weights / ((weights * cheapness[places]).sum(axis=1, keepdims=True) + 1)
        cheapness = 1 / (np.bincount(places.ravel(), by_facility.ravel(), len(prices)) + 1)
    shares = WHOLE_SHARE * by_facility * cheapness[places]
    return shares.astype(np.int32), -logarithm(cheapness)


def _blended(old: Array, old_shares: Array, new: Array, new_shares: Array) -> tuple[Array, Array]:
    """The candidates with the largest mean of their old and new shares, largest first."""
    old_shares, new_shares = old_shares.copy(), new_shares.copy()
    for k in range(int((old_shares > 0).any(axis=0).sum())):
        again = new == old[:, k : k + 1]
        new_shares += again * old_shares[:, k : k + 1]
        old_shares[again.any(axis=1), k] = 0
    shares = np.hstack([old_shares, new_shares]).astype(np.int64) // 2
    keys = np.sort(-(shares * (shares >= LEAST_SHARE) << 32 | np.hstack([old, new]) + 1))
    keys = -keys[:, :CANDIDATES]
    return (keys & 2**32 - 1) - 1, keys >> 32
