"""The relaxation's rounds a second, on two cores and on the virtual A100."""

import time
from collections.abc import Callable
from contextlib import closing

import numpy as np

from bbbc_gpu.backends.base import Backend
from bbbc_gpu.backends.cpu import CpuBackend
from bbbc_gpu.engine.context import Context
from bbbc_gpu.engine.operators import Operators
from bbbc_gpu.engine.parameters import Parameters
from bbbc_gpu.engine.watch import UNREACHABLE, Watch
from bbbc_gpu.generators.qap import sample
from bbbc_gpu.search.qap.relaxed.factors import in_blocks
from bbbc_gpu.search.qap.relaxed.steps import Steps, Term
from bbbc_gpu.search.registry import model_of

from .card.models import MODELS
from .card.virtual import Clock, VirtualCard
from .quality import Row

SIDES = (1024, 5504, 8000)
PEAK = 312e12  # products of two bytes a second, by the A100's data sheet


def _round_seconds(backend: Backend, side: int, clock: Callable[[], float]) -> float:
    context = Context(
        Operators(model_of(sample(4, 1)), backend), Parameters(), Watch(UNREACHABLE, UNREACHABLE)
    )
    values = np.random.default_rng(1).integers(-127, 128, (side, side), np.int8)
    factor = {name: backend.share(x) for name, x in in_blocks(values, False).items()}
    steps, rounds = Steps(context, np.full((side, side), 4, np.int32), side), 4096 // side + 1
    began = clock()
    for _ in range(rounds):
        steps.find_gains([Term(factor, factor, drop=7)], None)
        steps.move_shares(sharpness=3000, evenness=256, echo=1000, step=160)
        steps.download("favourites")
    return (clock() - began) / rounds


def rounds() -> list[Row]:
    header = "Locations|Two cores' rounds a second|The card's|Multiple|Share of its peak, %"
    rows: list[Row] = [list(header.split("|"))]
    for side in SIDES:
        clock = Clock()
        with closing(CpuBackend(2)) as cores, closing(VirtualCard(MODELS["a100"], clock)) as card:
            slow, fast = (
                _round_seconds(cores, side, time.monotonic),
                _round_seconds(card, side, clock),
            )
        # Each of the two products takes the high and the low bytes apart.
        rows.append([side, 1 / slow, 1 / fast, round(slow / fast), 100 * 4 * side**3 / fast / PEAK])
    return rows
