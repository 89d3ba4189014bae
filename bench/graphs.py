"""Sparse QAPs from public graphs, side by side with SciPy's FAQ, a spectral order and Scotch."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import bbbc_gpu as bbbc

from . import graph_peers
from .quality import Quality, Recall, Row
from .suites import Instance

SEEDS = 3
LARGEST_FOR_FAQ = 2000  # locations; its steps are cubic, and take many minutes beyond


@dataclass(frozen=True)
class Case:
    graph: str
    onto: str
    """A second graph, or a shape."""
    reference: int
    seconds: int = 10

    def load(self, data: Path, matching: bool) -> Instance:
        def path(name: str) -> Path:
            return data / "graphs" / f"{name}.mtx.gz"

        onto = path(self.onto) if matching else self.onto
        problem = bbbc.read(path(self.graph), onto=onto, maximize=matching)
        return Instance(f"{self.graph} onto {self.onto}", problem, self.reference)


# docs/benchmarks.md says where the references come from.
HARD_MATCHING = Case("yeast0", "yeast25", 16_646)
MATCHINGS = (
    Case("worm-left", "worm-right", 91_054),
    Case("larva-left", "larva-right", 664_136),
    Case("yeast0", "yeast5", 16_646),
    HARD_MATCHING,
    Case("arenas-thinned", "arenas", 9_710),
    Case("power-thinned", "power", 12_542, 30),
    Case("yeast", "human", 16_276, 30),
    Case("acm", "dblp", 56_050, 30),
    Case("astro-thinned", "astro", 350_880, 30),
)
PLACINGS = (
    Case("c1y", "line", 124_460),
    Case("bintree10", "line", 7_392),
    Case("hc10", "line", 1_047_552),
    Case("airfoil1", "line", 545_862),
    Case("3elt", "line", 714_658),
    Case("whitaker3", "line", 2_287_290),
    Case("3elt", "tree:16x5x59@1,10,100", 422_346),
    Case("4elt", "tree:18x17x51@1,10,100", 845_632),
    Case("3elt", "grid:80x59", 75_284),
    Case("whitaker3", "grid:100x98", 143_944),
)


class Graphs:
    def __init__(self, data: Path, recall: Recall) -> None:
        self._data, self._recall, self._quality = data, recall, Quality(data, recall)

    def matchings(self) -> list[Row]:
        header: Row = ["Graphs", "Nodes", "Limit, s", "bbbc-gpu", "Its worst seed", "SciPy FAQ"]
        return [header, *(self._row(case.load(self._data, True), case) for case in MATCHINGS)]

    def placings(self) -> list[Row]:
        rows: list[Row] = [
            [
                *("Graph", "Nodes", "Limit, s", "bbbc-gpu", "Its worst seed", "SciPy FAQ"),
                *("Spectral order", "Scotch"),
            ]
        ]
        for case in PLACINGS:
            instance = case.load(self._data, False)
            spectral = self._once(graph_peers.spectral, instance)
            scotch = self._once(graph_peers.scotch, instance) if graph_peers.SCOTCH else None
            rows.append([*self._row(instance, case), spectral, scotch])
        return rows

    def _row(self, instance: Instance, case: Case) -> Row:
        """Most references are no optima, so a run does not stop at them."""
        assert isinstance(instance.problem, bbbc.QAP)
        gaps = [
            self._quality.ours(instance, case.seconds, seed, target=None)["gap"]
            for seed in range(1, SEEDS + 1)
        ]
        nodes, locations = instance.problem.shape
        faq = None
        if locations <= LARGEST_FOR_FAQ:
            faq = self._once(graph_peers.faq, instance)
        return [instance.name, nodes, case.seconds, statistics.fmean(gaps), max(gaps), faq]

    def _once(self, peer: Callable[[Any], bbbc.Assignment], instance: Instance) -> str:
        run = peer_run(self._recall, peer, instance)
        return f"{run['gap']:,.2f} in {run['seconds']:.2f} s"


def peer_run(
    recall: Recall, peer: Callable[[Any], bbbc.Assignment], instance: Instance
) -> dict[str, Any]:
    return recall({"peer": [peer.__name__, instance.name]}, partial(_timed, peer, instance))


def _timed(peer: Callable[[Any], bbbc.Assignment], instance: Instance) -> dict[str, Any]:
    began = time.perf_counter()
    solution = peer(instance.problem)
    seconds = time.perf_counter() - began
    return {"gap": instance.gap(instance.problem.cost(solution)), "seconds": seconds}
