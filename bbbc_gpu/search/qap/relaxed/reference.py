"""NumPy twins of the kernels in kernels/relax.cuh."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....arrays import Array

PANEL, BLOCK_ROWS, BAND_BLOCKS, TASK_PANELS = 16, 4, 8, 4
SHARE_BITS, FINE_BITS, LARGEST_HALF = 15, 22, 2**15 - 1


class RelaxedReference:
    def __init__(self, instance: Mapping[str, Any]) -> None:
        self.side: int = instance["side"]
        self.free: int = instance["free"]

    def pack(self, tasks: Array, source: Array, shift: int, panels: Array) -> None:
        rows = source.reshape(-1, PANEL, self.side)[tasks]
        narrow = np.clip(rows + (1 << shift >> 1) >> shift, -LARGEST_HALF, LARGEST_HALF)
        panels[tasks] = narrow.astype("<i2").view("<i4").transpose(0, 2, 1)

    def multiply(
        self,
        tasks: Array,
        first: Array,
        pair: Array,
        weights: Array,
        panels: Array,
        adds: int,
        product: Array,
    ) -> None:
        # Doubles hold these sums exactly, so the order in which they are added does not matter.
        side, band = self.side, BAND_BLOCKS * BLOCK_ROWS
        left = np.zeros((side // BLOCK_ROWS, BLOCK_ROWS, side // 2), "<i4")
        blocks = np.repeat(np.arange(side // BLOCK_ROWS), np.diff(first))
        left[blocks, :, pair[: len(blocks)]] = weights[: len(blocks)]
        right = np.ascontiguousarray(panels.transpose(0, 2, 1), "<i4").view("<i2")
        bands = -(-side // band)
        factor = left.reshape(side, -1).view("<i2").astype(np.float64)
        for group in np.unique(tasks // bands).tolist():
            rows = (tasks[tasks // bands == group, None] % bands * band + np.arange(band)).ravel()
            rows = rows[rows < side]
            columns = slice(group * TASK_PANELS * PANEL, (group + 1) * TASK_PANELS * PANEL)
            found = factor[rows] @ right.reshape(side, side)[columns].T.astype(np.float64)
            product[rows, columns] = found.astype(np.int32) + adds * product[rows, columns]

    def survey(self, tasks: Array, **args: Any) -> None:
        for task in tasks:
            rows = slice(task, self.free, args["stride"])
            gains = self._centred(rows, args)
            args["row_sums"][rows], args["column_sums"][task] = gains.sum(axis=1), gains.sum(axis=0)
            args["row_peaks"][rows] = gains.max(axis=1, initial=0)
            args["column_peaks"][task] = gains.max(axis=0, initial=0)

    def balance(self, tasks: Array, **args: Any) -> None:
        for task in tasks:
            rows = slice(task, self.free, args["stride"])
            merits, shares = (args[name][rows, : self.free] for name in ("gains", "shares"))
            if args["first_pass"]:
                scales = args["row_scales"][rows, None].astype(np.int64)
                floors = -np.minimum(2**46 // np.maximum(scales, 1), 2**31 - 1)
                by_row = np.maximum(self._centred(rows, args), floors) * scales >> 16
                merits[:] = by_row * args["column_scales"] >> 20
            priced = merits - args["prices"]
            behind = np.minimum(priced.max(axis=1, keepdims=True) - priced, 256 * 30)
            weights = (512 - (behind & 255) << FINE_BITS - 9 >> (behind >> 8)).astype(np.int64)
            weights = weights * (2 ** (FINE_BITS + 30) // weights.sum(axis=1, keepdims=True)) >> 30
            args["column_sums"][task] = weights.sum(axis=0)
            if step := args["step"]:
                args["favourites"][rows] = priced.argmax(axis=1)
                new = step * weights >> FINE_BITS - SHARE_BITS
                shares[:] = (256 - step) * shares + new + 128 >> 8

    def _centred(self, rows: slice, args: Mapping[str, Any]) -> Array:
        gains = args["gains"][rows, : self.free].astype(np.int64)
        return np.asarray(gains - args["row_means"][rows, None] - args["column_means"])
