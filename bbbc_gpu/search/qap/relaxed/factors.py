"""A QAP's matrices as the small whole numbers that the relaxation multiplies."""

from dataclasses import dataclass

import numpy as np

from ....arrays import Array
from ....backends.base import aligned_empty
from .reference import BLOCK_ROWS

MOST_LEVELS = 127
SAMPLED_ROWS, BAND_ROWS = 64, 16
HUB = 4  # times the mean total of a row
HEAVY_TAIL = 8.0  # a kurtosis; a normal distribution has 3


@dataclass(frozen=True)
class Factor:
    values: Array
    """8-bit, padded with zeros."""
    scale: float
    """What a typical entry was multiplied by."""
    largest_total: int
    """Of the magnitudes in a row or a column."""
    has_hubs: bool


def is_heavy_tailed(matrix: Array) -> bool:
    """Whether a few entries outweigh all the others."""
    squares = _departures(_sample(matrix)) ** 2
    return bool(len(squares) * (squares * squares).sum() > HEAVY_TAIL * squares.sum() ** 2)


def as_factor(matrix: Array, side: int, roots: int, levels: int) -> Factor:
    """The entries less their median, which changes every cost alike, and without the diagonal.

    Each of `roots` square roots flattens them. Otherwise a few heavy edges would decide all.
    The largest then becomes `levels`, which may be negative.
    """
    count, sample = len(matrix), _sample(matrix)
    middle, padded = _median(sample), np.zeros((side, side), np.int8)

    def flattened(values: Array) -> Array:
        values = np.subtract(values, middle, dtype=np.float32)
        for _ in range(roots):
            values = np.copysign(np.sqrt(np.abs(values)), values)
        return values

    off_diagonal = matrix.ravel()[1:].reshape(count - 1, count + 1)[:, :-1]
    ends = [off_diagonal.min(), off_diagonal.max()] if count > 1 else [middle]
    step = np.float32(levels / max(float(np.abs(flattened(np.array(ends))).max()), 2.0**-20))
    totals = np.zeros((2, count), np.int32)
    # A few rows at a time stay in cache, and no copy of the whole matrix is made.
    for at in range(0, count, BAND_ROWS):
        rows = slice(at, min(at + BAND_ROWS, count))
        values = flattened(matrix[rows])
        np.fill_diagonal(values[:, at:], 0)
        padded[rows, :count] = np.rint(np.multiply(values, step, out=values), out=values)
        sizes = np.abs(padded[rows, :count])
        totals[0, rows] = sizes.sum(axis=1, dtype=np.int32)
        totals[1] += sizes.sum(axis=0, dtype=np.int16)
    total = int(totals.max())
    has_hubs = total * np.count_nonzero(totals) > HUB * int(totals.sum(dtype=np.int64))
    every = slice(None, None, count // SAMPLED_ROWS + 1)
    departures = sample.reshape(-1, count) - middle
    departures[np.arange(len(departures)), np.arange(count)[every]] = 0
    return Factor(padded, _size(padded[every]) / _size(departures), total, bool(has_hubs))


def in_blocks(values: Array, skips_zeros: bool) -> dict[str, Array]:
    """The left matrix of the Multiply kernel."""
    shape = len(values) // BLOCK_ROWS, len(values) // 2
    blocks, used = aligned_empty((*shape, BLOCK_ROWS), np.int32), np.ones(shape, bool)
    for at in range(0, shape[0], BAND_ROWS):
        band = values[BLOCK_ROWS * at : BLOCK_ROWS * (at + BAND_ROWS)].astype("<i2", order="C")
        words = band.view("<i4").reshape(-1, BLOCK_ROWS, shape[1])
        for row in range(BLOCK_ROWS):
            blocks[at : at + BAND_ROWS, :, row] = words[:, row]
        if skips_zeros:
            used[at : at + BAND_ROWS] = np.bitwise_or.reduce(words, axis=1)
    used[0, 0] = True  # an empty array has no address on a device
    weights, pairs = blocks.reshape(-1, BLOCK_ROWS), np.arange(shape[1], dtype=np.int32)
    if 8 * np.count_nonzero(used) < 7 * used.size:
        first, weights = np.cumsum(used.sum(axis=1)), weights.compress(used.ravel(), axis=0)
        pair = np.broadcast_to(pairs, shape)[used]
    else:
        first, pair = shape[1] * np.arange(1, shape[0] + 1), np.tile(pairs, shape[0])
    return {"first": np.append(0, first).astype(np.int32), "pair": pair, "weights": weights}


def _sample(matrix: Array) -> Array:
    return matrix[:: len(matrix) // SAMPLED_ROWS + 1].astype(np.float64).ravel()


def _median(sample: Array) -> float:
    return float(np.partition(sample, len(sample) // 2)[len(sample) // 2])


def _departures(sample: Array) -> Array:
    departures = sample - _median(sample)
    return np.asarray(departures[departures != 0])


def _size(matrix: Array) -> float:
    sizes = np.abs(matrix, dtype=np.float64)
    return float(sizes[sizes > 0].mean()) if sizes.any() else 1.0
