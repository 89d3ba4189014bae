"""Speed and size: the tabu kernel, start-up, time limits, very large instances, and Dask."""

import json
import os
import pickle
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import bbbc_gpu as bbbc
from bbbc_gpu.backends.cpu import CpuBackend, simd_levels
from bbbc_gpu.diagnostics import throughput
from bbbc_gpu.runs.saved import decode

from .quality import Row

BBBC = [sys.executable, "-m", "bbbc_gpu"]
LARGE_RUN = """
import json, resource, sys, time
import bbbc_gpu as bbbc
from bbbc_gpu.problems import family
problem = family(sys.argv[1]).generator.sample(int(sys.argv[2]), 1)
result = bbbc.solve(problem, time_limit=float(sys.argv[3]), seed=1)
first = result.history[0]
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
print(json.dumps([first.seconds, first.cost, result.cost, result.seconds, peak]))
"""


def tabu() -> list[Row]:
    """The median of five rounds, in which the settings take turns so that noise hits all alike."""
    settings = [(simd, 1) for simd in simd_levels()] + [(simd_levels()[-1], 2)]
    rates: dict[tuple[str, int], list[float]] = {setting: [] for setting in settings}
    for _ in range(5):
        for simd, threads in settings:
            with closing(CpuBackend(threads, simd)) as backend:
                case = throughput.Case("qap", 100, 4, bbbc.read("tai100a"), backend)
                rates[simd, threads].append(throughput.search_rate(case, 0.3))
    header: Row = ["Tabu search on tai100a", "Threads", "Swap evaluations a second, 10^9"]
    return [header] + [
        [simd, threads, statistics.median(values) / 1e9]
        for (simd, threads), values in rates.items()
    ]


def _timed(*arguments: object) -> tuple[float, str]:
    began = time.perf_counter()
    run = subprocess.run([*BBBC, *map(str, arguments)], capture_output=True, text=True, check=True)
    return time.perf_counter() - began, run.stdout


def latency(data: Path) -> list[Row]:
    began = time.perf_counter()
    bbbc.read(data / "jssp/tai_1000_1000_1.zip")
    reading = time.perf_counter() - began
    commands = (
        ["--help"],
        ["solve", "tai100a", "--time-limit", 1],
        ["solve", "ta41", "--time-limit", 1],
    )
    rows: list[Row] = [["Wall time", "Seconds"]]
    for command in commands:
        median = statistics.median(_timed(*command)[0] for _ in range(3))
        rows.append([f"`bbbc {' '.join(map(str, command))}`", median])
    return [*rows, ["reading tai_1000_1000_1.zip", reading]]


def large() -> list[Row]:
    rows: list[Row] = [
        [
            "Generated instance",
            "Limit, s",
            "First solution, s",
            "Its cost",
            "Final cost",
            "Ended, s",
            "Peak MB",
        ]
    ]
    for kind, size, seconds in (
        ("qap", 5000, 30),
        ("jssp", 100_000, 2),
        ("jssp", 1_000_000, 10),
        ("bpp", 100_000, 5),
        ("bpp", 1_000_000, 10),
    ):
        out = subprocess.check_output(
            [sys.executable, "-c", LARGE_RUN, kind, str(size), str(seconds)]
        )
        rows.append([f"{kind}, size {size:,}", seconds, *json.loads(out)])
    return rows


def _island_runs(seconds: int) -> Iterator[tuple[str, dict[str, Any], float, int]]:
    with tempfile.TemporaryDirectory() as folder:
        for label, flags in (
            ("1 island, in process", ["--threads", 1]),
            ("2 islands on Dask", ["--islands", 2]),
        ):
            saved = Path(folder, str(len(os.listdir(folder))))
            command = [
                "solve",
                "tai100a",
                "--seed",
                1,
                "--time-limit",
                seconds,
                "--json",
                "--checkpoint",
                saved,
            ]
            wall, out = _timed(*command, *flags)
            yield (
                label,
                json.loads(out),
                wall,
                len(pickle.dumps(decode(saved.read_bytes()).states[0])),
            )


def islands(seconds: int = 60) -> list[Row]:
    """Each island has one core. The lone one has a busy neighbour too, as cores slow each other."""
    rows: list[Row] = [
        [
            "tai100a, 60 s, one core an island",
            "Cost",
            "Evaluations an island, 10^9",
            "Wall time, s",
            "State, bytes",
        ]
    ]
    neighbour = [*BBBC, "solve", "tai100a", "--threads", "1", "--time-limit", str(seconds)]
    with subprocess.Popen(neighbour, stdout=subprocess.DEVNULL):
        for count, (label, result, wall, state) in enumerate(_island_runs(seconds), 1):
            rows.append([label, result["cost"], result["evaluations"] / count / 1e9, wall, state])
    return rows


def kernel_rates() -> list[Row]:
    cases = throughput.cases(("qap", "jssp", "bpp"), None, [16], ["cpu"], None, None)
    measured = [throughput.measure(case, 0.1) for case in cases]
    columns = [name for name in measured[0] if name not in ("hardware", "backend")]
    header: Row = [name.replace("_per_s", "/s").replace("_", " ").capitalize() for name in columns]
    return [header, *([row[name] for name in columns] for row in measured)]
