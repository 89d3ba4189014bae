"""A QAP's matrices as the small whole numbers that the relaxation multiplies."""

from dataclasses import dataclass

import numpy as np

from ....arrays import Array
from ....problems.qap.whole import magnitude
from .reference import BLOCK_ROWS

MOST_LEVELS = 127
MOST_ROW_TOTAL = 2**13  # of magnitudes; times a 15-bit share and two terms, it leaves bits spare
SAMPLED_ROWS = BAND_ROWS = 64
HUB = 4  # times the mean total of a row
HEAVY_TAIL = 8.0  # a kurtosis; a normal distribution has 3


@dataclass(frozen=True)
class Factor:
    values: Array
    """16-bit, padded with zeros."""
    scale: float
    """What a typical entry was multiplied by."""
    has_hubs: bool


def is_heavy_tailed(matrix: Array) -> bool:
    """Whether a few entries outweigh all the others."""
    squares = _departures(_sample(matrix)) ** 2
    return bool(len(squares) * (squares * squares).sum() > HEAVY_TAIL * squares.sum() ** 2)


def as_factor(matrix: Array, side: int, roots: int) -> Factor:
    """The entries less their median, which changes every cost alike, and without the diagonal.

    Each of `roots` square roots flattens them. Otherwise a few heavy edges would decide all.
    """
    count, middle = len(matrix), _median(_sample(matrix))
    padded = np.zeros((side, side), np.int16)
    # A few rows at a time stay in cache, and no copy of the whole matrix is made.
    bands = [slice(at, min(at + BAND_ROWS, count)) for at in range(0, count, BAND_ROWS)]

    def flattened(rows: slice, times: int = roots) -> Array:
        values = np.subtract(matrix[rows], middle, dtype=np.float32)
        values[np.arange(len(values)), np.arange(count)[rows]] = 0
        for _ in range(times):
            values = np.copysign(np.sqrt(np.abs(values)), values)
        return np.asarray(values)

    sampled = slice(None, None, count // SAMPLED_ROWS + 1)
    largest = max(1.0, *(magnitude(flattened(rows)) for rows in bands))
    levels = MOST_LEVELS
    # The sample shows most of the excess of a dense matrix, without a pass over all of it.
    sizes = np.abs(np.rint(flattened(sampled) * np.float32(levels / largest)))
    total = int(sizes.sum(axis=1).max())
    while True:
        if total > MOST_ROW_TOTAL:
            levels = max(levels * MOST_ROW_TOTAL * 15 // (16 * total), 1)
        totals = np.zeros((2, count), np.int32)
        for rows in bands:
            padded[rows, :count] = np.rint(flattened(rows) * np.float32(levels / largest))
            sizes = np.abs(padded[rows, :count])
            totals[0, rows] = sizes.sum(axis=1, dtype=np.int32)
            totals[1] += sizes.sum(axis=0, dtype=np.int32)
        if (total := int(totals.max())) <= MOST_ROW_TOTAL:
            has_hubs = total * np.count_nonzero(totals) > HUB * int(totals.sum(dtype=np.int64))
            return Factor(padded, _size(padded) / _size(flattened(sampled, 0)), bool(has_hubs))


def in_blocks(values: Array) -> dict[str, Array]:
    """The left matrix of the Multiply kernel."""
    words = (
        np.ascontiguousarray(values, "<i2").view("<i4").reshape(-1, BLOCK_ROWS, len(values) // 2)
    )
    used = np.bitwise_or.reduce(words, axis=1) != 0
    used[0, 0] = True  # an empty array has no address on a device
    columns = np.arange(used.shape[1], dtype=np.int32)
    blocks = words.transpose(0, 2, 1)
    return {
        "first": np.concatenate([[0], np.cumsum(used.sum(axis=1))]).astype(np.int32),
        "pair": np.broadcast_to(columns, used.shape)[used],
        "weights": np.ascontiguousarray(blocks, np.int32)
        .reshape(-1, BLOCK_ROWS)
        .compress(used.ravel(), axis=0),
    }


def _sample(matrix: Array) -> Array:
    return matrix[:: len(matrix) // SAMPLED_ROWS + 1].astype(np.float64).ravel()


def _median(sample: Array) -> float:
    return float(np.partition(sample, len(sample) // 2)[len(sample) // 2])


def _departures(sample: Array) -> Array:
    departures = sample - _median(sample)
    return np.asarray(departures[departures != 0])


def _size(matrix: Array) -> float:
    sizes = np.abs(_sample(matrix))
    return float(sizes[sizes > 0].mean()) if sizes.any() else 1.0
