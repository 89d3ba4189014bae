"""The bars that one material can be cut from, in whole numbers."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array

ANY_NUMBER = 2**40
NO_BAR = -1


@dataclass(frozen=True)
class Bars:
    """They rise in room: the length less the trim, plus the cut that the last piece saves."""

    rows: list[int]
    """Of the stock."""
    rooms: list[int]
    prices: list[int]
    counts: list[int]

    @classmethod
    def among(cls, rows: Sequence[int], rooms: Array, prices: Array, counts: Array) -> "Bars":
        usable = [row for row in rows if counts[row] and rooms[row] >= 0]
        usable.sort(key=lambda row: (rooms[row], prices[row]))
        return cls(usable, *(values[usable].tolist() for values in (rooms, prices, counts)))

    @cached_property
    def by_price(self) -> list[int]:
        return sorted(range(len(self.rows)), key=self.prices.__getitem__)

    def cheapest_for(self, loads: Sequence[int]) -> list[int]:
        """A bar for each load, or NO_BAR, at the least price in all.

        The cheapest bars go first, each to the largest load that it holds.
        """
        waiting, chosen = sorted(range(len(loads)), key=loads.__getitem__), [NO_BAR] * len(loads)
        for bar in self.by_price:
            if not waiting:
                break
            stop = bisect_right(waiting, self.rooms[bar], key=loads.__getitem__)
            served = slice(max(stop - self.counts[bar], 0), stop)
            for load in waiting[served]:
                chosen[load] = bar
            del waiting[served]
        return chosen

    def plain_shortage(self, sizes: Array, spelled: Callable[[int], str], kerf: int) -> str | None:
        """Where the pieces from some size up are too many or too long for the bars that hold one.

        Each piece fits the longest bar. Any other shortage takes a search to find.
        """
        plenty = max(
            (r for r, c in zip(self.rooms, self.counts, strict=True) if c == ANY_NUMBER), default=0
        )
        if not (sizes > plenty).any():
            return None
        kinds, demands = (x[::-1] for x in np.unique(sizes[sizes > plenty], return_counts=True))
        places, room = np.zeros(len(kinds)), np.zeros(len(kinds), object)
        for own, count in zip(self.rooms, self.counts, strict=True):
            if own > plenty:
                places += float(count) * (own // kinds)
                room[kinds <= own] += count * own
        pieces, lengths = demands.cumsum(), (demands * kinds).cumsum()
        if (lengths > room).any():
            k = int((lengths - room).argmax())
            which = (
                f"pieces of {spelled(kinds[k] - kerf)} or more"
                if kinds[k] > sizes.min()
                else "pieces"
            )
            return (
                f"the {which} take {spelled(lengths[k])}{' with their cuts' * bool(kerf)}, and the"
                f" bars have room for {spelled(room[k])}; at least"
                f" {spelled(lengths[k] - room[k])} is lacking"
            )
        if (pieces > places).any():
            k = int((pieces - places).argmax())
            return (
                f"{pieces[k]:,} pieces are {spelled(kinds[k] - kerf)} or longer, and the bars can"
                f" hold {int(places[k]):,} of them"
            )
        return None
