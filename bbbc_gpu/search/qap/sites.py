"""The searches give each facility a location of its own. So a user's location that holds several
is a *site*, and has that many of the searches' locations, which are numbered site by site.
"""

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...problems.qap.matrix import ranks_in_runs
from ...problems.qap.problem import QAP
from ...problems.qap.zones import Zones


class Sites:
    def __init__(self, problem: QAP) -> None:
        self.are_shared = problem.capacity is not None
        self.capacity = np.ones(0, np.int64) if problem.capacity is None else problem.capacity
        self.first = np.append(0, np.cumsum(self.capacity)).astype(np.int32)
        """By site, its first location. One more entry ends the last."""
        self.of_location = np.arange(len(self.capacity), dtype=np.int32).repeat(self.capacity)
        held, sites = np.array(list(problem.fixed.items()), np.int64).reshape(-1, 2).T
        self.fixed = np.column_stack([held, self.locations_at(sites)])
        """Rows of a facility and its location."""

    def of(self, locations: Array) -> Array:
        return self.of_location[locations] if self.are_shared else locations

    def zones_of_locations(self, zones: Zones | None) -> Zones | None:
        if zones is None or not self.are_shared:
            return zones
        return replace(zones, of_location=zones.of_location[self.of_location])

    def locations_at(self, sites: Array) -> Array:
        """Those who share a site get its locations in turn."""
        if not self.are_shared:
            return sites
        order = sites.argsort(kind="stable")
        locations = np.empty(len(sites), np.int64)
        locations[order] = self.first[sites[order]] + ranks_in_runs(sites[order])
        return locations

    def placed(self, permutation: list[int]) -> Array:
        """The locations for a user's solution. The fixed facilities get their own."""
        sites = np.asarray(permutation, np.int64)
        if not self.are_shared:
            return sites
        held = self.fixed[:, 0]
        order = np.append(held, np.setdiff1d(np.arange(len(sites)), held))
        return self.locations_at(sites[order])[order.argsort()]
