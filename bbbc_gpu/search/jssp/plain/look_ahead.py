"""The strong start of long jobs on machines with little time to spare: kernels/look_ahead.cuh."""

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
ANY_MAKESPAN = -1
BACKTRACKING_REACH = 6
# One wrong choice can spoil all that follows, and forecasts of another reach make other choices.
REACHES = (10, 14, 7, 20, 12, 5, 17, 8)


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
        dispatcher = Dispatcher(shop, host, goes_on)
        tries = [(shop.least_makespan, BACKTRACKING_REACH)]
        for makespan, reach in tries + [(ANY_MAKESPAN, reach) for reach in REACHES]:
            if (order := dispatcher.order(makespan, reach)) is not None:
                return context.operators.scored(member_of(order)[None])
        return None

    return build


class Dispatcher:
    """It gives up once `goes_on` refuses the work that all its orders would take."""

    def __init__(self, shop: ShopInstance, host: Backend, goes_on: Callable[[int], bool]) -> None:
        self._shop, self._host, self._goes_on, self._work = shop, host, goes_on, 0
        self._launch = Launcher(host, shop.program, shop.fields())

    def order(self, makespan: int, reach: int) -> Array | None:
        shop, host = self._shop, self._host
        order, report = host.empty((shop.operations,), np.int32), host.zeros((2,), np.int64)
        state = host.zeros((shop.memory(host, "LookAhead").total_bytes // 8,), np.int64)
        arguments = {"state": state, "list": order, "report": report}
        arguments |= {"makespan": makespan, "reach": reach}
        expected = 0
        while 0 <= report[1] < shop.operations and self._goes_on(self._work + expected):
            self._launch(
                "LookAhead", 1, arguments | {"until": report[0] + LAUNCH_WORK}, task_work=1
            )
            expected = int(report[0])
            if makespan == ANY_MAKESPAN:  # it keeps an even pace, and half an order is of no use
                expected = expected * shop.operations // max(int(report[1]), 1)
        self._work += int(report[0])
        return np.asarray(order) if report[1] == shop.operations else None
