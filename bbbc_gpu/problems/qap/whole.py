"""Scales a QAP with floats to whole numbers, and says how much that can change a cost."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...arrays import Array
from ..numbers import decimal_places

SCALED_CEILING = 2.0**58
ROUNDED_BITS = 22  # of a matrix that no short decimal spells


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


def cost_ceiling(a: Array, b: Array, linear: Array | None) -> float:
    """No cost is larger than this in magnitude, nor is any entry."""
    largest_a, largest_b = magnitude(a), magnitude(b)
    quadratic = len(a) ** 2 * largest_a * largest_b
    if quadratic > SCALED_CEILING:  # only then is it worth a closer look
        totals = float(row_totals(a).sum()), float(row_totals(b).sum())
        quadratic = min(totals[0] * largest_b, totals[1] * largest_a)
    return max(quadratic + len(a) * magnitude(linear), largest_a, largest_b)


def as_whole(a: Array, b: Array, linear: Array | None) -> WholeQap:
    if all(m is None or m.dtype.kind != "f" for m in (a, b, linear)):
        return WholeQap(a, b, linear)
    ceiling = cost_ceiling(a, b, linear)
    scales = [_scale(a), _scale(b)]
    if linear is not None:
        while scales[0] * scales[1] < _scale(linear):
            scales[0] *= 10
    while Fraction(ceiling) * max(scales[0] * scales[1], *scales) > SCALED_CEILING:
        finer = int(scales[1] * Fraction(magnitude(b)) > scales[0] * Fraction(magnitude(a)))
        scales[finer if magnitude(a) and magnitude(b) else int(scales[1] > scales[0])] /= 2
    scale = scales[0] * scales[1]
    (whole_a, slip_a), (whole_b, slip_b) = _rounded(a, scales[0]), _rounded(b, scales[1])
    whole_linear, slip = (None, 0.0) if linear is None else _rounded(linear, scale)
    n = len(a)
    rounding = n * n * (slip_a * (magnitude(b) + slip_b) + slip_b * magnitude(a)) + n * slip
    if rounding:
        rounding += ceiling * (n + 4) * 2.0**-50  # what float sums of the user's cost can lose
    return WholeQap(whole_a, whole_b, whole_linear, 1 / scale, Fraction(rounding))


def _scale(matrix: Array) -> Fraction:
    places = decimal_places(matrix, most=6)
    if places is not None:
        return Fraction(10) ** places
    return Fraction(2) ** min(ROUNDED_BITS - math.frexp(magnitude(matrix))[1], 500)


def _rounded(matrix: Array, scale: Fraction) -> tuple[Array, float]:
    """The scaled matrix, and the most that an entry moved, in the user's units."""
    scaled = np.rint(matrix * float(scale))
    return scaled.astype(np.int64), magnitude(scaled / float(scale) - matrix)
