"""Moves a run's state between a backend and the host, for checkpoints and for islands."""

from dataclasses import replace

from ..backends.base import Backend
from .state import State


def to_host(state: State, backend: Backend) -> State:
    return replace(state, population=state.population and state.population.moved(backend.download))


def to_device(state: State, backend: Backend) -> State:
    return replace(state, population=state.population and state.population.moved(backend.upload))
