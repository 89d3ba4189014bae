"""When machines do not work, in whole numbers."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Array


@dataclass(frozen=True)
class Breaks:
    """Machine by machine, in order of time, and no two touch."""

    machine: Array
    start: Array
    end: Array

    @classmethod
    def merged(cls, machine: Array, start: Array, end: Array) -> "Breaks":
        """Of spans in any order, which may overlap, be empty, or lie before 0."""
        start = np.maximum(start, 0)
        real = start < end
        machine, start, end = machine[real], start[real], end[real]
        # With starts and ends each sorted on their own, a start after the end before it is a gap.
        end = end[np.lexsort((end, machine))]
        order = np.lexsort((start, machine))
        machine, start = machine[order], start[order]
        opens = np.ones(len(start), bool)
        opens[1:] = (machine[1:] != machine[:-1]) | (start[1:] > end[:-1])
        return cls(machine[opens], start[opens], end[np.roll(opens, -1)])

    def __len__(self) -> int:
        return len(self.start)

    def scaled(self, factor: int) -> "Breaks":
        return Breaks(self.machine, self.start * factor, self.end * factor)

    def of(self, machine: int) -> tuple[Array, Array]:
        first, stop = self.machine.searchsorted([machine, machine + 1])
        return self.start[first:stop], self.end[first:stop]

    def within(self, machine: Array, begin: Array, end: Array) -> Array:
        """How long each machine rests between those times."""
        found = np.zeros(len(machine), np.int64)
        for own, starts, ends in self._by_machine(machine):
            paused = np.append(0, np.cumsum(ends - starts))
            for times, sign in ((end[own], 1), (begin[own], -1)):
                begun = starts.searchsorted(times, "right")
                found[own] += sign * (
                    paused[begun] - np.maximum(np.append(0, ends)[begun] - times, 0)
                )
        return found

    def _by_machine(self, machine: Array) -> Iterator[tuple[Array, Array, Array]]:
        """For each that has breaks: its places in that array, and their starts and ends."""
        order, numbers = np.argsort(machine, kind="stable"), np.unique(self.machine)
        bounds = (machine[order].searchsorted(numbers, side) for side in ("left", "right"))
        for number, first, stop in zip(numbers, *bounds, strict=True):
            yield order[first:stop], *self.of(number)

    def finish(self, machine: Array, begin: Array, work: Array) -> Array:
        """When each piece of work is done, given that it pauses over its machine's breaks."""
        done = begin + work
        if not len(self):
            return done
        for places, start, end in self._by_machine(machine):
            own = places[work[places] > 0]
            paused = np.append(0, np.cumsum(end - start))
            # On a clock that stands still in breaks, work simply adds up.
            begun = start.searchsorted(begin[own], "right")
            worked = np.maximum(begin[own], np.append(0, end)[begun]) - paused[begun] + work[own]
            done[own] = worked + paused[(start - paused[:-1]).searchsorted(worked)]
        return done
