"""Speed and size: the tabu kernel, start-up, time limits, very large instances, and Dask."""

import json
import operator
import pickle
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest import mock

import bbbc_gpu as bbbc
from bbbc_gpu.backends.cpu import CpuBackend, simd_levels
from bbbc_gpu.diagnostics import throughput
from bbbc_gpu.runs.checkpoint.saved import decode
from bbbc_gpu.runs.islands import cluster
from bbbc_gpu.runs.options import Options

from .quality import Row

BBBC = [sys.executable, "-m", "bbbc_gpu"]
TABU_ROUNDS = 31
LARGE_RUN = """
import json, re, sys
import bbbc_gpu as bbbc
from bbbc_gpu.generators.registry import SAMPLES
problem = SAMPLES[sys.argv[1]](int(sys.argv[2]), 1)
result = bbbc.solve(problem, time_limit=float(sys.argv[3]), seed=1)
first = result.history[0]
peak = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) // 1024
print(json.dumps([first.seconds, first.cost, result.cost, result.seconds, peak]))
"""


def _tabu_rate(simd: str, threads: int) -> float:
    with closing(CpuBackend(threads, simd)) as backend:
        case = throughput.Case("qap", 100, 16, bbbc.read("tai100a"), backend)
        return throughput.search_rate(case, 0.3)


def tabu() -> list[Row]:
    """Medians over rounds, in which the settings take turns so that noise hits all alike."""
    widest = simd_levels()[-1]
    rates = defaultdict(list)
    with ProcessPoolExecutor(2) as processes:
        for _ in range(TABU_ROUNDS):
            for simd in simd_levels():
                rates[f"{simd}, one thread"].append(_tabu_rate(simd, 1))
            rates[f"{widest}, two threads"].append(_tabu_rate(widest, 2))
            apart = sum(processes.map(_tabu_rate, [widest] * 2, [1, 1]))
            rates[f"{widest}, two separate processes: what the cores can give"].append(apart)
    rows: list[Row] = [
        [
            "Tabu search on tai100a",
            "Swap evaluations a second, 10^9",
            f"Times one thread of {widest}",
        ]
    ]
    for label, values in rates.items():
        ratios = map(operator.truediv, values, rates[f"{widest}, one thread"])
        rows.append([label, statistics.median(values) / 1e9, statistics.median(ratios)])
    return rows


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


def islands(seconds: int = 60) -> list[Row]:
    """Each island has one core."""
    alone = bbbc.solve(bbbc.read("tai100a"), time_limit=seconds, seed=1, threads=1)
    columns = [_two_islands(seconds)]
    with mock.patch.object(cluster, "MOST_IN_THREADS", 0):
        columns.append(_two_islands(seconds))
    labels = (
        "Cost",
        "Starting the cluster, % of the run",
        "Workers idle, % of the run",
        "Evaluations a second, 10^9",
        "An island's state between steps, bytes",
    )
    lone: Row = [alone.cost, None, None, alone.evaluations / alone.seconds / 1e9, None]
    header: Row = [f"tai100a for {seconds} s, one core an island, one seed", "One island"]
    rows = map(list, zip(labels, lone, *columns, strict=True))
    return [[*header, "Two, in threads (the default)", "Two, in processes"], *rows]


def _two_islands(seconds: int) -> Row:
    from distributed import get_task_stream

    with ExitStack() as cleanup:
        saved = Path(cleanup.enter_context(tempfile.TemporaryDirectory()), "run")
        began = time.perf_counter()
        client, _ = cluster.connect(Options(islands=2), cleanup)
        start = time.perf_counter() - began
        run: dict[str, Any] = {"seed": 1, "threads": 1, "islands": 2, "checkpoint": saved}
        with get_task_stream(client) as stream:
            both = bbbc.solve(
                bbbc.read("tai100a"), time_limit=seconds - start, client=client, **run
            )
        state = replace(decode(saved.read_bytes()).states[0], midway=None)
    spans = [s for task in stream.data if "epoch" in str(task["key"]) for s in task["startstops"]]
    busy = sum(s["stop"] - s["start"] for s in spans if s["action"] == "compute") / 2
    idle, rate = both.seconds - busy, both.evaluations / seconds / 1e9
    return [both.cost, 100 * start / seconds, 100 * idle / seconds, rate, len(pickle.dumps(state))]


def kernel_rates() -> list[Row]:
    cases = throughput.cases(("qap", "jssp", "bpp"), None, [512], ["cpu"], None, None)
    measured = [throughput.measure(case, 0.1) for case in cases]
    columns = [name for name in measured[0] if name not in ("hardware", "backend")]
    header: Row = [
        name.replace("_per_s", "/s").replace("_percent", ", %").replace("_", " ").capitalize()
        for name in columns
    ]
    return [header, *([row[name] for name in columns] for row in measured)]
