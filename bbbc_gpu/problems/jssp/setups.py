"""What a machine needs between two families, in whole numbers."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from .terms import ANY_MACHINE


@dataclass(frozen=True)
class Setups:
    """Families are places in the sorted list of their names. A pair that is not here needs none."""

    machine: Array
    before: Array
    after: Array
    duration: Array

    def __len__(self) -> int:
        return len(self.duration)

    def between(self, machine: Array, before: Array, after: Array) -> Array:
        """A machine's own entry comes before the one for any machine."""
        found = np.zeros(len(machine), np.int64)
        if not len(self) or not len(machine):
            return found
        families = 1 + max(int(x.max()) for x in (self.before, self.after, before, after))
        pairs, own = np.unique(self.before * families + self.after, return_inverse=True)
        wanted = np.minimum(pairs.searchsorted(before * families + after), len(pairs) - 1)
        is_listed = pairs[wanted] == before * families + after
        keys = self.machine * len(pairs) + own
        order = keys.argsort()
        for asked in (ANY_MACHINE * len(pairs) + wanted, machine * len(pairs) + wanted):
            entry = order[np.minimum(keys[order].searchsorted(asked), len(keys) - 1)]
            found = np.where(is_listed & (keys[entry] == asked), self.duration[entry], found)
        return found
