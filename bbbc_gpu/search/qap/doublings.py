"""Logarithms and powers in 256ths of a doubling, linear between the powers of two.

NumPy's own differ in the last bit between processors. These give the same bits everywhere.
"""

import numpy as np

from ...arrays import Array


def logarithm(values: Array) -> Array:
    """Of positive numbers."""
    fraction, exponent = np.frexp(values)
    return np.asarray(256 * (exponent - 2) + (512 * fraction).astype(np.int32), np.int32)


def power(logarithms: Array) -> Array:
    return np.asarray(np.ldexp(256.0 + (logarithms & 255), (logarithms >> 8) - 8))
