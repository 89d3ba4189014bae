"""The relaxation's arrays on the device, and the launches that make up a round."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ....arrays import Array, DeviceArray
from ....backends.base import Demand, Program
from ....backends.launch import PLAIN, Launcher
from ....backends.memory import memory_of
from ....backends.signatures import struct
from ....engine.context import Context
from ..programs import ENTRY
from .reference import PANEL, STRETCH, TILE, RelaxedReference

PROGRAM = Program("qap", ENTRY, "Relaxed", RelaxedReference)
HALF_DROP = 7  # bits; a factor times shares that add up to 1 then fits 16
BALANCINGS = 3
PASS_WORK = 2  # nanoseconds for an entry of a matrix
BLOCK_WORK = 0.11  # and for a block of a product, in one column


@dataclass(frozen=True)
class Term:
    """The gains have flows x shares x distances added to them, for each term."""

    flows: dict[str, DeviceArray]
    distances: dict[str, DeviceArray]
    drop: int


class Steps:
    """Nothing leaves the device unless it is asked for."""

    def __init__(self, context: Context, shares: Array, free: int) -> None:
        self._backend = backend = context.operators.backend
        side = len(shares)
        self._side, self._free = side, free
        fields = {"side": side, "free": free}
        self._launch = Launcher(backend, PROGRAM, fields)
        self._launch.between_launches = context.check
        self._demand = Demand(memory_of(backend, PROGRAM, "Balance", fields).total_bytes)
        # Each task has totals of its own for the columns, so it should have several rows to add up.
        self._stride = stride = min(backend.teams, -(-free // PANEL))
        lists = "row_means column_means row_peaks row_scales column_scales prices favourites zeros"
        self._arrays = {name: backend.zeros((free,), np.int32) for name in lists.split()} | {
            "shares": backend.upload(shares),
            "other_shares": backend.upload(shares),
            "gains": backend.empty((side, side), np.int32),
            "panels": backend.empty((side // PANEL, side // 2, PANEL), np.int32),
            "row_sums": backend.empty((free,), np.int64),
            "column_sums": backend.empty((stride, free), np.int64),
            "column_peaks": backend.empty((stride, free), np.int32),
        }

    def download(self, name: str) -> Array:
        return self._backend.download(self._arrays[name])

    def find_gains(self, terms: list[Term], linear: DeviceArray | None) -> None:
        shares, sums = self._arrays["shares"], linear
        for term in terms:
            own = self._arrays["gains"] if term is terms[-1] else self._spare
            self._multiply(term.distances, shares, HALF_DROP, None, own)
            self._multiply(term.flows, own, term.drop, sums, own)
            sums = own

    @cached_property
    def _spare(self) -> DeviceArray:
        return self._backend.empty((self._side,) * 2, np.int32)

    def move_shares(self, sharpness: int, evenness: int, echo: int, step: int) -> None:
        """The arguments are those of kernels/relax.cuh. The gains become merits."""
        zeros = self._arrays["zeros"]
        self._pass("Survey", row_means=zeros, column_means=zeros)
        self._in_stretches("Centre")
        self._pass("Survey")
        self._in_stretches("Scale", sharpness=sharpness, evenness=evenness)
        for done in range(BALANCINGS):
            is_last = done == BALANCINGS - 1
            self._pass("Balance", first_pass=not done, echo=echo, step=step * is_last)
            self._in_stretches("Reprice")
        arrays = self._arrays
        arrays["shares"], arrays["other_shares"] = arrays["other_shares"], arrays["shares"]

    def _multiply(
        self,
        left: dict[str, DeviceArray],
        right: DeviceArray,
        drop: int,
        addend: DeviceArray | None,
        product: DeviceArray,
    ) -> None:
        """The product of the left matrix and the transpose of the right one."""
        side, tiles = self._side, (-(-self._side // TILE)) ** 2
        self._run("Pack", side // PANEL, PASS_WORK * side**2, source=right)
        work = (BLOCK_WORK * len(left["pair"]) + side) * side
        sums = {
            "adds": addend is not None,
            "addend": self._arrays["shares"] if addend is None else addend,
        }
        self._run("Multiply", tiles, work, **left, **sums, drop=drop, product=product)

    def _pass(self, operation: str, **given: Any) -> None:
        self._run(operation, self._stride, PASS_WORK * self._free**2, self._demand, **given)

    def _in_stretches(self, operation: str, **given: Any) -> None:
        work = PASS_WORK * self._stride * self._free
        self._run(operation, -(-self._free // STRETCH), work, cut=False, **given)

    def _run(
        self,
        operation: str,
        tasks: int,
        work: float,
        demand: Demand = PLAIN,
        cut: bool = True,
        **given: Any,
    ) -> None:
        known = self._arrays | {"stride": self._stride} | given
        arguments = {name: known[name] for name in struct(ENTRY, f"{operation}Args").fields}
        self._launch(
            operation, tasks, arguments, task_work=int(work / tasks), demand=demand, cut=cut
        )
