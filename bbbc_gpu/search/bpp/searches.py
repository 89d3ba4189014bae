"""Bin packing's strong searches, with their settings."""

from dataclasses import dataclass

from ...backends.launch import team_for
from ...engine.search import NEVER, Search
from ...engine.settings import setting
from ...errors import InputError
from .instance import BinsInstance

START_WORK = 100  # for an item of a part


@dataclass(frozen=True)
class Exchange(Search):
    """kernels/exchange.cuh"""

    is_prepared = True

    tenure: int = setting(1, least=1)  # scales how long an item stays in the bin that it entered
    stall: int = setting(NEVER, least=1)  # iterations without gain that end the search

    def threads(self, instance: BinsInstance, parts: int) -> int:
        mean_size = instance.total // instance.width
        bins = (instance.width // parts + 1) * mean_size // instance.capacity
        return team_for(bins // 2)

    def start_work(self, instance: BinsInstance, parts: int) -> int:
        return START_WORK * (instance.width // parts + 1)


@dataclass(frozen=True)
class Dive(Search):
    """kernels/dive.cuh"""

    def check(self, instance: BinsInstance, parts: int) -> None:
        if parts > 1 or (instance.pieces + 1) * (instance.capacity + 1) >= 2**31:
            raise InputError("the dive search needs parts = 1, and capacity x sizes under 2^31")
