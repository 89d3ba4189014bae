"""A factory's setups as tables for the kernels, between *kinds* of options.

Kind 0 needs no setups, and is a machine's at first. Operations that take no time and start
together count as done in the order of their families' names. So they get kinds of their own, and a
unit of setup against that order.
"""

from itertools import product

import numpy as np

from ....arrays import Array
from ....backends.base import aligned_empty
from ....errors import InputError
from ....problems.jssp.setups import Setups
from .work import STAND_IN, Work

MOST_SETUPS = 2**25  # pairs of kinds in the tables of all machines


class SetupTables:
    def __init__(self, setups: Setups, family: Array, is_instant: Array, work: Work) -> None:
        """`family` and `is_instant` are by option."""
        self._setups, self._opening, machines = setups, work.opening_family, work.machines
        self.kind, self.kinds = np.zeros(len(family), np.int64), 1
        self._machines, self.first_entry = np.array([-1]), np.zeros(machines, np.int64)
        """By machine: where its table begins."""
        if setups and len(family):
            self._find_kinds(family, is_instant)
            own = np.union1d(
                setups.machine[setups.machine >= 0], np.flatnonzero(self._opening >= 0)
            )
            self._machines = own if len(own) == machines else np.append(-1, own)
            self.first_entry[own] = self._machines.searchsorted(own) * self.kinds**2
        self.size = len(self._machines) * self.kinds**2
        if self.size > MOST_SETUPS:
            raise InputError(
                f"{self.kinds - 1:,} families on {len(self._machines):,} machines with setups of"
                f" their own are over the limit of {MOST_SETUPS:,} pairs"
            )

    def _find_kinds(self, family: Array, is_instant: Array) -> None:
        named = np.union1d(self._setups.before, self._setups.after)
        is_named = np.isin(family, named)
        rank = 2 * named.searchsorted(family) + is_named  # those in between are alike
        # After pinned work kind 0 has setups of its own, and no other family may pass for it.
        counts = (family != STAND_IN) & (is_named | is_instant | (self._opening >= 0).any())
        keys = np.where(counts, 1 + 2 * rank + is_instant, 0)
        _, firsts, kinds = np.unique(np.append(0, keys), return_index=True, return_inverse=True)
        self.kind, self.kinds, samples = kinds[1:], len(firsts), firsts[1:] - 1
        self._kinds_of = np.zeros((max(family.max(), named.max()) + 1, 2), np.int64)
        self._kinds_of[family[samples], is_instant[samples] * 1] = np.arange(1, self.kinds)
        self._families = family[samples]
        self._instants = 1 + np.flatnonzero(is_instant[samples])
        self._ranks = rank[samples[self._instants - 1]]

    def filled(self) -> Array:
        shape, setups = (len(self._machines), self.kinds, self.kinds), self._setups
        tables = aligned_empty(shape, np.int64, np.zeros)
        if self.kinds == 1:
            return tables
        # A machine's own entries come last, and so replace those for any machine.
        for is_own in (False, True):
            some = (setups.machine >= 0) == is_own
            table = self._machines.searchsorted(setups.machine[some]) if is_own else slice(None)
            ends = self._kinds_of[setups.before[some]].T, self._kinds_of[setups.after[some]].T
            for before, after in product(*ends):
                tables[table, before, after] = setups.duration[some] * (before > 0) * (after > 0)
        among = slice(None), self._instants[:, None], self._instants
        tables[among] = np.maximum(tables[among], self._ranks < self._ranks[:, None])
        for machine in np.flatnonzero(self._opening >= 0):
            own, last = (np.full(self.kinds - 1, x) for x in (machine, self._opening[machine]))
            tables[self._machines.searchsorted(machine), 0, 1:] = setups.between(
                own, last, self._families
            )
        return tables
