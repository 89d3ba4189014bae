"""The job shop's strong searches, with their settings."""

from dataclasses import dataclass, replace
from typing import Any, Self

from ....backends.base import MOST_IN_A_WIDE_TEAM
from ....backends.launch import team_for
from ....engine.search import NEVER, Search
from ....engine.settings import setting
from ..sweep import SlabSweep
from .instance import ShopInstance

START_WORK = 30  # for an operation of a part; the largest part is half as large again as the mean
WARMTH_OF_IDLING, COOLEST = 600, 20  # for machines that stand idle as long as they work; the least


@dataclass(frozen=True)
class Tabu(Search):
    """kernels/tabu.cuh"""

    is_prepared = True

    window: int = 0  # operations that it looks at together; 0: all
    tenure: int = setting(1, least=1)  # scales how long a move may not be undone
    stall: int = setting(NEVER, least=1)  # iterations without gain that end a window

    def threads(self, instance: ShopInstance, parts: int) -> int:
        # A team works out the times of as many operations at once as it has threads. That takes few
        # rounds if most of them are on different machines.
        window = min(self.window or instance.operations, instance.operations)
        return team_for(max(3 * min(instance.jobs, instance.machines), window // 10))

    def start_work(self, instance: ShopInstance, parts: int) -> int:
        return START_WORK * instance.operations // parts


@dataclass(frozen=True)
class Sweep(SlabSweep):
    """kernels/shop_slab.cuh"""

    most_threads = MOST_IN_A_WIDE_TEAM

    leeway: int = setting(0, most=16)  # the most that slack adds to the warmth, as a multiple of it

    def suited_to(self, instance: ShopInstance, cost: int) -> Self:
        """A start whose machines are seldom idle would be undone by the usual warmth."""
        idle_share = cost * instance.machines / max(instance.total, 1) - 1
        warmth = max(round(WARMTH_OF_IDLING * idle_share), COOLEST)
        if warmth >= self.opening_warmth:
            return self
        last_warmth = max(self.last_warmth * warmth // self.opening_warmth, 1)
        return replace(self, opening_warmth=warmth, last_warmth=last_warmth)

    def arguments(self) -> dict[str, Any]:
        return super().arguments() | {"leeway": self.leeway}

    def threads(self, instance: ShopInstance, parts: int) -> int:
        return team_for(instance.machines, self.most_threads)
