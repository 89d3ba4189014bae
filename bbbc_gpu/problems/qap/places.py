"""Where a QAP's facilities may go: capacities, zones and fixed pairs, and their checker."""

from collections.abc import Mapping, Sized
from numbers import Real
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError, InvalidSolution
from ..numbers import first_where, has_fraction, index_array, numeric_array
from .matrix import MOST_NODES
from .roster import Roster
from .zones import Zones

_NOT_PAIRS = "fixed must hold (facility, location) pairs of whole numbers, or of names"


class Places:
    def __init__(
        self, facilities: Roster, locations: Roster, capacity: Any, described: str
    ) -> None:
        """`described` follows the word locations in a message."""
        self._facilities, self._locations = facilities, locations
        self.capacity = _capacities(capacity, locations, facilities.count)
        self.room = locations.count if self.capacity is None else int(self.capacity.sum())
        """How many facilities all locations hold."""
        self.zones: Zones | None = None
        self.fixed: dict[int, int] = {}
        if facilities.count > self.room:
            described += "" if self.capacity is None else f", which hold {self.room}"
            raise InputError(
                f"{facilities.count} facilities (first matrix) exceed {locations.count}"
                f" locations{described}"
            )
        if self.room > MOST_NODES:
            raise InputError(
                f"the capacities add up to {self.room:,}, over the limit of {MOST_NODES:,}"
            )

    def restrict(self, zones: Any, fixed: Any) -> None:
        """Raises InputError where no solution would be left."""
        self.zones = Zones.of(zones, self._facilities, self._locations)
        self.fixed = {} if fixed is None else self._fixed_pairs(fixed)
        held, sites = np.array(list(self.fixed.items()), np.int64).reshape(-1, 2).T
        try:
            free = self._left_by(held, sites)
        except InvalidSolution as fault:
            raise InputError(f"fixed: {fault}") from None
        if self.zones is not None:
            self.zones.shared_out(np.setdiff1d(np.arange(self._facilities.count), held), free)

    def checked(self, permutation: Any) -> Array:
        p = index_array(permutation, "the permutation")
        facilities, locations = self._facilities.count, self._locations.count
        if len(p) != facilities:
            raise InvalidSolution(f"the permutation has {len(p)} entries, not {facilities}")
        first_where(
            (p < 0) | (p >= locations),
            lambda i: InvalidSolution(
                f"facility {i} is at location {p[i]}, outside 0 to {locations - 1}"
            ),
        )
        self._left_by(np.arange(facilities), p)
        for i, location in self.fixed.items():
            if p[i] != location:
                raise InvalidSolution(f"facility {i} is fixed at location {location}, not {p[i]}")
        return p

    def _left_by(self, facilities: Array, locations: Array) -> Array:
        """How many more each location holds. Raises InvalidSolution if these may not be there."""
        counts = np.bincount(locations, minlength=self._locations.count)
        left = (1 if self.capacity is None else self.capacity) - counts

        def overfull(at: int) -> InvalidSolution:
            if self.capacity is None:
                return InvalidSolution(f"location {at} is used more than once")
            name, most = self._locations.name(at), self.capacity[at]
            return InvalidSolution(f"{name} is given {counts[at]}, and holds only {most}")

        first_where(left < 0, overfull)
        if (zones := self.zones) is not None:
            first_where(
                ~zones.allow(facilities, locations),
                lambda k: InvalidSolution(
                    f"{self._facilities.name(facilities[k])} may not be at"
                    f" {self._locations.name(locations[k])}, whose zone is"
                    f" {zones.labels[zones.of_location[locations[k]]]!r}"
                ),
            )
        return np.asarray(left)

    def _fixed_pairs(self, fixed: Any) -> dict[int, int]:
        listed = list(fixed.items()) if hasattr(fixed, "items") else fixed
        if self._facilities.names is not None or self._locations.names is not None:
            listed = self._numbered(listed)
        pairs = numeric_array(listed, "fixed")
        if not pairs.size:
            return {}
        if pairs.ndim != 2 or pairs.shape[1] != 2 or (pairs != np.floor(pairs)).any():
            raise InputError(_NOT_PAIRS)
        for column, side in zip(pairs.T, (self._facilities, self._locations), strict=True):
            if column.min() < 0 or column.max() >= side.count:
                raise InputError(f"fixed names a {side.role} outside 0 to {side.count - 1}")
            may_repeat = side is self._locations and self.capacity is not None
            if len(np.unique(column)) < len(column) and not may_repeat:
                raise InputError(f"fixed names a {side.role} more than once")
        return {int(facility): int(location) for facility, location in pairs}

    def _numbered(self, pairs: Any) -> list[tuple[Any, Any]]:
        try:
            pairs = [(i, k) for i, k in (pairs.values if hasattr(pairs, "iloc") else pairs)]
        except (TypeError, ValueError):
            raise InputError(_NOT_PAIRS) from None
        facilities = self._facilities.numbers([i for i, _ in pairs])
        return list(zip(facilities, self._locations.numbers([k for _, k in pairs]), strict=True))


def line_length(facilities: int, capacity: Any, zones: Any) -> int:
    """That of a list by location, or else the least that holds the facilities."""
    labels = zones[1] if isinstance(zones, tuple | list) and len(zones) == 2 else None
    for given in (capacity, labels):
        if isinstance(given, Sized) and not isinstance(given, Mapping):
            return len(given)
    holds = float(capacity) if isinstance(capacity, Real) else 1
    return int(-(-facilities // min(holds, MOST_NODES))) if holds >= 1 else facilities


def _capacities(given: Any, locations: Roster, facilities: int) -> Array | None:
    """None where each location holds one. No capacity is over the number of facilities."""
    if given is None:
        return None
    each = given if isinstance(given, Real) else locations.each(given, "capacity", 1)
    values = numeric_array(each, "capacity")
    if values.ndim > 1:
        raise InputError("capacity must be one number, or one for each location")
    values = np.broadcast_to(values, locations.count)
    first_where(
        (values < 0) | has_fraction(values),
        lambda k: InputError(
            f"the capacity of {locations.name(k)} must be a whole number from 0, not {values[k]}"
        ),
    )
    values = np.minimum(values, np.int64(max(facilities, 1))).astype(np.int64)
    return None if (values == 1).all() else values
