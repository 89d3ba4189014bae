"""The strong start of a shop whose machines have no time to spare: kernels/backtrack.cuh."""

from collections.abc import Callable

import numpy as np

from ....arrays import Array
from ....backends.base import Backend
from ....backends.cpu import CpuBackend
from ....backends.launch import LAUNCH_WORK, Launcher
from ....backends.random import Random
from ....engine.context import Context
from ....engine.population import Population
from ....engine.searchable import Builder
from .instance import ShopInstance, member_of

LATEST_SHARE = 0.6  # of the time that is left, by which a start ends however slow the machine is


def builder(context: Context, shop: ShopInstance) -> Builder | None:
    host = context.operators.backend.host or context.operators.backend
    if not isinstance(host, CpuBackend):
        return None
    kept_seconds = (1 - LATEST_SHARE) * min(context.watch.seconds_left(), 1e9)

    def goes_on(work: int) -> bool:
        context.check()
        return (
            work < context.parameters.build_effort and context.watch.seconds_left() > kept_seconds
        )

    def build(number: int, random: Random) -> Population | None:
        if number:  # it has no random numbers, and so only one start to give
            return None
        order = order_within(
            shop, host, max(shop.greatest_load, int(shop.remaining.max())), goes_on
        )
        return None if order is None else context.operators.scored(member_of(order)[None])

    return build


def order_within(
    shop: ShopInstance, host: Backend, makespan: int, goes_on: Callable[[int], bool]
) -> Array | None:
    """Of a non-delay schedule. None if there is none, or once `goes_on` has seen enough work."""
    launch = Launcher(host, shop.program, shop.fields())
    order, report = host.empty((shop.operations,), np.int32), host.zeros((2,), np.int64)
    state = host.zeros((shop.memory(host, "Backtrack").total_bytes // 8,), np.int64)
    arguments = {"state": state, "list": order, "report": report, "makespan": makespan}
    while 0 <= report[1] < shop.operations and goes_on(int(report[0])):
        launch("Backtrack", 1, arguments | {"until": report[0] + LAUNCH_WORK}, task_work=1)
    return np.asarray(order) if report[1] == shop.operations else None
