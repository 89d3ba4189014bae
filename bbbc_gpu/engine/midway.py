"""How far a step has come, so that a long one can be saved or handed on before it ends.

A step that is taken up again starts from its beginning, and skips what its `Midway` holds. It ends
as it would have without the pause.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..arrays import Array
from ..backends.base import Backend
from .population import Population


@dataclass(frozen=True)
class Starts:
    """Of a bang that constructs its population."""

    kept: Population
    constructed: int
    built: int = 0


@dataclass(frozen=True)
class PausedSearch:
    """The kernels' own memory, between two slices."""

    mark: str
    """A digest of all that the memory's meaning depends on. With another, the search restarts."""
    done: int
    budget: int
    stage: int
    starts: Array
    """What the stages before this one made of the members. The first stage has no rows here."""
    rows: Array
    states: Array
    reports: Array


@dataclass(frozen=True)
class Midway:
    """On the host."""

    starts: Starts | None = None
    search: PausedSearch | None = None


class Bookmark:
    """Follows a step through the points at which it could pause. That copies nothing."""

    def __init__(
        self, backend: Backend, midway: Midway | None, on_move: Callable[[], None] | None = None
    ) -> None:
        """`on_move` may raise to pause the step. Without it, no one will ask for a `midway`."""
        midway = midway or Midway()
        self._backend, self._on_move = backend, on_move
        self.starts = midway.starts and _moved(midway.starts, backend.upload)
        self.search: Callable[[], PausedSearch | None] = lambda: midway.search

    @property
    def is_watched(self) -> bool:
        return self._on_move is not None

    def after_starts(self, starts: Starts) -> None:
        if self._on_move:
            self.starts = starts
            self._on_move()

    def after_slice(self, search: Callable[[], PausedSearch]) -> None:
        if self._on_move:
            self.search = search
            self._on_move()

    def midway(self) -> Midway | None:
        starts = self.starts and _moved(self.starts, self._backend.download)
        search = self.search()
        return Midway(starts, search) if starts or search else None


def _moved(starts: Starts, move: Callable[[Array], Array]) -> Starts:
    return replace(starts, kept=starts.kept.moved(move))
