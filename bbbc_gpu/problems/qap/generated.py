"""Generated instances: Taillard's uniform ones, and the like at any size."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...arrays import Array
from ...backends.random import Random, below
from ...errors import InputError
from ..spec import SelfCheck
from ..taillard import taillard_draws
from .locations import Locations
from .matrix import SparseMatrix
from .problem import MOST_FACILITIES, QAP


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


def stand_in(search: str) -> QAP:
    if search in ("tabu", "anneal"):
        return sample(400, 1)
    count, degree = 3000, 8
    ends = np.arange(count).repeat(degree // 2)
    others = (ends + 1 + below(1, np.arange(len(ends)), 60)) % count
    graph = SparseMatrix.of_edges(count, ends, others, np.ones_like(ends))
    if search == "match":
        return QAP(graph, graph, maximize=True)
    return QAP(graph, Locations.line() if search != "swap" else Locations.grid(50, 60))


def self_checks() -> Iterator[SelfCheck]:
    searches = [
        {"search": "tabu", "tenure": 5, "effort": 22_000},
        {"search": "anneal", "window": 7, "parts": 2, "rarity": 2, "effort": 20_000},
    ]
    a, b, linear = below(1, np.arange(3 * 19 * 19), 50).reshape(3, 19, 19) - 9
    relaxing = {"search": "none", "recombine": False, "builds": 1, "relaxed": 19}
    yield sample(35, 1), searches
    yield QAP(a[:17, :17], b, linear=linear[:17]), [searches[0], relaxing]
    yield QAP(a << 22, b, linear=linear), [*searches, relaxing]
    yield from _sparse_checks(a, b, linear)


def _sparse_checks(a: Array, b: Array, linear: Array) -> Iterator[SelfCheck]:
    """One instance for each way in which the kernels find a distance."""
    thin, links, fixed = a * (a % 4 == 0), b * (b % 3 == 0), {3: 5}
    graph = thin + thin.T > 0
    swap = {"search": "swap", "effort": 30_000}
    match = {"search": "match", "effort": 30_000}
    slide = swap | {"search": "slide"}
    shift = swap | {"search": "shift", "effort": 90_000, "parts": 2, "attempts": 2}
    yield QAP(graph, Locations.line()), [slide, slide | {"parts": 2}, shift]
    yield QAP(thin, Locations.grid(4, 6), fixed=fixed), [swap | {"parts": 2}]
    yield QAP(graph, Locations.torus(3, 2, 4)), [swap]
    yield QAP(graph, Locations.tree([3, 7], [1, 9])), [swap | {"builds": 1}]
    yield QAP(graph, Locations.points(linear[:, :2])), [swap]
    yield QAP(thin, b, linear=linear), [swap]
    yield QAP(graph, links + links.T > 0, maximize=True), [match | {"builds": 2, "relaxed": 12}]
    yield QAP(thin, links, linear=linear, fixed=fixed), [match | {"parts": 2}]


def lines(seed: int, size: int) -> Iterator[str]:
    if not 1 <= size <= MOST_FACILITIES:
        raise InputError(f"the size must be from 1 to {MOST_FACILITIES:,}, not {size}")
    spelled = np.array([b"%2d " % value for value in range(100)])
    yield str(size)
    for matrix in (0, 1):
        yield ""
        for row in _rows(size, seed, matrix):
            yield spelled[row].tobytes()[:-1].decode()
