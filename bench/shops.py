"""Real shops: the public ones beside PyJobShop, and generated factories of growing size."""

import json
import statistics
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import Any

import bbbc_gpu as bbbc

from .quality import Quality, Recall, Row
from .shop_peer import py_job_shop
from .speed import BBBC
from .suites import Instance
from .suites import load as load_suite

SECONDS, SEEDS = 10, (1, 2)
FLEXIBLE = (
    "mk06 mk10 dpp05a dpp07a dpp11a dpp16a dpp18a seti5c12 abz7_rdata la24_rdata behnke16 behnke56"
    " naderi288"
)
SUITES = {
    "Alternative machines": (
        " ".join(f"shops/flexible/{name}.fjs" for name in FLEXIBLE.split()),
        None,
    ),
    "Alternatives and setups": ("shops/setups/*.fjs", None),
    "Weighted tardiness": ("shops/tardiness/*.csv", "tardiness"),
}
# With the objective, and what schweminOPT reports after 600 s on a Radeon RX 6700 XT.
LARGE = {
    "flexible/sfjs_90_90_1_rdata.fjs.gz": ("makespan", 5575),
    "flexible/sfjs_500_500_1_edata.fjs.gz": ("makespan", 37_426),
    "tardiness/sjs_90_90_1-dd70.csv.gz": ("tardiness", 100_864),
    "tardiness/sjsw_60_60_1-dd70.csv.gz": ("tardiness", 311_053),
}
# Jobs, machines and the load. A job has seven operations on the mean.
FACTORIES = ((1430, 48, 72), (14_300, 48, 72), (143_000, 480, 72), (14_300, 48, 90))
FACTORY_SECONDS, RULES = 60, 100
FACTORY_RUN = """
import json, re, sys, time
from pathlib import Path
began = time.monotonic()
import bbbc_gpu as bbbc
folder, seconds, first = sys.argv[1], float(sys.argv[2]), []
sides = {path.stem: path for path in Path(folder).glob("*.csv") if path.stem != "operations"}
shop = bbbc.read(f"{folder}/operations.csv", objective="tardiness", **sides)
read = time.monotonic() - began
result = bbbc.solve(shop, time_limit=seconds - read, seed=1)
peak = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) // 1024
print(json.dumps([len(shop.operations), read + result.history[0].seconds, result.cost, peak]))
"""


def generated_factory(
    work: Path, jobs: int, machines: int, load: int, kind: str = "factory"
) -> Path:
    folder = work / f"{kind}-{jobs}-{machines}-{load}"
    if not folder.exists():
        sizes = f"--jobs {jobs} --machines {machines} --load {load} --output".split()
        subprocess.run([*BBBC, "generate", kind, *sizes, str(folder)], check=True)
    return folder


class Shops:
    def __init__(self, data: Path, work: Path, recall: Recall) -> None:
        self._data, self._work, self._recall = data, work, recall

    def public(self) -> list[Row]:
        rows: list[Row] = [["Shops", "bbbc-gpu, gap %", "PyJobShop, gap %", "Ours on each, %"]]
        quality = Quality(self._data, self._recall)
        for name, (patterns, objective) in SUITES.items():
            instances = [
                Instance(f"{one.name} ({name})", one.problem, one.best_known)
                for one in load_suite(self._data, patterns, objective)
            ]
            ours = [
                statistics.fmean(quality.ours(i, SECONDS, seed)["gap"] for seed in SEEDS)
                for i in instances
            ]
            gaps = [
                self._recall({"peer": ["PyJobShop", i.name]}, partial(_peer, i))["gap"]
                for i in instances
            ]
            found = [gap for gap in gaps if gap is not None]
            theirs = [f"{statistics.fmean(found):.2f}"] if found else []
            theirs += [f"no schedule on {len(gaps) - len(found)} of {len(gaps)}"] * (found != gaps)
            each = ", ".join(
                f"{i.name.split()[0]} {gap:z.1f}" for i, gap in zip(instances, ours, strict=True)
            )
            rows.append([name, statistics.fmean(ours), "; ".join(theirs), each])
        return rows

    def large(self) -> list[Row]:
        def run(path: Path, objective: Any) -> dict[str, Any]:
            shop: Any = bbbc.read(path, objective=objective)
            cost = bbbc.solve(shop, time_limit=FACTORY_SECONDS, seed=1).cost
            return {"operations": len(shop.operations), "cost": cost}

        rows: list[Row] = [["Shop", "Operations", "Objective", "Published", "Ours", "Gap, %"]]
        for file, (objective, published) in LARGE.items():
            path = self._data / "shops" / file
            ours = self._recall({"large shop": file}, partial(run, path, objective))
            name, gap = path.name.partition(".")[0], 100 * (ours["cost"] / published - 1)
            rows.append([name, ours["operations"], objective, published, ours["cost"], gap])
        return rows

    def factories(self, kind: str = "factory") -> list[Row]:
        header = "Operations|Machines|Load, %|First schedule, s|Best rule's cost|Final cost"
        rows: list[Row] = [[*header.split("|"), "Under the rule, %", "Peak MB"]]
        for sizes in FACTORIES if kind == "factory" else FACTORIES[1:2]:
            run = self._recall({kind: sizes}, partial(self._factory, kind, *sizes))
            operations, first, cost, peak = run["run"]
            gain = 100 * (1 - cost / run["rule"])
            rows.append([operations, *sizes[1:], first, run["rule"], cost, gain, peak])
        return rows

    def _factory(self, kind: str, jobs: int, machines: int, load: int) -> dict[str, Any]:
        folder = generated_factory(self._work, jobs, machines, load, kind)
        out = subprocess.check_output(
            [sys.executable, "-c", FACTORY_RUN, folder, str(FACTORY_SECONDS)]
        )
        sides: Any = {path.stem: path for path in folder.glob("*.csv")}
        shop = bbbc.read(sides.pop("operations"), objective="tardiness", **sides)
        rule = bbbc.solve(
            shop, generations=1, seed=1, parameters={"search": "none", "starts": RULES}
        )
        return {"run": json.loads(out), "rule": rule.cost}


def _peer(instance: Instance) -> dict[str, Any]:
    shop: Any = instance.problem
    solution = py_job_shop(shop, SECONDS, 1)
    return {"gap": solution and instance.gap(shop.cost(solution))}
