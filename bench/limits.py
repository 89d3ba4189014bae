"""How the answer depends on the time limit, and on the cores that the run really gets."""

import os
import statistics
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import bbbc_gpu as bbbc
from bbbc_gpu.generators.registry import SAMPLES

from . import graph_peers
from .graphs import HARD_MATCHING, peer_run
from .peers import PEERS
from .quality import Quality, Recall, Row
from .suites import Instance, load

SEEDS_BY_LIMIT = {0.1: 3, 1: 3, 3: 3, 10: 3, 100: 1}
LONGEST = max(SEEDS_BY_LIMIT)
PUBLIC = "qap/tai100a.dat qap/tai729e01.dat jssp/dmu76.txt"
ITEMS = 100_000
SHARING = "qap/tai729e01.dat jssp/dmu76.txt"


class Limits:
    def __init__(self, data: Path, recall: Recall) -> None:
        self._data, self._recall, self._quality = data, recall, Quality(data, recall)

    def scaling(self) -> list[Row]:
        """A peer that is behind after the longest limit is behind after each shorter one too."""
        rows: list[Row] = [["Gap, %", *(f"{limit:g} s" for limit in SEEDS_BY_LIMIT), "Peer"]]
        matching = HARD_MATCHING.load(self._data, True)
        for instance in (*load(self._data, PUBLIC), matching, _items()):
            runs = (self._quality.gaps(instance, *run) for run in SEEDS_BY_LIMIT.items())
            means = [statistics.fmean(gaps) for gaps in runs]
            if instance is matching:
                name, gap = "SciPy FAQ", peer_run(self._recall, graph_peers.faq, instance)["gap"]
            else:
                name = next(iter(PEERS[instance.problem.kind]))
                gap = self._quality.peer(name, instance, LONGEST)
            rows.append([instance.name, *means, f"{gap:.2f}, {name}"])
        return rows

    def sharing(self) -> list[Row]:
        rows: list[Row] = [["Gap, %", "Two cores for 5 s", "Two threads on one core for 10 s"]]
        for instance in load(self._data, SHARING):
            apart = self._quality.gaps(instance, 5, 3)
            with _one_core():
                together = self._quality.gaps(instance, 10, 3, threads=2)
            rows.append([instance.name, *map(statistics.fmean, (apart, together))])
        return rows


def _items() -> Instance:
    """Its reference is the lower bound."""
    problem = SAMPLES["bpp"](ITEMS, 1)
    bound = bbbc.solve(problem, generations=1, parameters={"search": "none"}).lower_bound
    return Instance(f"{ITEMS:,} items", problem, int(bound or 0))


@contextmanager
def _one_core() -> Iterator[None]:
    """The threads that a run starts inherit it."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)
