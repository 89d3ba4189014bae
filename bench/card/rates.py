"""Cycles for a unit of work, from rates.csv. docs/gpu.md has the method."""

import csv
import math
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from bbbc_gpu.backends.card import Shape

MARGIN = 1.2  # on every simulated cycle, as the simulator times PTX and not the final machine code
OTHER_CARDS = 2.0  # on an A100's cycles, for a card on which a kernel was not simulated
# The largest window of a shop that was simulated. A larger one may not fit a processor's share of
# the cache, and is charged twice.
LARGEST_WINDOW, LARGER_WINDOWS = 12_000, 2.0
ALIKE = math.log(1.1)  # sizes of shared memory that tell no two cases apart
TASK_CYCLES = 30_000  # of any task, on top of its work
STAGING_CYCLES = 600  # for each thread to bring a word of a search's state on chip, and back


@dataclass(frozen=True)
class Rate:
    threads: int
    shared_kib: int
    """On an A100."""
    registers: int
    cycles: dict[str, float]


@cache
def table() -> dict[str, list[Rate]]:
    rates: dict[str, list[Rate]] = {}
    with Path(__file__).with_suffix(".csv").open() as file:
        for row in csv.DictReader(file):
            unsimulated = max(OTHER_CARDS * float(row["a100"]), float(row["t4"] or 0))
            cycles = {card: float(row[card] or unsimulated) for card in ("a100", "rtx4090", "t4")}
            rate = Rate(int(row["threads"]), int(row["shared_kib"]), int(row["registers"]), cycles)
            rates.setdefault(row["kernel"], []).append(rate)
    return rates


def rates_of(kernel: str) -> list[Rate]:
    """Kernels that all problems share are listed once. A variant may take its search's rates."""
    usual = re.sub("Lean|Rich|Wide", "", kernel.replace("64", "32").replace("Setup", "Break"))
    names = kernel, usual, kernel.partition("_")[2]
    return next(table()[name] for name in names if name in table())


def registers(kernel: str) -> int:
    return max(rate.registers for rate in rates_of(kernel))


def cycles_a_unit(kernel: str, card: str, on_a100: Shape) -> float:
    """The worst of the simulated cases whose blocks are most like these."""
    rates = rates_of(kernel)
    threads = min(
        (rate.threads for rate in rates), key=lambda t: abs(math.log(t / on_a100.threads))
    )
    rates = [rate for rate in rates if rate.threads == threads]
    gaps = [
        abs(math.log((rate.shared_kib + 1) / (on_a100.shared_bytes / 1024 + 1))) for rate in rates
    ]
    alike = [rate for rate, gap in zip(rates, gaps, strict=True) if gap <= min(gaps) + ALIKE]
    return MARGIN * max(rate.cycles[card] for rate in alike)
