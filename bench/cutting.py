"""Cut lists: how near their bounds they end, how many patterns they take, and their memory."""

import json
import re
import statistics
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import bbbc_gpu as bbbc
from bbbc_gpu.generators.bpp import cut_list

from .quality import Recall, Row

SECONDS, SEEDS = 10, 3
FILES: dict[str, tuple[str, dict[str, Any]]] = {
    "csAA500_1": ("bpp/csAA500_1.txt.gz", {}),
    "csBB500_1": ("bpp/csBB500_1.txt.gz", {}),
    "hs-conc500-3-1": ("stock/hs-conc500-3-1.csv", {}),
    "hs-conv2000-2-1": ("stock/hs-conv2000-2-1.csv", {}),
    "steel": ("stock/steel.csv", {"kerf": 3, "trim": 10}),
}
GENERATED: dict[str, Callable[[], bbbc.BinPacking]] = {
    "40 materials of 30 lengths": lambda: cut_list(1, 12_000, 30, materials=40),
    "500 lengths, one bar": lambda: bbbc.BinPacking(cut_list(1, 10**6, 500).sizes, 6000, kerf=3),
    "500 lengths": lambda: cut_list(1, 10**6, 500),
    "3,000 lengths": lambda: cut_list(1, 10**5, 3000),
}


def _problem(data: Path, name: str) -> Any:
    if name in GENERATED:
        return GENERATED[name]()
    path, flags = data / FILES[name][0], FILES[name][1]
    stock = path.with_name(f"{name}-stock.csv")
    return bbbc.read(path, stock=stock if stock.exists() else None, **flags)


def _run(data: Path, name: str, seed: int) -> dict[str, Any]:
    """In a process of its own, for the sake of its peak memory."""
    command = [sys.executable, "-m", __name__, str(data), name, str(seed)]
    return dict(json.loads(subprocess.check_output(command)))


def cutting(data: Path, recall: Recall) -> list[Row]:
    rows: list[Row] = [
        ["List", "Pieces", "Cost", "Over the bound, %", "Proven", "Patterns", "Ended, s", "Peak MB"]
    ]
    for name in (*FILES, *GENERATED):
        runs = [
            recall({"cutting": name, "seed": seed}, partial(_run, data, name, seed))
            for seed in range(1, SEEDS + 1)
        ]
        mean = {key: statistics.fmean(run[key] for run in runs) for key in runs[0]}
        proven = f"{sum(run['optimal'] for run in runs)} of {SEEDS}"
        size, cost, patterns, peak = (
            round(mean[key]) for key in ("pieces", "cost", "patterns", "peak")
        )
        rows.append(
            [name, size, cost, f"{mean['gap']:.3f}", proven, patterns, mean["seconds"], peak]
        )
    return rows


def main(data: str, name: str, seed: str) -> None:
    problem = _problem(Path(data), name)
    result = bbbc.solve(problem, time_limit=SECONDS, seed=int(seed))
    peak = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) // 1024
    figures = {
        "pieces": len(problem.sizes),
        "cost": result.cost,
        "gap": 100 * (result.cost / (result.lower_bound or 1) - 1),
        "optimal": result.optimal,
        "patterns": len(problem.cutting(result.solution).patterns),
        "seconds": result.seconds,
        "peak": peak,
    }
    print(json.dumps(figures))


if __name__ == "__main__":
    main(*sys.argv[1:])
