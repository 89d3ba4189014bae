"""Which locations each facility may take."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ..numbers import is_missing
from .matrix import SparseMatrix
from .roster import Roster

ANYWHERE = 0  # the group that may take every location
MOST_NAMED = 5  # zones in a message


@dataclass(frozen=True, eq=False)
class Zones:
    """Facilities with the same labels make a *group*."""

    labels: Sequence[Hashable]
    """By zone. Locations without a label make the zone None."""
    of_location: Array
    group: Array
    """By facility."""
    allowed: SparseMatrix
    """An entry for each group and each zone that it may take."""

    @classmethod
    def of(cls, given: Any, facilities: Roster, locations: Roster) -> "Zones | None":
        """None where all facilities may go anywhere."""
        if given is None:
            return None
        if not isinstance(given, tuple | list) or len(given) != 2:
            raise InputError("zones must be a pair: the facilities' labels, and the locations'")
        number: dict[Hashable, int] = {}

        def zone(label: Any) -> int:
            if not isinstance(label, Hashable) or isinstance(label, frozenset):
                raise InputError(f"zones: {label!r} is not one label, such as a name or a number")
            return number.setdefault(None if is_missing(label) else label, len(number))

        of_location = [zone(label) for label in locations.each(given[1], "zones", None)]
        groups: dict[tuple[int, ...], int] = {(): ANYWHERE}

        def group(k: int, own: Any) -> int:
            is_several = isinstance(own, set | frozenset | list | np.ndarray) or (
                isinstance(own, tuple) and own not in number
            )
            if not is_several:
                return ANYWHERE if is_missing(own) else groups.setdefault((zone(own),), len(groups))
            if not len(own):
                raise InputError(f"zones: {facilities.name(k)} has no label; None means anywhere")
            zones = {zone(label) for label in sorted(own, key=str)}
            return groups.setdefault(tuple(sorted(zones)), len(groups))

        of_facility = [group(*x) for x in enumerate(facilities.each(given[0], "zones", None))]
        if len(groups) == 1:
            return None
        lists = [range(len(number)), *list(groups)[1:]]
        rows = np.arange(len(lists)).repeat([len(own) for own in lists])
        shape, zones = (len(lists), len(number)), np.array([z for own in lists for z in own])
        allowed = SparseMatrix.of_entries(shape, rows, zones, np.ones_like(rows))
        return cls(
            list(number), np.array(of_location, np.int32), np.array(of_facility, np.int32), allowed
        )

    def allow(self, facilities: Array, locations: Array) -> Array:
        return self.allowed.between(self.group[facilities], self.of_location[locations]) > 0

    def shared_out(self, facilities: Array, free: Array) -> Array:
        """A zone for each of these facilities, given how many more each location holds.

        Raises InputError, naming the zones that are short.
        """
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import breadth_first_order, maximum_flow

        (groups, zones), allowed = self.allowed.shape, self.allowed
        need = np.bincount(self.group[facilities], minlength=groups)
        room = np.bincount(self.of_location, free, zones).astype(np.int64)
        source, sink = groups + zones, groups + zones + 1
        ends = np.r_[np.full(groups, source), allowed.rows, groups + np.arange(zones)]
        others = np.r_[np.arange(groups), groups + allowed.columns, np.full(zones, sink)]
        limits = np.r_[need, need[allowed.rows] + 1, np.minimum(room, len(facilities))]
        arcs = tuple(x.astype(np.int32) for x in (ends, others))
        network = csr_array((limits.astype(np.int32), arcs), (sink + 1,) * 2)
        flow = maximum_flow(network, source, sink).flow
        amounts = np.asarray(flow[arcs]).ravel()
        if (is_unmet := amounts[:groups] < need).any():
            # All that a facility without a place could push aside are in zones that are full.
            spare = (network - flow)[:source, :source] > 0
            reached = breadth_first_order(spare, is_unmet.argmax(), return_predecessors=False)
            full = np.sort(reached[reached >= groups]) - groups
            raise self._shortage(full, room[full].sum(), need[reached[reached < groups]].sum())
        found = np.empty(len(facilities), np.int32)
        by_group = self.group[facilities].argsort(kind="stable")
        found[by_group] = allowed.columns.repeat(amounts[groups:-zones])
        return found

    def _shortage(self, zones: Array, room: int, need: int) -> InputError:
        names = ", ".join(repr(self.labels[zone]) for zone in zones[:MOST_NAMED])
        names += f" and {len(zones) - MOST_NAMED:,} more" * (len(zones) > MOST_NAMED)
        subject = f"zone {names} has" if len(zones) == 1 else f"the zones {names} have"
        who = "facility has" if need == 1 else "facilities have"
        return InputError(f"{subject} room for {room:,}, but {need:,} {who} nowhere else to go")
