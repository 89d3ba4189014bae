"""What the method's operators ask of an instance."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, Protocol

from ..arrays import Array
from ..backends.base import Backend, Program
from ..backends.memory import Memory, memory_of
from ..backends.random import Random
from .parameters import Parameters
from .population import Population
from .search import Search

Builder = Callable[[int, Random], Population | None]
"""Makes the strong start of that number, as one member or several; None where time is short."""


class Geometry(Protocol):
    def gaps(self, rows: Array, others: Array) -> Array:
        """Between each of the rows and each of the others, as a share of that of random ones."""


class Searchable(ABC):
    """An instance in whole numbers, with all that the engine needs to search it."""

    program: Program
    width: int
    """The 32-bit numbers in a member."""
    instance_bytes: int
    evaluation_work: int
    """For one member, in nanoseconds of a usual core, as are the next two."""
    construction_work: int
    preparation_work: int = 0
    lone_preparation_work: int = 0
    """The part of that which a crew cannot share."""
    tries_a_move: int = 1
    """How often, on the mean, a move is drawn before it changes the member."""
    searches: tuple[type[Search], ...]
    recombines: bool = False
    """Whether the problem has a Recombine kernel."""

    @abstractmethod
    def fields(self) -> dict[str, Any]:
        """The values of the instance's struct in the kernel source."""

    @abstractmethod
    def dimensions(self) -> dict[str, Any]:
        """Those that the kernels' memory depends on. A run is planned before the rest is built."""

    @cached_property
    def geometry(self) -> Geometry | None:
        """A measure for the pool that knows how far a change goes, where the instance has one."""
        return None

    def starts(self, context: Any) -> Builder | None:
        """Its strong starts, if the run has any. Naming the type Context would make a circle."""
        return None

    def reported_costs(self, costs: Array) -> Array:
        """As floats, for the record of a step. A user's model gives them in the user's units."""
        return costs.astype(float)

    def opening_row(self, context: Any, random: Random, effort: int) -> Array | None:
        """A member from which an opening of that effort does better than from constructed ones.

        All members open from it, so that they end alike enough to be recombined. With None,
        each opens from where it is.
        """
        return None

    @property
    def neighbour_work(self) -> int:
        """A try at a move takes about as long as the evaluation after it."""
        return (self.tries_a_move + 1) * self.evaluation_work

    @property
    def search_names(self) -> list[str]:
        return [search.name() for search in self.searches]

    def launched(self, names: list[str]) -> list[str]:
        """Those of these searches that are kernels."""
        return [name for name in names if not self.search(name, Parameters()).is_steered]

    def search(self, name: str, parameters: Parameters) -> Search:
        return self.searches[self.search_names.index(name)].among(parameters.others)

    def memory(self, backend: Backend, operation: str, **arguments: int) -> Memory:
        """Of a task of that kernel, given those of its arguments that decide it."""
        key = backend.compiled, operation, *arguments.items()
        if key not in self._memories:
            dimensions = self.dimensions()
            self._memories[key] = memory_of(
                backend, self.program, operation, dimensions, **arguments
            )
        return self._memories[key]

    def scratch_bytes(self, backend: Backend) -> int:
        """What a task of any of the method's operators needs."""
        return self.memory(backend, "Operators").total_bytes

    @cached_property
    def _memories(self) -> dict[object, Memory]:
        return {}
