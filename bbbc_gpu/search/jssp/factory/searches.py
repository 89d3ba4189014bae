"""A factory's strong searches, with their settings."""

from dataclasses import dataclass, replace
from typing import Self

from ....backends.launch import team_for
from ....engine.search import Search
from ....engine.settings import setting
from ....errors import InputError
from .instance import FactoryInstance

LANES = 32  # as in kernels/factory/trial.cuh
START_WORK = 20  # for an operation of a part


@dataclass(frozen=True)
class Flex(Search):
    """kernels/factory/tabu.cuh"""

    tenure: int = setting(1, least=1)  # scales how long a move may not be undone
    thrift: int = setting(0, most=256)  # the share of added work that a move is charged, in 16ths

    def check(self, instance: FactoryInstance, parts: int) -> None:
        if instance.is_sum or instance.has_breaks or parts > 1:
            raise InputError(
                "the search flex is for a makespan without breaks, and for one part; anneal is for"
                " any shop"
            )

    def threads(self, instance: FactoryInstance, parts: int) -> int:
        return team_for(max(3 * min(instance.jobs, instance.machines), instance.options // 10))


@dataclass(frozen=True)
class Anneal(Search):
    """kernels/factory/anneal.cuh"""

    is_prepared = True

    window: int = 0  # operations that it looks at together; 0: all
    warmth: int = setting(0, most=10**5)  # at first, in thousandths of a typical operation's cost
    lenient: bool = False  # whether a window may delay what follows it

    def cautious(self) -> Self:
        """Where the machines are never idle, no later window makes up for a delay."""
        return replace(self, lenient=False)

    def threads(self, instance: FactoryInstance, parts: int) -> int:
        return LANES

    def start_work(self, instance: FactoryInstance, parts: int) -> int:
        return START_WORK * instance.operations // parts + instance.jobs
