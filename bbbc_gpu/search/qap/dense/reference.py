"""NumPy twins of the QAP kernels. Costs are always summed in full, never from a delta."""

import numpy as np

from ....arrays import Array
from ....backends.random import below, bits
from ....backends.reference import Reference
from ....backends.sequence import rearrangements
from ..zoning import moved_in_a_zone


class QapReference(Reference):
    def built(self, numbers: Array, key: int, paper: bool, centre: Array) -> Array:
        n, keys, members = self.width, bits(key, numbers), np.arange(len(numbers))
        distance, far = self.instance["distance"][0, :, :n], np.iinfo(np.int64).max
        rows = np.empty((len(numbers), n), np.int32)
        taken = np.zeros(rows.shape, bool)
        first, zone = self.instance["zone_first"], np.broadcast_to(self.instance["zone"], n)
        home = np.broadcast_to(self.instance["home"][numbers % self.instance["homes"]], rows.shape)
        draws = below(keys, 0, np.diff(first)[home[:, 0]])
        rows[:, 0] = self.instance["by_zone"][first[home[:, 0]] + draws]
        for i in range(1, n):
            taken[members, rows[:, i - 1]] = True
            is_closed = taken | (zone != home[:, i, None])
            lengths = np.where(is_closed, far, distance[rows[:, i - 1]].astype(np.int64))
            skips = np.minimum(below(keys, i, 3), n - 1 - is_closed.sum(axis=1))
            for skip in range(2):
                skipping = members[skips > skip]
                lengths[skipping, lengths[skipping].argmin(axis=1)] = far
            rows[:, i] = lengths.argmin(axis=1)
        return rows

    def scored(self, rows: Array) -> Array:
        n, instance = self.width, self.instance
        flow, distance = instance["flow"][0, :, :n], instance["distance"][0]
        linear = np.broadcast_to(instance["linear"], (n, instance["pitch"]))
        costs = np.zeros(len(rows), np.int64)
        at_once = max(1, 2**20 // rows.size)
        for at in range(0, n, at_once):
            lengths = distance[rows[:, at : at + at_once, None], rows[:, None, :]]
            costs += np.einsum("mij,ij->m", lengths, flow[at : at + at_once], dtype=np.int64)
        if instance["terms"] == 1:
            costs //= 2
        costs += linear[np.arange(n), rows].sum(axis=1)
        return np.column_stack([costs, np.zeros_like(costs)])

    def moved(self, rows: Array, kinds: Array, keys: Array, failures: int) -> Array:
        if self.width < 2:
            return rows
        instance, every = self.instance, np.arange(self.width)
        if instance["has_zones"] and failures % 2:
            return moved_in_a_zone(instance, rows, every, kinds, keys)
        moved = np.take_along_axis(rows, rearrangements(kinds, keys, self.width), axis=1)
        if not instance["has_zones"]:
            return moved
        breaks = instance["linear"][every, moved] >= instance["breach"]
        return np.where(breaks.any(axis=1, keepdims=True), rows, moved)

    def embedded(self, rows: Array) -> Array:
        return rows

    def squared_gaps(self, left: Array, right: Array) -> Array:
        return np.asarray(2 * (left != right))
