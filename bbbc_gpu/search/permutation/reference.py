"""NumPy twins of kernels/orders.cuh."""

from typing import Any

import numpy as np

from ...arrays import Array
from ...backends.random import bits
from ...backends.reference import Reference
from ...backends.sequence import rearrangements


class OrdersReference(Reference):
    def built(self, numbers: Array, key: int, paper: bool, centre: Array) -> Array:
        keys = bits(bits(key, numbers)[:, None], np.arange(self.width)) >> np.uint64(1)
        return np.asarray(keys.argsort(axis=1, kind="stable"), np.int32)

    def scored(self, rows: Array) -> Array:
        raise TypeError("only the user's function scores an order")

    def moved(self, rows: Array, kinds: Array, keys: Array, failures: int) -> Array:
        if self.width < 2:
            return rows
        return np.take_along_axis(rows, rearrangements(kinds, keys, self.width), axis=1)

    def embedded(self, rows: Array) -> Array:
        return rows

    def squared_gaps(self, left: Array, right: Array) -> Array:
        return np.asarray(2 * (left != right))

    def vary(self, tasks: Array, rows: Array, count: int, new_rows: Array, **args: Any) -> None:
        members, numbers = np.divmod(tasks, count)
        if args["is_choosing"]:
            members, numbers = tasks, args["chosen"][tasks]
        keys = bits(args["key"], members * count + numbers)
        moved = self.moved(rows[members], args["kinds"][numbers], keys, 0)
        new_rows[tasks] = np.where(numbers[:, None] < 0, rows[members], moved)
