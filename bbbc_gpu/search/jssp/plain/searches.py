"""The job shop's strong searches, with their settings."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

from ....backends.launch import team_for
from ....engine.search import NEVER, Search
from ....engine.settings import setting
from .instance import ShopInstance

START_WORK = 30  # for an operation of a part; the largest part is half as large again as the mean
CLOSING_WORK = 90  # for an operation and a slab: about a pass of two sweeps
WARMEST = 1500  # the soft lengths of a warmer sweep could overflow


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
class Sweep(Search):
    """kernels/sweep.cuh. A warmth is the mean loss that passes, in 1000ths of a mean duration."""

    is_joint = is_scheduled = True

    warmth: int = setting(0, most=10**5)  # at which it begins
    opening_warmth: int = setting(0, most=10**5)  # the same, on constructed members
    last_warmth: int = setting(20, least=1, most=10**5)
    leeway: int = setting(0, most=16)  # the most that slack adds to the warmth, as a multiple of it
    stages: int = setting(1, least=1, most=1000)

    def opening(self) -> Self:
        return replace(self, warmth=self.opening_warmth)

    def closing(self) -> Self:
        half = -(-self.last_warmth // 2)
        return replace(self, warmth=half, last_warmth=-(-half // 2), stages=1)

    def closing_work(self, instance: ShopInstance, parts: int) -> int:
        """A length is as many passes old as it has crossed slabs, so two slabs need none."""
        return max(parts - 2, 0) * CLOSING_WORK * instance.operations

    @property
    def stage_count(self) -> int:
        return self.stages

    def from_stage(self, stage: int) -> Self:
        fall = min(self.last_warmth / max(self.warmth, 1), 1) ** (stage / self.stages)
        return replace(self, warmth=round(self.warmth * fall), stages=self.stages - stage)

    def arguments(self) -> dict[str, Any]:
        warmth = min(self.warmth, WARMEST)
        cooling = round(100 * math.log2(max(warmth / self.last_warmth, 1)))
        return {"warmth": warmth, "cooling": cooling, "leeway": self.leeway}

    def threads(self, instance: ShopInstance, parts: int) -> int:
        return team_for(instance.machines)
