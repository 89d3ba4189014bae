"""What the method's operators ask of an instance."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from ..backends.base import Program
from .parameters import Parameters


@dataclass(frozen=True)
class Footprint:
    """What one task of a search takes."""

    busy_bytes: tuple[int, ...]
    """The first pieces of its state, each of which is worth a card's shared memory if it fits."""
    other_bytes: int
    threads: int
    """Of a card's block: as many as its work keeps busy."""
    start_work: int = 0
    """What the first slice does before it counts its work."""


class Searchable(ABC):
    """An instance in whole numbers, with all that the engine needs to search it."""

    program: Program
    width: int
    """The 32-bit numbers in a member."""
    instance_bytes: int
    scratch_bytes: int
    """What a team needs in any of the kernels but the search."""
    evaluation_work: int
    construction_work: int
    preparation_work: int = 0
    searches: tuple[str, ...]
    """The local searches in the kernel source."""
    prepared_searches: tuple[str, ...] = ()
    """Those that need the problem's Prepare kernel to run first."""
    scheduled_searches: tuple[str, ...] = ()
    """Those that are of little use until their whole budget is spent, as an anneal is."""
    recombines: bool = False
    """Whether the problem has a Recombine kernel."""

    @abstractmethod
    def fields(self) -> dict[str, Any]:
        """The values of the instance's struct in the kernel source."""

    @abstractmethod
    def footprint(self, search: str, parameters: Parameters) -> Footprint: ...
