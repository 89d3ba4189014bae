"""Answer quality: the suites and the peers."""

import statistics
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bbbc_gpu as bbbc

from .peers import PEERS
from .suites import SUITES, Instance, load

Row = list[object]
Recall = Callable[[dict[str, Any], Callable[[], dict[str, Any]]], dict[str, Any]]
WITH_PEERS = {
    "qap-random": "Layout, uniform",
    "qap-structured": "Layout, with structure",
    "qap-large": "Layout, large",
    "jssp-classic": "Shop plan",
    "bpp-paper": "Packing",
    "bpp-hard": "Packing, hard",
}
MOST_LISTED = 12  # instances of a suite whose gaps are given one by one


class Quality:
    def __init__(self, data: Path, recall: Recall) -> None:
        self._data, self._recall = data, recall

    def ours(self, instance: Instance, seconds: float, seed: int, **options: Any) -> dict[str, Any]:
        def run() -> dict[str, Any]:
            settings: dict[str, Any] = {"target": instance.best_known} | options
            result = bbbc.solve(instance.problem, time_limit=seconds, seed=seed, **settings)
            if result.stop_reason == "interrupted":
                raise KeyboardInterrupt
            return {"gap": instance.gap(result.cost), "seconds": result.seconds}

        return self._recall({"run": [instance.name, seconds, seed, options]}, run)

    def peer(self, name: str, instance: Instance, seconds: float) -> float | None:
        def run() -> dict[str, Any]:
            solution = PEERS[instance.problem.kind][name](instance.problem, seconds, 1)
            return {"gap": solution and instance.gap(instance.problem.cost(solution))}

        gap: float | None = self._recall({"peer": [name, instance.name, seconds]}, run)["gap"]
        return gap

    def gaps(self, instance: Instance, seconds: float, seeds: int, **options: Any) -> list[float]:
        return [
            self.ours(instance, seconds, seed, **options)["gap"] for seed in range(1, seeds + 1)
        ]

    def suites(self) -> list[Row]:
        rows: list[Row] = [
            [
                "Suite",
                "Instances",
                "Limit, s",
                "Seeds",
                "Mean gap, %",
                "At best known",
                "Mean time, s",
            ]
        ]
        for name, suite in SUITES.items():
            instances = load(self._data, suite.patterns)
            runs = [
                self.ours(i, suite.seconds, seed)
                for i in instances
                for seed in range(1, suite.seeds + 1)
            ]
            gap, seconds = (
                statistics.fmean(run[key] for run in runs) for key in ("gap", "seconds")
            )
            reached = round(sum(run["gap"] <= 0 for run in runs) / suite.seeds, 1)
            rows.append(
                [name, len(instances), suite.seconds, suite.seeds, gap, f"{reached:g}", seconds]
            )
        return rows

    def instances(self) -> list[Row]:
        rows: list[Row] = [["Suite", "Mean gap of each instance, %"]]
        for name, suite in SUITES.items():
            instances = load(self._data, suite.patterns) if name[:3] != "bpp" else []
            if 0 < len(instances) <= MOST_LISTED:
                means = (
                    f"{i.name} {statistics.fmean(self.gaps(i, suite.seconds, suite.seeds)):z.2f}"
                    for i in instances
                )
                rows.append([name, ", ".join(means)])
        return rows

    def peers(self) -> list[Row]:
        rows: list[Row] = [["Job (suite)", "Limit, s", "bbbc-gpu, gap %", "Peer", "Peer, gap %"]]
        for name, job in WITH_PEERS.items():
            suite = SUITES[name]
            instances = load(self._data, suite.patterns)
            ours = statistics.fmean(
                g for i in instances for g in self.gaps(i, suite.seconds, suite.seeds)
            )
            for peer in PEERS[instances[0].problem.kind]:
                if peer == "SciPy 2-opt" and name != "qap-random":
                    continue  # far behind FAQ there, and its descents take ever longer beyond
                gaps = [self.peer(peer, i, suite.seconds) for i in instances]
                found = [gap for gap in gaps if gap is not None]
                missing = f" (no answer on {len(gaps) - len(found)} of {len(gaps)})" * (
                    found != gaps
                )
                rows.append(
                    [
                        f"{job} ({name})",
                        suite.seconds,
                        ours,
                        peer + missing,
                        statistics.fmean(found) if found else None,
                    ]
                )
        return rows
