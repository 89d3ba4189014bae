"""Strong starts, which a problem may have besides its constructive rule."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from ..arrays import Array
from ..backends.random import Random
from .context import Context
from .population import Population

Builder = Callable[[int, Random], Population | None]
"""Makes the strong start of that number, as one member or several; None where time is short."""


class HasStarts(ABC):
    @abstractmethod
    def builder(self, context: Context) -> Builder | None:
        """None where the run's parameters rule all its starts out."""


class HasOpeningRow(ABC):
    @abstractmethod
    def opening_row(self, random: Random, effort: int) -> Array | None:
        """A member from which an opening of that effort does better than from constructed ones.

        All members open from it, so that they end alike enough to be recombined. With None,
        each opens from where it is.
        """
