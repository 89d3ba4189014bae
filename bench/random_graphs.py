"""The replacement for SciPy's function against SciPy's FAQ, both with their defaults."""

import itertools
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from bbbc_gpu.arrays import Array
from bbbc_gpu.scipy import quadratic_assignment

from .quality import Recall, Row

SIZES = (100, 500, 1000, 3000)
SPARSE_DEGREE, DENSE_SHARE = 10, 0.3
NOISE, SEEDED = 0.1, 0.05


def graph_pair(size: int, dense: bool, noise: float, seed: int) -> tuple[Array, Array, Array]:
    """A random graph, a shuffled copy with a share of the pairs drawn anew, and the shuffle."""
    random = np.random.default_rng([size, dense, noise > 0, seed])

    def drawn(share: float) -> Array:
        upper = np.triu(random.random((size, size)) < share, 1)
        return np.asarray(upper | upper.T)

    share = DENSE_SHARE if dense else SPARSE_DEGREE / size
    graph, shuffle = drawn(share), random.permutation(size)
    copy = np.empty((size, size))
    copy[np.ix_(shuffle, shuffle)] = np.where(drawn(noise), drawn(share), graph)
    return graph.astype(float), copy, shuffle


def measure(
    function: Callable[..., Any], size: int, kind: tuple[bool, ...], seed: int
) -> dict[str, Any]:
    dense, noisy, seeded = kind
    a, b, shuffle = graph_pair(size, dense, NOISE * noisy, seed)
    seeds = np.arange(int(SEEDED * size) * seeded)
    options = {
        "maximize": True,
        "partial_match": np.column_stack([seeds, shuffle[seeds]]),
        "rng": np.random.default_rng(seed),
    }
    began = time.perf_counter()
    p = function(a, b, options=options).col_ind
    seconds = time.perf_counter() - began
    kept, planted = ((a * b[np.ix_(q, q)]).sum() for q in (p, shuffle))
    return {"kept": 100 * kept / planted, "seconds": seconds}


def drop_in(recall: Recall) -> list[Row]:
    from scipy import optimize

    rows: list[Row] = [
        ["Nodes", "Graphs", "Ours, kept %", "FAQ, kept %", "Ours, s", "FAQ, s", "Behind", "Slower"]
    ]
    functions = {"ours": quadratic_assignment, "faq": optimize.quadratic_assignment}
    for function in functions.values():  # neither is charged for loading
        measure(function, 200, (False, False, False), 0)
    for size, dense in itertools.product(SIZES, (False, True)):
        cases = list(
            itertools.product((False, True), (False, True), range(1 if size > 1000 else 3))
        )
        runs: dict[str, list[dict[str, Any]]] = {name: [] for name in functions}
        for (noisy, seeded, seed), name in itertools.product(cases, functions):
            case = size, (dense, noisy, seeded), seed
            key = {"drop-in": [name, *case]}
            runs[name].append(recall(key, lambda: measure(functions[name], *case)))  # noqa: B023
        kept, seconds = (
            np.array([[run[what] for run in runs[name]] for name in functions])
            for what in ("kept", "seconds")
        )
        behind, slower = (kept[0] < kept[1]).sum(), (seconds[0] > seconds[1]).sum()
        means = [*kept.mean(axis=1).tolist(), *seconds.mean(axis=1).tolist()]
        counts = [f"{count} of {len(cases)}" for count in (behind, slower)]
        rows.append([size, "dense" if dense else "sparse", *means, *counts])
    return rows
