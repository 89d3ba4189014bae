"""A QAP's matrices as the small whole numbers that the relaxation multiplies."""

from dataclasses import dataclass

import numpy as np

from ....arrays import Array
from .reference import BLOCK_ROWS

MOST_LEVELS = 127
MOST_ROW_TOTAL = 2**13  # of magnitudes; times a 15-bit share and two terms, it leaves bits spare
SAMPLED_ROWS = 64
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
    values = np.subtract(matrix, middle, dtype=np.float32)
    np.fill_diagonal(values, 0)
    typical = _size(values)
    if roots:
        sizes = np.abs(values)
        for _ in range(roots):
            np.sqrt(sizes, out=sizes)
        values = np.copysign(sizes, values)
    largest = max(float(values.max()), -float(values.min()), 1.0)
    levels = MOST_LEVELS
    while True:
        padded = np.zeros((side, side), np.int16)
        padded[:count, :count] = np.rint(values * np.float32(levels / largest))
        sizes = np.abs(padded)
        totals = np.concatenate([sizes.sum(axis=axis, dtype=np.int32) for axis in (0, 1)])
        if (total := int(totals.max())) <= MOST_ROW_TOTAL:
            has_hubs = total * np.count_nonzero(totals) > HUB * int(totals.sum(dtype=np.int64))
            return Factor(padded, _size(padded) / typical, bool(has_hubs))
        levels = max(levels * MOST_ROW_TOTAL * 15 // (16 * total), 1)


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
