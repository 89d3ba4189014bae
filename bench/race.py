"""A card with a tenth of the time against the host's cores, through the commands that users run."""

import json
import statistics
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bbbc_gpu.engine.improve import AFTER_OPENING
from bbbc_gpu.generators.registry import SAMPLES

from .large_graphs import mesh_edges, write_shuffled
from .quality import Recall, Row
from .shops import generated_factory
from .speed import BBBC

SMALL_SEEDS = 3


@dataclass(frozen=True)
class Case:
    name: str
    seconds: int
    """For the cores."""
    source: str = ""
    """The command's arguments, with {data} for the folder of public instances."""
    generator: str = ""
    """Or else those of `bbbc generate`."""
    shorter_by: int = 10
    """For a card."""

    @property
    def seeds(self) -> range:
        return range(1, 1 + (SMALL_SEEDS if self.seconds <= 10 else 1))


DENSE = {size: Case(f"dense QAP of {size:,}", 60) for size in (5500, 8000)}
MESH = Case("1,000,000 nodes of triangles on a line", 60)
FACTORY = Case("factory of 100,000 operations, in a fifth", 60, shorter_by=5)
SHOPS = {
    side: Case(f"shop of {side} x {side}", 60, generator=f"jssp --jobs {side} --machines {side}")
    for side in (100, 316, 1000)
}
CASES = (
    Case("tai100a", 10, "tai100a"),
    Case("tai729e01", 10, "{data}/qap/tai729e01.dat"),
    *DENSE.values(),
    Case(
        "astro",
        60,
        "{data}/graphs/astro-thinned.mtx.gz --onto {data}/graphs/astro.mtx.gz --maximize",
    ),
    Case(
        "acm onto dblp", 60, "{data}/graphs/acm.mtx.gz --onto {data}/graphs/dblp.mtx.gz --maximize"
    ),
    MESH,
    Case("whitaker3 on a line", 60, "{data}/graphs/whitaker3.mtx.gz --onto line"),
    Case("ta41", 10, "ta41"),
    *SHOPS.values(),
    Case("sfjs_500_500_1_edata", 60, "{data}/shops/flexible/sfjs_500_500_1_edata.fjs.gz"),
    FACTORY,
    Case(
        "1,000,000 items",
        60,
        generator="bpp --items 1000000 --capacity 10000 --smallest 2000 --largest 5000",
    ),
)


class Race:
    def __init__(self, data: Path, work: Path, recall: Recall) -> None:
        self._data, self._work, self._recall = data, work, recall

    def virtual_a100(self) -> list[Row]:
        return self._against_ten_times_as_long("a100", CASES)

    def sweeps(self) -> list[Row]:
        """From the runs of the A100's table. All but a few evaluations are the sweep's visits."""
        rows: list[Row] = [
            [
                "Shop",
                "Members",
                "Slabs",
                "Sweeps a second",
                "Two cores'",
                "Multiple",
                "For one member",
            ]
        ]
        for side, case in SHOPS.items():
            cores = self._runs(case, "cpu", case.seconds)[0]
            card = self._on_the_card(case, "a100", case.seconds // 10)[0]
            members, slabs = (card["parameters"][name] for name in ("population", "parts"))
            fast = card["evaluations"] / side**2 / card["card_seconds"]["Shop_Sweep"]
            after_pacing = cores["seconds"] - cores["parameters"]["build_effort"] / 1e9
            slow = cores["evaluations"] / side**2 / after_pacing / (1 - AFTER_OPENING)
            rates = round(fast), round(slow), round(fast / slow), round(fast / slow / members)
            rows.append([f"{side} x {side}", members, slabs, *rates])
        return rows

    def real_card(self) -> list[Row]:
        at_hand = [case for case in CASES if "{data}" not in case.source or self._data.is_dir()]
        return self._against_ten_times_as_long("card", at_hand)

    def virtual_t4(self) -> list[Row]:
        rows: list[Row] = [["Instance", "Limit, s", "`auto` takes", "Behind two cores, %"]]
        for case in CASES:
            seconds = case.seconds // case.shorter_by
            cores, card = (self._runs(case, where, seconds) for where in ("cpu", "t4"))
            rows.append([case.name, seconds, _taken(card), _behind(card, cores)])
        return rows

    def _against_ten_times_as_long(self, card: str, cases: Any) -> list[Row]:
        rows: list[Row] = [
            [
                "Instance",
                "Cores' limit, s",
                "Their cost",
                "In a tenth, `auto` takes",
                "and is behind by, %",
                "`--backend cuda`, %",
                "The cores in a tenth, %",
            ]
        ]
        for case in cases:
            tenth, long = case.seconds // case.shorter_by, self._runs(case, "cpu", case.seconds)
            chosen, forced = self._runs(case, card, tenth), self._on_the_card(case, card, tenth)
            runs = chosen, forced, self._runs(case, "cpu", tenth)
            behind = [_behind(short, long) for short in runs]
            rows.append([case.name, case.seconds, round(_mean(long)), _taken(chosen), *behind])
        return rows

    def _on_the_card(self, case: Case, card: str, seconds: int) -> list[Any]:
        chosen = self._runs(case, card, seconds)
        return chosen if _taken(chosen) == "cuda" else self._runs(case, card, seconds, "cuda")

    def _runs(self, case: Case, where: str, seconds: int, backend: str = "auto") -> list[Any]:
        def run(seed: int) -> dict[str, Any]:
            command = [sys.executable, "-m", "bench.card", "--card", where]
            if where in ("cpu", "card"):
                command = [*BBBC, "solve", "--json"]
            flags = f"--time-limit {seconds} --seed {seed} --backend"
            command += [*self._source(case), *flags.split(), "cpu" if where == "cpu" else backend]
            result = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
            return {name: value for name, value in result.items() if name != "solution"}

        return [
            self._recall({"race": [case.name, where, backend, seconds, seed]}, lambda: run(seed))  # noqa: B023
            for seed in case.seeds
        ]

    def _source(self, case: Case) -> list[str]:
        if case.source:
            return [word.format(data=self._data) for word in case.source.split()]
        if case is FACTORY:
            folder = generated_factory(self._work, 14_300, 48, 72)
            sides = [f"--{name}={folder / name}.csv" for name in ("setups", "breaks")]
            return [str(folder / "operations.csv"), *sides, "--objective=tardiness"]
        # As text, a dense instance would take five seconds or more to read.
        size = next((size for size, dense in DENSE.items() if case is dense), 0)
        suffix = ".npz" if size else ".mtx" if case is MESH else ".txt"
        path = self._work / (case.name.replace(" ", "-") + suffix)
        if not path.exists():
            _generate(case, size, path)
        return [str(path), *["--onto=line"] * (case is MESH)]


def _generate(case: Case, dense_size: int, path: Path) -> None:
    if dense_size:
        problem: Any = SAMPLES["qap"](dense_size, 1)
        np.savez(path, a=problem.a, b=problem.b)
    elif case is MESH:
        write_shuffled(path, 1000, mesh_edges(1000, diagonals=True))
    else:
        command = [*BBBC, "generate", *case.generator.split(), "--seed", "1"]
        path.write_bytes(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def _mean(runs: list[Any]) -> float:
    return statistics.fmean(run["cost"] for run in runs)


def _behind(runs: list[Any], others: list[Any]) -> float:
    sign = -1 if runs[0].get("maximize") else 1
    return sign * 100 * (_mean(runs) / _mean(others) - 1)


def _taken(runs: list[Any]) -> str:
    return " or ".join(sorted({run["backend"] for run in runs}))
