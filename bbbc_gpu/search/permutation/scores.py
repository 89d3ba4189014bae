"""The user's costs, whole or not, as the engine's scores, with nothing rounded away.

Read as a whole number, a float's bits rise with its magnitude. All but the last two make the cost.
Those two are in the tie-break, and so is what a large whole number lost on becoming a float.
"""

import numpy as np

from ...arrays import Array, Number

LOST_BITS = 11  # a 64-bit number is less than half of 2^11 from its float
IS_WHOLE = 1  # the tie-break's last bit


def scores_of(costs: Array, sign: int) -> Array:
    floats = sign * costs.astype(np.float64)
    sizes = np.abs(floats).view(np.int64)
    ranks, lost = np.where(floats < 0, -sizes, sizes), 0
    if is_whole := costs.dtype.kind == "i":
        lost = sign * (costs - np.clip(sign * floats, -(2.0**63), 2.0**63 - 1024).astype(np.int64))
    ties = (((ranks & 3) << LOST_BITS + 1) + 2**LOST_BITS + lost) * 2 + is_whole
    return np.column_stack([ranks >> 2, ties])


def floats_of(ranks: Array) -> Array:
    """From four times the costs of scores, and perhaps their last two bits."""
    return np.asarray(np.sign(ranks) * np.abs(ranks).view(np.float64))


def user_cost_of(cost: int, tie: int, sign: int) -> Number:
    value = sign * float(floats_of(np.array([4 * cost + (tie >> LOST_BITS + 2)]))[0]) + 0.0
    if not tie & IS_WHOLE:
        return value
    lost = (tie >> 1) % 2 ** (LOST_BITS + 1) - 2**LOST_BITS
    return int(min(int(value), 2**63 - 1024) + sign * lost)
