"""The paper's protocol with `--preset paper`: ten runs on each instance of its three sets."""

import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bbbc_gpu as bbbc

from .quality import Recall, Row
from .suites import Instance, load

SEEDS, GENERATIONS = 10, 20
OR_LIBRARY = ("abz", "ft", "la", "orb", "swv", "yn")


class Protocol:
    """A run counts generations, so its cost is the same on any machine."""

    def __init__(self, data: Path, recall: Recall) -> None:
        self._data, self._recall = data, recall

    def table(self) -> list[Row]:
        rows: list[Row] = [
            [
                "Instances",
                "Count",
                "Best of ten, gap %",
                "Mean gap, %",
                "Deviation, %",
                "Runs at the best known",
            ]
        ]
        for name, instances in self.sets():
            gaps = [[self.gap(i, seed) for seed in range(1, SEEDS + 1)] for i in instances]
            best, mean, deviation = (
                statistics.fmean(map(summary, gaps))
                for summary in (min, statistics.fmean, statistics.stdev)
            )
            hits = sum(gap <= 0 for runs in gaps for gap in runs)
            rows.append([name, len(gaps), best, mean, deviation, f"{hits} of {SEEDS * len(gaps)}"])
        return rows

    def sets(self) -> Iterator[tuple[str, list[Instance]]]:
        for instance in load(self._data, "qap/tai??a.dat qap/tai100a.dat"):
            yield instance.name, [instance]
        yield "Scholl's third set", load(self._data, "bpp/scholl_3/*")
        for prefix in OR_LIBRARY:
            yield f"OR-Library's {prefix}", load(self._data, f"jssp/{prefix}*")

    def gap(self, instance: Instance, seed: int) -> float:
        def run() -> dict[str, Any]:
            limits: dict[str, Any] = {"generations": GENERATIONS, "target": instance.best_known}
            result = bbbc.solve(instance.problem, preset="paper", seed=seed, threads=1, **limits)
            if result.stop_reason == "interrupted":
                raise KeyboardInterrupt
            return {"gap": instance.gap(result.cost)}

        return float(self._recall({"paper": [instance.name, GENERATIONS, seed]}, run)["gap"])
