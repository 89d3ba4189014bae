"""What a shop has besides its operations, as the user gave it. conditions.py makes it exact."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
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
class Previous:
    """A previous plan, by operation of this shop."""

    start: Amounts
    """NaN for one that is new."""
    machine: Array
    """A place in the machines' names, or -1."""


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
    shifts: tuple[GivenBreaks, ...] = ()
    """The hours in which machines do work."""
    centres: Mapping[str, Sequence[str]] = field(default_factory=dict)
    links: Array | None = None
    """Each is an operation, and one that waits for it."""
    waits: Amounts | None = None
    """By operation, like the next three."""
    waited: Amounts | None = None
    """The wait after a step before it that is done, and which may not be over."""
    earliest: Amounts | None = None
    running: Array | None = None
    previous: Previous | None = None
    freeze_until: Amounts | None = None


@dataclass(frozen=True)
class StatedShop:
    """What the readers make a JobShop of."""

    operations: Operations
    terms: Terms
