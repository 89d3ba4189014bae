"""Where a run stands between two steps, and the bookkeeping from one such state to the next."""

from dataclasses import dataclass, replace

from ..backends.base import Backend
from .midway import Midway
from .parameters import Parameters
from .pool import Pool
from .population import Member, Population


@dataclass(frozen=True)
class State:
    """All that the future of a run depends on."""

    key: int
    """From the seed."""
    steps: int = 0
    generations: int = 0
    bangs: int = 0
    """Generations since the pool was started: the k of equation 5."""
    stale: int = 0
    """Generations since the best improved."""
    first_diversity: float = 0.0
    """That of the pool's first population."""
    centre_cost: int | None = None
    """That of the last centre of mass: the Cc of equation 4."""
    pool: Pool = ()
    best: Member | None = None
    population: Population | None = None
    """None between generations."""
    midway: Midway | None = None
    """How far the next step had come when it was paused."""

    def after_step(
        self, pool: Pool, best: Member | None, centre_cost: int, survivors: Population | None
    ) -> "State":
        stale = self.stale if best is self.best else 0
        return replace(
            self,
            steps=self.steps + 1,
            pool=pool,
            best=best,
            stale=stale,
            centre_cost=centre_cost,
            population=survivors,
            midway=None,
        )

    def after_generation(self, parameters: Parameters) -> "State":
        """A pool that has long stopped gaining is given up, and the next bang constructs anew."""
        generations, bangs, stale = self.generations + 1, self.bangs + 1, self.stale + 1
        if 0 < parameters.restart_after <= min(stale, bangs - parameters.horizon):
            return replace(self, generations=generations, pool=(), bangs=0, stale=0)
        return replace(self, generations=generations, bangs=bangs, stale=stale)


def to_host(state: State, backend: Backend) -> State:
    return replace(state, population=state.population and state.population.moved(backend.download))


def to_device(state: State, backend: Backend) -> State:
    return replace(state, population=state.population and state.population.moved(backend.upload))
