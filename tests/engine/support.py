"""Runs of the loop and members, for the tests of the method's steps."""

import numpy as np

from bbbc_gpu.engine.loop import Loop
from bbbc_gpu.engine.population import Member
from bbbc_gpu.engine.state import State

from ..support import ROOT, context_for, sample

QAP = sample("qap", 25)
SOURCES = ("tai30a", "ta01", ROOT / "instances/triplets.txt")


def states(context, generations):
    """After each step."""
    loop = Loop(context, State(1))
    while loop.state.generations < generations:
        loop.step()
        yield loop.state


def pool_after(generations=3, problem=QAP, **parameters):
    *_, last = states(context_for(problem, population=20, **parameters), generations)
    return last.pool


def member(cost, *swaps):
    row = np.arange(25, dtype=np.int32)
    for i, j in swaps:
        row[[i, j]] = row[[j, i]]
    return Member(row, (cost, 0))
