"""Scales a QAP with floats to whole numbers, and says how much that can change a cost."""

import math
import warnings
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...arrays import Array
from ..numbers import decimal_places

SCALED_CEILING = 2.0**58
ROUNDED_BITS = 22  # of a matrix that no short decimal spells
OUTLIER, SAMPLED = 2**10, 4096  # the first is in small entries, which thus keep 12 bits
LEAST_STEPS = 16  # of rounding, within a small entry
BLOCK = 256  # rows and columns of a transposed piece that stays in cache


@dataclass(frozen=True)
class WholeQap:
    a: Array
    b: Array
    linear: Array | None
    unit: Fraction = Fraction(1)
    rounding: Fraction = Fraction(0)


def magnitude(matrix: Array | None) -> float:
    if matrix is None or not matrix.size:
        return 0.0
    return max(float(matrix.max()), -float(matrix.min()))


def row_totals(matrix: Array) -> Array:
    """The sum of magnitudes in each row, a block at a time so as to copy little."""
    blocks = [matrix[at : at + 64] for at in range(0, len(matrix), 64)]
    with np.errstate(over="ignore"):
        return np.concatenate([[], *(np.abs(b, dtype=np.float64).sum(axis=1) for b in blocks)])


def is_symmetric(matrix: Array) -> bool:
    starts = range(0, len(matrix), BLOCK)
    return all(
        np.array_equal(matrix[i : i + BLOCK, j : j + BLOCK], matrix[j : j + BLOCK, i : i + BLOCK].T)
        for i in starts
        for j in starts
        if i <= j
    )


def total_magnitude(values: Array) -> float:
    """The sum of the magnitudes of a matrix, or of a list of entries."""
    return float(row_totals(values if values.ndim == 2 else values[None]).sum())


def cost_ceiling(a: Array, b: Array, linear: Array | None) -> float:
    """No cost is larger than this in magnitude."""
    largest_a, largest_b = magnitude(a), magnitude(b)
    quadratic = len(a) ** 2 * largest_a * largest_b
    if quadratic > SCALED_CEILING:  # only then is it worth a closer look
        quadratic = min(total_magnitude(a) * largest_b, total_magnitude(b) * largest_a)
    return quadratic + len(a) * magnitude(linear)


def as_whole(
    a: Array, b: Array, linear: Array | None, facilities: int, ceiling: float, rigid: bool = False
) -> WholeQap:
    """The arrays are matrices or lists of entries. A rigid `b` is whole, and must stay as it is."""
    if all(m is None or m.dtype.kind != "f" for m in (a, b, linear)):
        return WholeQap(a, b, linear)
    narrow_a, narrow_b = _if_whole(a), _if_whole(b)
    if narrow_a is not None and narrow_b is not None and linear is None:
        return WholeQap(narrow_a, narrow_b, None)
    scales = [_scale(a), _scale(b)]
    if linear is not None:
        while scales[0] * scales[1] < _scale(linear):
            scales[0] *= 10
    sizes = [Fraction(magnitude(a)), Fraction(magnitude(b))]
    for k in range(2 - rigid):
        while sizes[k] * scales[k] > SCALED_CEILING:
            scales[k] /= 2
    while Fraction(ceiling) * scales[0] * scales[1] > SCALED_CEILING:
        finer = int(scales[1] * sizes[1] > scales[0] * sizes[0])
        if not all(sizes):
            finer = int(scales[1] > scales[0])
        scales[0 if rigid else finer] /= 2
    for matrix, own in zip((a, b), scales, strict=True):
        small = _small_entry(matrix) if matrix.dtype.kind == "f" else math.inf
        if small < math.inf and own < _scale(matrix) and own * Fraction(small) < LEAST_STEPS:
            warnings.warn(
                f"entries of {small:.3g} are too small beside those of {magnitude(matrix):.3g} to"
                " be told apart; write infinity for a distance that cannot be gone",
                stacklevel=2,
            )
    scale = scales[0] * scales[1]
    (whole_a, slip_a), (whole_b, slip_b) = _rounded(a, scales[0]), _rounded(b, scales[1])
    whole_linear, slip = (None, 0.0) if linear is None else _rounded(linear, scale)
    n = facilities
    rounding = a.size * (slip_a * (magnitude(b) + slip_b) + slip_b * magnitude(a)) + n * slip
    if rounding:
        rounding += ceiling * (n + 4) * 2.0**-50  # what float sums of the user's cost can lose
    return WholeQap(whole_a, whole_b, whole_linear, 1 / scale, Fraction(rounding))


def negated(values: Array) -> Array:
    """In a type that is wide enough, as -(-128) is not an 8-bit number."""
    overflows = values.dtype.kind == "i" and values.min(initial=0) == np.iinfo(values.dtype).min
    return -values.astype(np.int64) if overflows else -values


def _if_whole(matrix: Array) -> Array | None:
    """Floats often hold small whole numbers, which need no scaling and take less room as such."""
    if magnitude(matrix) >= 2**15:
        return None
    narrow = matrix.astype(np.int16)
    return narrow if np.array_equal(narrow, matrix) else None


def _scale(matrix: Array) -> Fraction:
    places = decimal_places(matrix, most=6)
    if places is not None:
        return Fraction(10) ** places
    # A few huge entries, such as 1e9 for "unreachable", must not round all the others away.
    largest = min(magnitude(matrix), OUTLIER * _small_entry(matrix))
    return Fraction(2) ** min(ROUNDED_BITS - math.frexp(largest)[1], 500)


def _small_entry(matrix: Array) -> float:
    """The magnitude that a tenth of the entries, other than zeros, are under."""
    sizes = np.abs(matrix.ravel()[:: matrix.size // SAMPLED | 1])
    sizes = np.sort(sizes[sizes > 0])
    return float(sizes[len(sizes) // 10]) if len(sizes) else math.inf


def _rounded(matrix: Array, scale: Fraction) -> tuple[Array, float]:
    """The scaled matrix, and the most that an entry moved, in the user's units."""
    scaled = np.rint(matrix * float(scale))
    return scaled.astype(np.int64), magnitude(scaled / float(scale) - matrix)
