"""A factory's strong searches, with their settings."""

from dataclasses import dataclass, replace
from typing import Any, Self

from ....backends.launch import team_for
from ....engine.search import Search
from ....engine.settings import setting
from ....errors import InputError
from ..sweep import SlabSweep
from .instance import FactoryInstance

LANES = 32  # as in kernels/factory/trial.cuh


@dataclass(frozen=True)
class Flex(Search):
    """kernels/factory/tabu.cuh"""

    tenure: int = setting(1, least=1)  # scales how long a move may not be undone
    thrift: int = setting(0, most=256)  # the share of added work that a move is charged, in 16ths

    def kernel(self, instance: FactoryInstance) -> str:
        return instance.graph_variant + "Flex"

    def check(self, instance: FactoryInstance, parts: int) -> None:
        if instance.is_sum or instance.has_breaks or parts > 1:
            raise InputError(
                "the search flex is for a makespan without breaks, and for one part; anneal and"
                " sweep are for any shop"
            )

    def threads(self, instance: FactoryInstance, parts: int) -> int:
        return team_for(max(3 * min(instance.jobs, instance.free_machines), instance.options // 10))


@dataclass(frozen=True)
class Anneal(Search):
    """kernels/factory/anneal.cuh"""

    warmth: int = setting(0, most=10**5)  # at first, in thousandths of a typical operation's cost
    window: int = 0  # where it is less than all operations, the sweep takes the anneal's place
    lenient: bool = False  # has no effect, and stays accepted

    def kernel(self, instance: FactoryInstance) -> str:
        return instance.graph_variant + "Anneal"

    def arguments(self) -> dict[str, Any]:
        return {"warmth": self.warmth}

    def threads(self, instance: FactoryInstance, parts: int) -> int:
        return LANES


@dataclass(frozen=True)
class Sweep(SlabSweep):
    """kernels/factory/slab.cuh"""

    margin: int = setting(0, most=100)  # of a job's deadline, as a multiple of the warmth; 0: soft
    opening_margin: int = setting(0, most=100)
    thrift: int = setting(0, most=256)  # the share of added work that a move is charged, in 16ths
    reach: int = setting(1, least=1, most=16)  # the most operations that a move passes

    def kernel(self, instance: FactoryInstance) -> str:
        if instance.has_breaks:
            return "BreakSweep"
        return "SetupSweep" if instance.families > 1 else "LeanSweep"

    def opening(self) -> Self:
        return replace(super().opening(), margin=self.opening_margin)

    def arguments(self) -> dict[str, Any]:
        own = {"margin": self.margin, "thrift": self.thrift, "reach": self.reach}
        return super().arguments() | own

    def threads(self, instance: FactoryInstance, parts: int) -> int:
        return team_for(max(instance.free_machines, instance.operations // parts // 8))
