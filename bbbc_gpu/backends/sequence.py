"""NumPy twin of include/sequence.cuh: the paper's five moves on a sequence."""

import numpy as np

from ..arrays import Array
from .random import below

SWAP_TWO, MOVE_ONE, SWAP_THREE, MOVE_TWO, REVERSE_RUN = range(5)


def rearrangements(kinds: Array, keys: Array, length: int) -> Array:
    """For each key, the old places in their new order after a move of its kind; length >= 2."""
    a = below(keys, 1, length)
    b = (a + 1 + below(keys, 2, length - 1)) % length
    c = below(keys, 3, max(length - 2, 1))
    low, high = np.minimum(a, b), np.maximum(a, b)
    if length > 2:
        c += c >= low
        c += c >= high
    else:
        kinds = np.where(kinds == SWAP_THREE, SWAP_TWO, kinds)
    d = (c + 1 + below(keys, 4, length - 1)) % length

    places = np.tile(np.arange(length), (len(keys), 1))
    for kind, cycle in ((SWAP_TWO, [a, b]), (SWAP_THREE, [a, b, c])):
        rows = np.flatnonzero(kinds == kind)
        for here, there in zip(cycle, cycle[1:] + cycle[:1], strict=True):
            places[rows, here[rows]] = there[rows]
    _move(places, np.isin(kinds, (MOVE_ONE, MOVE_TWO)), a, b)
    _move(places, kinds == MOVE_TWO, c, d)
    in_run = (kinds == REVERSE_RUN)[:, None] & (low[:, None] <= places) & (places <= high[:, None])
    return np.where(in_run, (a + b)[:, None] - places, places)


def _move(places: Array, chosen: Array, source: Array, target: Array) -> None:
    source, target = source[chosen], target[chosen]
    keys = np.tile(2 * np.arange(places.shape[1]), (len(source), 1))
    keys[np.arange(len(source)), source] = 2 * target + np.sign(target - source)
    places[chosen] = np.take_along_axis(places[chosen], keys.argsort(axis=1), axis=1)
