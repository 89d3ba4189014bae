"""The dense QAP's strong searches, with their settings."""

from dataclasses import dataclass

from ....backends.launch import team_for
from ....engine.search import NEVER, Search
from ....engine.settings import setting
from ....errors import InputError
from .instance import DenseInstance

# Before its first step, a search copies its member, and the tabu search clears its table too.
COPY_WORK, TABU_VECTORS_WORK, CELLS_A_UNIT = 4, 20, 8


@dataclass(frozen=True)
class Tabu(Search):
    """kernels/tabu.cuh"""

    tenure: int = setting(1, least=1)  # the most iterations for which a swap stays barred
    stall: int = setting(NEVER, least=1)  # iterations without gain that end the search

    def check(self, instance: DenseInstance, parts: int) -> None:
        if parts > 1:
            raise InputError("parameter parts must be 1 for the tabu search of a QAP")

    def threads(self, instance: DenseInstance, parts: int) -> int:
        return team_for(instance.width)

    def start_work(self, instance: DenseInstance, parts: int) -> int:
        return TABU_VECTORS_WORK * instance.width + instance.width**2 // CELLS_A_UNIT


@dataclass(frozen=True)
class Anneal(Search):
    """kernels/anneal.cuh"""

    window: int = 0  # facilities that it looks at together; 0: all
    rarity: int = setting(100, least=1)  # proposals for each one that it accepts at first

    def threads(self, instance: DenseInstance, parts: int) -> int:
        return team_for(2 * max(min(self.window or instance.width, instance.width // parts), 1))

    def start_work(self, instance: DenseInstance, parts: int) -> int:
        return COPY_WORK * instance.width
