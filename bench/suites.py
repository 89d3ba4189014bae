"""The benchmark instances. They belong to others: docs/benchmarks.md says where to get them."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bbbc_gpu as bbbc
from bbbc_gpu.diagnostics.protocol import best_known
from bbbc_gpu.problems.base import Problem


@dataclass(frozen=True)
class Suite:
    seconds: float
    patterns: str
    """Of files under the data folder, separated by spaces."""
    seeds: int = 3


SUITES = {
    "qap-small": Suite(
        3,
        "qap/bur* qap/chr* qap/els* qap/had* qap/kra* qap/nug* qap/rou* qap/scr* qap/ste*"
        " qap/tai[123]?b.dat qap/tai[12]?a.dat",
    ),
    "qap-random": Suite(10, "qap/tai[568]0a.dat qap/tai100a.dat"),
    "qap-structured": Suite(
        10, "qap/sko100a.dat qap/wil100.dat qap/tho150.dat qap/tai1[05]0b.dat qap/tai256c.dat"
    ),
    "qap-deceptive": Suite(
        10,
        "qap/dre56.dat qap/dre90.dat qap/dre132.dat qap/Inst200.dat qap/lipa90a.dat"
        " qap/lipa80b.dat qap/tai125e01.dat",
    ),
    "qap-large": Suite(10, "qap/tai175e01.dat qap/tai343e01.dat qap/tai729e01.dat"),
    "qap-large-short": Suite(3, "qap/tai343e01.dat qap/tai729e01.dat"),
    "jssp-small": Suite(5, "jssp/ft* jssp/la* jssp/orb*"),
    "jssp-classic": Suite(
        10, "jssp/abz7.txt jssp/yn1.txt jssp/swv11.txt jssp/ta[023457]1.txt jssp/dmu[147]6.txt"
    ),
    "jssp-two-stage": Suite(10, "jssp/dmu[56][27].txt jssp/dmu7[28].txt"),
    "bpp-paper": Suite(1, "bpp/scholl_3/*"),
    "bpp-classic": Suite(5, "bpp/falkenauer_*/* bpp/scholl_[12]/* bpp/schwerin_*/*", 1),
    "bpp-hard": Suite(10, "bpp/waescher/* bpp/hard28/*"),
}

# The suites and instances that rest on a start made for their family. The tables mark them.
SPECIAL = re.compile(
    r"\b(qap-(deceptive|large(-short)?)|jssp-(classic|two-stage)"
    r"|tai\d+e01|dre\d+|dmu(4[1-9]|[5-8]\d)|swv11|squares)(?![-\w])"
)


@dataclass(frozen=True)
class Instance:
    name: str
    problem: Problem[Any]
    best_known: int

    def gap(self, cost: float) -> float:
        worse = self.best_known - cost if self.problem.maximize else cost - self.best_known
        return 100 * worse / max(self.best_known, 1)


def load(data: Path, patterns: str, objective: str | None = None) -> list[Instance]:
    instances = []
    for pattern in patterns.split():
        paths = sorted(data.glob(pattern))
        if not paths:
            raise SystemExit(f"no file matches {data / pattern}")
        for path in paths:
            problem = bbbc.read(path, objective=objective)
            known = best_known(problem)
            if known is None:
                raise SystemExit(f"{path} is not an instance whose best known cost is on record")
            instances.append(Instance(path.stem, problem, known))
    return instances
