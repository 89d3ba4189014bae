"""What the method's frame is worth: the default against the same search with a part turned off."""

import math
import statistics
from pathlib import Path
from typing import Any

from bbbc_gpu.engine.search import NEVER

from .graphs import HARD_MATCHING
from .quality import Quality, Recall, Row
from .suites import Instance, load

SECONDS, SEEDS = 10, 5
FAMILIES = {
    "Uniform QAP": "qap/tai80a.dat",
    "Structured QAP": "qap/tai150b.dat",
    "Job shop": "jssp/ta41.txt",
    "Two-stage shop": "jssp/dmu52.txt",
    "Bin packing": "bpp/falkenauer_t/*t501_00*",
}
RESTARTS = {"pool_size": 0, "population": 2, "effort": 10**9, "stall": NEVER}


def ablation(data: Path, recall: Recall) -> list[Row]:
    quality = Quality(data, recall)
    rows: list[Row] = [["Gap, %", "Default", "Restarts", "One elite", "No distance control"]]

    def row(family: str, instance: Instance, restarts: dict[str, Any]) -> Row:
        variants = [{"parameters": one} for one in (restarts, {"pool_size": 1}, {"spacing": 0})]
        gaps = (quality.gaps(instance, SECONDS, SEEDS, **options) for options in ({}, *variants))
        return [f"{family} ({instance.name})", *map(_with_error, gaps)]

    for family, pattern in FAMILIES.items():
        rows.append(row(family, load(data, pattern)[0], RESTARTS | {"builds": 0}))
    # On a graph the search is of little use without a strong start, so each restart makes one.
    return [*rows, row("Matching", HARD_MATCHING.load(data, True), RESTARTS | {"builds": 1})]


def _with_error(gaps: list[float]) -> str:
    return f"{statistics.fmean(gaps):.2f} ± {statistics.stdev(gaps) / math.sqrt(len(gaps)):.2f}"
