"""Cycles for a unit of work, from rates.csv. docs/gpu.md has the method."""

import csv
import math
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from bbbc_gpu.backends.card import Shape

MARGIN = 1.2  # on every simulated cycle, as the simulator times PTX and not the final machine code
OTHER_CARDS = 1.5  # on an A100's cycles, where a kernel was simulated on that alone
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
            unsimulated = OTHER_CARDS * float(row["a100"])
            cycles = {card: float(row[card] or unsimulated) for card in ("a100", "rtx4090", "t4")}
            rate = Rate(int(row["threads"]), int(row["shared_kib"]), int(row["registers"]), cycles)
            rates.setdefault(row["kernel"], []).append(rate)
    return rates


def rates_of(kernel: str) -> list[Rate]:
    """Kernels that are the same for all problems are listed once, and so are most 64-bit ones."""
    names = kernel, kernel.replace("64", "32"), kernel.partition("_")[2]
    return next(table()[name] for name in names if name in table())


def registers(kernel: str) -> int:
    return max(rate.registers for rate in rates_of(kernel))


def cycles_a_unit(kernel: str, card: str, on_a100: Shape) -> float:
    """From the simulated case whose blocks are most like these, in threads and then in memory."""
    kib = on_a100.shared_bytes / 1024

    def unlikeness(rate: Rate) -> tuple[float, float]:
        threads = math.log(rate.threads / on_a100.threads)
        return abs(threads), abs(math.log((rate.shared_kib + 1) / (kib + 1)))

    return MARGIN * min(rates_of(kernel), key=unlikeness).cycles[card]
