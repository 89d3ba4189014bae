"""Bin packing's strong searches, with their settings."""

from dataclasses import dataclass

from ...backends.launch import team_for
from ...engine.search import NEVER, Search
from ...engine.settings import setting
from .instance import BinsInstance

START_WORK = 100  # for an item of a part


@dataclass(frozen=True)
class Exchange(Search):
    """kernels/exchange.cuh"""

    is_prepared = True

    tenure: int = setting(1, least=1)  # scales how long an item stays in the bin that it entered
    stall: int = setting(NEVER, least=1)  # iterations without gain that end the search

    def threads(self, instance: BinsInstance, parts: int) -> int:
        longest = max(instance.materials, key=lambda material: len(material.sizes))
        items = min(instance.width // parts + 1, len(longest.sizes))
        bins = items * (int(longest.sizes.sum()) // len(longest.sizes)) // longest.capacity
        return team_for(bins // 2)

    def start_work(self, instance: BinsInstance, parts: int) -> int:
        return START_WORK * (instance.width // parts + 1)


@dataclass(frozen=True)
class Dive(Search):
    """kernels/dive.cuh"""

    dive_rows: int = setting(1000, most=20_000)  # of the largest relaxation of a whole material
    dive_window: int = setting(0, most=5000)  # the most items in a window; with 0 there are none
