"""The settings that the sweeps of a plain shop and of a factory share."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

from ...engine.search import Search
from ...engine.settings import setting

CLOSING_WORK = 90  # for an operation and a slab: about a pass of two sweeps of a plain shop
WARMEST = 1500  # the soft lengths of a warmer sweep could overflow


@dataclass(frozen=True)
class SlabSweep(Search):
    """kernels/sweep.cuh. A warmth is the mean loss that passes, in 1000ths of a mean duration."""

    is_joint = is_scheduled = True

    warmth: int = setting(0, most=10**5)  # at which it begins
    opening_warmth: int = setting(0, most=10**5)  # the same, on constructed members
    last_warmth: int = setting(20, least=1, most=10**5)
    stages: int = setting(1, least=1, most=1000)

    def opening(self) -> Self:
        return replace(self, warmth=self.opening_warmth)

    def closing(self) -> Self:
        half = -(-self.last_warmth // 2)
        return replace(self, warmth=half, last_warmth=-(-half // 2), stages=1)

    def closing_work(self, instance: Any, parts: int) -> int:
        """A length is as many passes old as it has crossed slabs, so two slabs need none."""
        return max(parts - 2, 0) * CLOSING_WORK * int(instance.operations)

    @property
    def stage_count(self) -> int:
        return self.stages

    def from_stage(self, stage: int) -> Self:
        fall = min(self.last_warmth / max(self.warmth, 1), 1) ** (stage / self.stages)
        return replace(self, warmth=round(self.warmth * fall), stages=self.stages - stage)

    def arguments(self) -> dict[str, Any]:
        warmth = min(self.warmth, WARMEST)
        cooling = round(100 * math.log2(max(warmth / self.last_warmth, 1)))
        return {"warmth": warmth, "cooling": cooling}
