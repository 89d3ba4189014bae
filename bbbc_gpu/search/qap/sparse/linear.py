"""Where a linear term makes each facility cheap."""

import numpy as np

from ....arrays import Array
from ....problems.qap.matrix import SparseMatrix, ranks_in_runs
from ....problems.qap.zones import Zones
from .nearness import least_in_rows

CHEAPEST = 24  # sites for a facility


def cheap_sites(placing: SparseMatrix, zones: Zones | None, location_of: Array) -> SparseMatrix:
    """The entries that are each facility's least, of those that it may take.

    `location_of` has a location of each site, or -1 for a site that holds none.
    """
    rows, columns, values = placing.rows, placing.columns, placing.values
    is_full = np.bincount(rows, minlength=len(placing)) == placing.shape[1]
    if is_full.all() and placing.shape[1] > CHEAPEST:
        entries = _least_of_full_rows(placing, zones, location_of)
    else:  # a site that is not listed costs 0
        entries = np.flatnonzero(is_full[rows] | (values < 0))
    entries = entries[_may_take(rows[entries], columns[entries], zones, location_of)]
    entries = entries[np.lexsort((values[entries], rows[entries]))]
    entries = np.sort(entries[ranks_in_runs(rows[entries]) < CHEAPEST])
    return SparseMatrix(placing.shape, rows[entries], columns[entries], values[entries])


def _may_take(facilities: Array, sites: Array, zones: Zones | None, location_of: Array) -> Array:
    locations = location_of[sites]
    return (locations >= 0) & (zones is None or zones.allow(facilities, locations))


def _least_of_full_rows(placing: SparseMatrix, zones: Zones | None, location_of: Array) -> Array:
    """It spares a sort of all entries."""
    count, sites = placing.shape

    def is_barred(rows: Array) -> Array | None:
        if zones is None:
            return None
        _, firsts, alike = np.unique(zones.group[rows], return_index=True, return_inverse=True)
        return np.asarray(
            ~_may_take(rows[firsts, None], np.arange(sites), zones, location_of)[alike]
        )

    least = least_in_rows(placing.values.reshape(count, sites), CHEAPEST, is_barred)
    return np.sort((np.arange(count)[:, None] * sites + least).ravel())
