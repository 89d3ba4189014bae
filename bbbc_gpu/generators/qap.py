"""Generated instances: Taillard's uniform ones, and the like at any size."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..arrays import Array
from ..backends.random import Random, below
from ..errors import InputError
from ..problems.qap.problem import MOST_FACILITIES, QAP
from .taillard import taillard_draws


def taillard(n: int) -> QAP:
    draw, matrices = taillard_draws(123456789), []
    for _ in range(2):
        upper = np.zeros((n, n), np.int64)
        upper[np.triu_indices(n, 1)] = [draw(100) for _ in range(n * (n - 1) // 2)]
        matrices.append(upper + upper.T)
    return QAP(*(matrices if n in (50, 100) else matrices[::-1]))  # QAPLIB's order


BUILT_IN = {
    f"tai{n}a": partial(taillard, n) for n in (10, 12, 15, 17, 20, 25, 30, 35, 40, 50, 60, 80, 100)
}


def _rows(size: int, seed: int, matrix: int) -> Iterator[Array]:
    key, j = Random(seed).bits(matrix), np.arange(size)
    for i in range(size):
        yield below(key, np.minimum(i, j) * size + np.maximum(i, j), 100) * (j != i)


def sample(size: int, seed: int) -> QAP:
    return QAP(*(np.array([row.astype(np.int8) for row in _rows(size, seed, k)]) for k in (0, 1)))


def lines(seed: int, size: int) -> Iterator[str]:
    if not 1 <= size <= MOST_FACILITIES:
        raise InputError(f"the size must be from 1 to {MOST_FACILITIES:,}, not {size}")
    spelled = np.array([b"%2d " % value for value in range(100)])
    yield str(size)
    for matrix in (0, 1):
        yield ""
        for row in _rows(size, seed, matrix):
            yield spelled[row].tobytes()[:-1].decode()
