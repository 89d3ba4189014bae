"""NumPy twins of the kernels in kernels/relax.cuh and multiply.cuh."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....arrays import Array
from ..doublings import logarithm

PANEL, BLOCK_ROWS, TILE, BAND, STRETCH = 16, 4, 128, 8, 256
SHARE_BITS, FINE_BITS, LARGEST_HALF = 15, 22, 2**15 - 1


class RelaxedReference:
    def __init__(self, instance: Mapping[str, Any]) -> None:
        self.side: int = instance["side"]
        self.free: int = instance["free"]

    def pack(self, tasks: Array, source: Array, panels: Array) -> None:
        rows = source.reshape(-1, PANEL, self.side)[tasks]
        narrow = np.clip(rows, -LARGEST_HALF, LARGEST_HALF)
        panels[tasks] = narrow.astype("<i2").view("<i4").transpose(0, 2, 1)

    def multiply(self, tasks: Array, **args: Any) -> None:
        # Doubles hold these sums exactly, so the order in which they are added does not matter.
        side, product = self.side, args["product"]
        words = np.zeros((side // BLOCK_ROWS, BLOCK_ROWS, side // 2), "<i4")
        blocks = np.repeat(np.arange(side // BLOCK_ROWS), np.diff(args["first"]))
        words[blocks, :, args["pair"]] = args["weights"]
        left = words.reshape(side, -1).view("<i2").astype(np.float64)
        right = np.ascontiguousarray(args["panels"].transpose(0, 2, 1), "<i4").view("<i2")
        right, tiles = right.reshape(side, side).astype(np.float64), -(-side // TILE)
        for task in tasks.tolist():
            top = task // (BAND * tiles) * BAND
            across, down = divmod(task - top * tiles, min(BAND, tiles - top))
            rows, columns = (slice(k * TILE, (k + 1) * TILE) for k in (top + down, across))
            found = (left[rows] @ right[columns].T).astype(np.int64) >> args["drop"]
            product[rows, columns] = found + args["adds"] * args["addend"][rows, columns]

    def survey(self, tasks: Array, **args: Any) -> None:
        for task in tasks:
            rows = slice(task, self.free, args["stride"])
            gains = self._centred(rows, args)
            args["row_sums"][rows], args["column_sums"][task] = gains.sum(axis=1), gains.sum(axis=0)
            args["row_peaks"][rows] = gains.max(axis=1, initial=0)
            args["column_peaks"][task] = gains.max(axis=0, initial=0)

    def centre(self, tasks: Array, **args: Any) -> None:
        own, free, row_sums = self._stretches(tasks), self.free, args["row_sums"]
        mean = _quotient(row_sums.sum(), free**2)
        args["row_means"][own] = _quotient(row_sums[own], free) - mean
        args["column_means"][own] = _quotient(args["column_sums"][:, own].sum(axis=0), free)

    def scale(self, tasks: Array, **args: Any) -> None:
        own, row_peaks = self._stretches(tasks), args["row_peaks"].astype(np.int64)
        mean = row_peaks.sum() // self.free
        peaks = np.stack([row_peaks, args["column_peaks"].max(axis=0)])
        peaks += args["evenness"] * (mean - peaks) >> 8
        top = max(int(peaks[0].max()), 1)
        squares = (top << 32) // (4096 * peaks[:, own] + top) << 12
        rows, columns = np.sqrt(squares).astype(np.int64)
        args["row_scales"][own] = np.minimum((rows << 20) // top, 2**31 - 1)
        args["column_scales"][own] = np.minimum(columns * args["sharpness"] >> 16, 2**20 - 1)

    def reprice(self, tasks: Array, column_sums: Array, stride: int, prices: Array) -> None:
        own = self._stretches(tasks)
        prices[own] += logarithm(column_sums[:, own].sum(axis=0) + 1) - 256 * FINE_BITS

    def balance(self, tasks: Array, **args: Any) -> None:
        for task in tasks:
            rows = slice(task, self.free, args["stride"])
            names = "gains", "shares", "other_shares"
            merits, shares, others = (args[name][rows, : self.free] for name in names)
            if args["first_pass"]:
                scales = args["row_scales"][rows, None].astype(np.int64)
                floors = -np.minimum(2**46 // np.maximum(scales, 1), 2**31 - 1)
                by_row = np.maximum(self._centred(rows, args), floors) * scales >> 16
                merits[:] = by_row * args["column_scales"] >> 20
                merits -= args["echo"] * others >> SHARE_BITS
            priced = merits - args["prices"]
            behind = np.minimum(priced.max(axis=1, keepdims=True) - priced, 256 * 30)
            weights = (512 - (behind & 255) << FINE_BITS - 9 >> (behind >> 8)).astype(np.int64)
            weights = weights * (2 ** (FINE_BITS + 30) // weights.sum(axis=1, keepdims=True)) >> 30
            args["column_sums"][task] = weights.sum(axis=0)
            if step := args["step"]:
                args["favourites"][rows] = priced.argmax(axis=1)
                new = step * weights >> FINE_BITS - SHARE_BITS
                others[:] = (256 - step) * shares + new + 128 >> 8

    def _stretches(self, tasks: Array) -> slice:
        return slice(tasks[0] * STRETCH, (tasks[-1] + 1) * STRETCH)

    def _centred(self, rows: slice, args: Mapping[str, Any]) -> Array:
        gains = args["gains"][rows, : self.free].astype(np.int64)
        return np.asarray(gains - args["row_means"][rows, None] - args["column_means"])


def _quotient(sums: Array, count: int) -> Array:
    """Rounded towards zero, as in C."""
    return np.asarray(np.sign(sums) * (np.abs(sums) // count))
