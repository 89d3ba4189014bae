"""What the kernels of both forms know of zones (kernels/zones.cuh), and the twin of their move."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Array
from ...backends.random import below, bits
from ...backends.sequence import rearrangements
from ...problems.qap.matrix import SparseMatrix
from ...problems.qap.zones import ANYWHERE, Zones

HOMES = 12


def zone_fields(zones: Zones | None, movable: Array, tour: Array) -> dict[str, Any]:
    """For the facilities that are not fixed, and as many locations."""
    zone, home = np.zeros(1, np.int32), np.zeros((1, 1), np.int32)
    first = np.array([0, len(tour)])
    if zones is not None:
        zone, home = zones.of_location, _homes(zones, movable, tour)
        tour = tour[zone[tour].argsort(kind="stable")]
        first = zone[tour].searchsorted(np.arange(len(zones.labels) + 1))
    return {
        "has_zones": zones is not None,
        "zone": zone,
        "homes": len(home),
        "home": home,
        "by_zone": tour.astype(np.int32, copy=False),
        "zone_first": first.astype(np.int32),
    }


def _homes(zones: Zones, movable: Array, tour: Array) -> Array:
    """Facilities with several labels may only be able to move round together, as no swap does."""
    allowed, room = zones.allowed, np.bincount(tour, minlength=len(zones.of_location))
    has_sets = (np.diff(allowed.row_starts())[ANYWHERE + 1 :] > 1).any()
    homes = np.zeros((HOMES if has_sets else 1, len(zones.group)), np.int32)
    for key, home in enumerate(homes):
        # The flow fills the zones in the order of their numbers.
        number = bits(key, np.arange(len(zones.labels))).argsort()
        entries = allowed.rows, number[allowed.columns], allowed.values
        renumbered = replace(
            zones,
            of_location=number[zones.of_location],
            allowed=SparseMatrix.of_entries(allowed.shape, *entries),
        )
        facilities = movable[bits(HOMES + key, movable).argsort()]
        home[facilities] = number.argsort()[renumbered.shared_out(facilities, room)]
    return homes


def moved_in_a_zone(
    instance: Mapping[str, Any], places: Array, movable: Array, kinds: Array, keys: Array
) -> Array:
    moved, first = places.copy(), instance["zone_first"]
    for k, pivot in enumerate(movable[below(keys, 5, len(movable))]):
        zone = instance["zone"][places[k, pivot]]
        if len(own := instance["by_zone"][first[zone] : first[zone + 1]]) > 1:
            sources = rearrangements(kinds[k : k + 1], keys[k : k + 1], len(own))[0]
            moved[k, places[k].argsort()[own]] = own[sources]
    return moved
