"""What a shop has besides its operations, as the user gave it. conditions.py makes it exact."""

from dataclasses import dataclass
from datetime import tzinfo

from ...arrays import Array
from ...text.amounts import Amounts
from .operations import Operations

OBJECTIVES = ("makespan", "tardiness", "flow-time")
ANY_MACHINE = -1
WEEK = 7


@dataclass(frozen=True)
class GivenSetups:
    machine: Array
    """A place in the machines' names, or ANY_MACHINE."""
    before: list[str]
    after: list[str]
    duration: Amounts


@dataclass(frozen=True)
class GivenBreaks:
    machine: Array
    start: Amounts
    end: Amounts
    period: int = 0
    """After how many days they come again. Then they count from midnight, or from Monday's."""


@dataclass(frozen=True)
class Terms:
    """A job without a release or a due date has NaN there."""

    releases: Amounts | None = None
    due_dates: Amounts | None = None
    weights: Array | None = None
    families: list[str] | None = None
    """By operation; "" is none."""
    setups: GivenSetups | None = None
    breaks: tuple[GivenBreaks, ...] = ()
    objective: str = "makespan"
    start: Amounts | None = None
    """One date: when the plan begins."""
    zone: tzinfo | None = None
    """Of the shop's clocks, where the user names it."""


@dataclass(frozen=True)
class StatedShop:
    """What the readers make a JobShop of."""

    operations: Operations
    terms: Terms
