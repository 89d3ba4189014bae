"""Small QAPs that reach every kernel, and that stand in for large ones in a timing."""

from collections.abc import Iterator

import numpy as np

from ...arrays import Array
from ...backends.random import below
from ...generators.qap import sample
from ...problems.qap.locations import Locations, Paths
from ...problems.qap.matrix import SparseMatrix
from ...problems.qap.problem import QAP
from ..model import SelfCheck

ZONES = [None, 0, 1, {0, 2}, 0] * 3 + [1, 2, None, 0], np.arange(19) % 3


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
    yield QAP(a[:12, :12], b[:9, :9], zones=(ZONES[0][:12], ZONES[1][:9]), capacity=2), searches
    yield QAP(a << 22, b, linear=linear), [*searches, relaxing]
    yield from _sparse_checks(a, b, linear)


def _sparse_checks(a: Array, b: Array, linear: Array) -> Iterator[SelfCheck]:
    """One instance for each way in which the kernels find a distance."""
    thin, links, fixed = a * (a % 4 == 0), b * (b % 3 == 0), {3: 5}
    graph = thin + thin.T > 0
    swap = {"search": "swap", "effort": 30_000}
    match = {"search": "match", "effort": 30_000}
    joint = {"search": "jointmatch", "effort": 60_000, "parts": 2}
    slide = swap | {"search": "slide"}
    shift = swap | {"search": "shift", "effort": 90_000, "parts": 2, "attempts": 2}
    yield QAP(graph, Locations.line()), [slide, slide | {"parts": 2}, shift]
    yield QAP(thin, Locations.grid(4, 6), fixed=fixed), [swap | {"parts": 2}]
    ring = SparseMatrix.of_edges(30, np.arange(30), np.arange(1, 31) % 30, np.arange(1, 31))
    yield QAP(ring, Locations.torus(3, 2, 5)), [swap | {"builds": 2}]
    yield QAP(graph, Locations.tree([3, 7], [1, 9])), [swap | {"builds": 1}]
    yield QAP(graph, Locations.points(linear[:, :2])), [swap]
    yield QAP(thin, b, linear=linear), [swap]
    yield (
        QAP(
            thin,
            Paths(SparseMatrix.of_array(np.abs(links) + np.roll(np.eye(19, dtype=int), 1, 0)), 0),
        ),
        [swap],
    )
    streets = Locations.points(linear[:, :2], metric="manhattan")
    yield QAP(graph, streets, linear=linear, zones=ZONES, capacity=np.arange(19) % 4), [swap]
    yield (
        QAP(graph, links + links.T > 0, maximize=True),
        [match | {"builds": 2, "relaxed": 12}, joint],
    )
    zoned = QAP(thin, links, linear=linear, fixed=fixed, zones=ZONES, capacity=2)
    yield zoned, [match | {"parts": 2, "builds": 1}, joint]
