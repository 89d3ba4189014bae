"""The paper's protocol: several seeds on each instance, each to a limit or the optimum."""

import csv
import json
import statistics
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..problems.base import Problem
from ..result import Progress
from ..runs.checkpoint.checkpointer import fingerprint
from ..runs.device.selection import open_backend
from ..runs.options import Options
from ..runs.solving import solve_since
from ..search.registry import model_of
from ..text.atomic import check_writable
from ..version import __version__

JOURNAL_FORMAT = 1
PRINT_DIGITS, MOST_POINTS = 12, 200
WIDEST_KNOWN = 2_000_000  # no public instance has such members, and hashing one takes a second
JOURNALLED = (
    *("time_limit", "generations", "target", "seed", "backend", "threads", "device", "preset"),
    *("parameters", "checkpoint", "islands", "scheduler", "client"),
)


@cache
def _best_known_table() -> dict[str, int]:
    with (Path(__file__).parent / "best_known.csv").open() as table:
        return {row["fingerprint"]: int(row["best_known"]) for row in csv.DictReader(table)}


def best_known(problem: Problem[Any]) -> int | None:
    """Looked up by content, so that a file's name cannot lend it another instance's record."""
    model = model_of(problem)
    if model.width > WIDEST_KNOWN:
        return None
    return _best_known_table().get(fingerprint(model)[:PRINT_DIGITS])


class Journal:
    """Finished runs, one JSON line each."""

    def __init__(self, path: Path) -> None:
        check_writable(path)
        self._path = path
        self._runs: dict[str, dict[str, Any]] = {}
        text = path.read_text("utf-8", "replace") if path.exists() else ""
        if text and not text.startswith('{"format"'[: len(text)]):
            raise InputError(f"{path} is not a journal of bbbc bench run")
        self._needs_newline = bool(text) and not text.endswith("\n")
        for line in text.splitlines():
            with suppress(ValueError, KeyError, TypeError):  # a killed run may leave half a line
                entry = json.loads(line)
                self._runs[json.dumps(entry["key"], sort_keys=True)] = entry["run"]

    def recall(self, key: dict[str, Any], run: Callable[[], dict[str, Any]]) -> dict[str, Any]:
        """The run with that key, made now if it is not on record."""
        label = json.dumps(key, sort_keys=True)
        if label not in self._runs:
            self._runs[label] = run()
            entry = {"format": JOURNAL_FORMAT, "key": key, "run": self._runs[label]}
            with self._path.open("a") as file:
                file.write("\n" * self._needs_newline + json.dumps(entry) + "\n")
            self._needs_newline = False
        return self._runs[label]


def measure(
    problem: Problem[Any],
    options: Options,
    seeds: int,
    stop_at_best_known: bool,
    journal: Journal,
    show: Callable[[str], None],
) -> dict[str, Any]:
    """A row of the table, with each seed's cost, parameters and curve after its figures."""
    model, known = model_of(problem), best_known(problem)
    with closing(open_backend(options.backend, model, options.threads, options.device)) as backend:
        name, hardware = backend.name, backend.hardware()
    options = replace(options, target=known if stop_at_best_known else None)
    # Journals of earlier releases must still match.
    stated = {name: value for name, value in vars(options).items() if name in JOURNALLED}
    if options.evaluations:
        stated["evaluations"] = options.evaluations
    setting = {"instance": fingerprint(model), "version": __version__, "hardware": hardware}

    def run(seed: int) -> dict[str, Any]:
        show(f"{problem.name!r}, seed {seed} of {seeds}")
        result = solve_since(time.monotonic(), problem, replace(options, seed=seed))
        if result.stop_reason == "interrupted":
            raise KeyboardInterrupt
        found = next(p.seconds for p in result.history if p.cost == result.history[-1].cost)
        return {
            "cost": result.cost,
            "seconds_to_best": found,
            "seconds": result.seconds,
            "parameters": result.parameters,
            "curve": _curve(result.history),
        }

    runs = [
        journal.recall(setting | stated | {"seed": seed}, lambda: run(seed))  # noqa: B023
        for seed in range(1, seeds + 1)
    ]
    costs = [one["cost"] for one in runs]
    mean = statistics.fmean(costs)
    return {
        "instance": problem.name,
        "backend": name,
        "runs": seeds,
        "best_known": known,
        "best": (max if problem.maximize else min)(costs),
        "mean": mean,
        "deviation": statistics.stdev(map(float, costs)) if seeds > 1 else 0.0,
        "gap_percent": None if known is None else 100 * (mean - known) / max(known, 1),
        "hits": None if known is None else sum(cost <= known for cost in costs),
        "seconds_to_best": statistics.fmean(one["seconds_to_best"] for one in runs),
        "hardware": hardware,
        "costs": costs,
        # A journal of an earlier release has neither.
        "parameters": [one.get("parameters") for one in runs],
        "curves": [one.get("curve", []) for one in runs],
    }


def _curve(history: list[Progress]) -> list[list[float]]:
    """The seconds, the evaluations and the cost, where that has fallen and at the end."""
    gains = [now for before, now in pairwise(history) if now.cost != before.cost]
    kept = history[0], *gains[:: -(len(gains) // MOST_POINTS + 1)][::-1], history[-1]
    return [[round(point.seconds, 4), point.evaluations, point.cost] for point in kept]
