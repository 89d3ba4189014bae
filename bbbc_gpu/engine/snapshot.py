"""Moves a run's state between a backend and the host, for checkpoints and for islands."""

from dataclasses import replace

from ..backends.base import Backend
from .population import Population
from .state import State


def to_host(state: State, backend: Backend) -> State:
    if state.population is None:
        return state
    rows = backend.download(state.population.rows)
    return replace(state, population=Population(rows, state.population.scores))


def to_device(state: State, backend: Backend) -> State:
    if state.population is None:
        return state
    rows = backend.upload(state.population.rows)
    return replace(state, population=Population(rows, state.population.scores))
