"""Opens a backend for a run and plans the run on it. `auto` leaves a card that would lose."""

import time
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any

from ...backends.base import Backend
from ...backends.card import Card
from ...engine.parameters import Parameters
from ...search.model import Model
from ..parameters import flattened, ignored
from ..planning import Pace, Request, plan, preset
from .pacing import measured_pace
from .proof import fit_searches
from .selection import open_backend

# Powers of the number of teams, from runs on the virtual card: where they work on parts of one
# member, where a pool breeds from all that they find, and where only the best of them counts.
PARTS_POWER, BRED_POWER, BEST_OF_POWER = 0.7, 0.45, 0.03
CLEAR_LEAD = 1.25  # both timings are rough, so a close call goes to the cores


@dataclass(frozen=True)
class Plan:
    backend_name: str
    parameters: Parameters
    uncharged_seconds: float
    """Spent on a card's first use, or on one that was given up."""
    why_no_card: str | None = None
    ignored: Sequence[str] = ()
    """Settings of the user's that have no effect."""

    def announce(self) -> None:
        if self.why_no_card:
            warnings.warn(f"using the CPU, as {self.why_no_card}", RuntimeWarning, stacklevel=2)
        for name in self.ignored:
            searches = " and ".join(self.parameters.all_searches) or "none"
            message = f"the parameter {name} has no effect on this run, whose search is {searches}"
            warnings.warn(message, RuntimeWarning, stacklevel=2)


def open_planned(
    model: Model[Any], request: Request, name: str, threads: int | None, device: int | None
) -> tuple[Backend, Plan]:
    began = time.monotonic()
    backend = open_backend(name, model.program, threads, device)
    opening, first_use = time.monotonic() - began, backend.first_use_seconds
    # A card's usual opening counts against the limit. Its first use, or giving it up, does not.
    charged = opening - first_use if isinstance(backend, Card) else 0
    with ExitStack() as on_failure:
        on_failure.callback(backend.close)
        asked = replace(request, spent=request.spent + charged)
        pace, parameters = _planned(model, backend, asked)
        planning = time.monotonic() - began
        may_leave = name == "auto" and device is None and request.timed and not request.resumed
        if may_leave and (host := backend.host) and parameters.searches:
            host_pace, on_host = _planned(model, host, request)
            share = _worth(model, parameters, pace) / _worth(model, on_host, host_pace)
            share *= asked.spare_seconds / max(request.spare_seconds, 1e-9)
            if rounds := model.rounds_of_starts(parameters):
                share = rounds / max(model.rounds_of_starts(on_host), 1)
            if share < CLEAR_LEAD:
                why = (
                    f"the card would reach about {share:.0%} of its speed on this instance,"
                    " which is no clear lead; the backend cuda takes the card all the same"
                )
                unheeded = _unheeded(model, host, request, host_pace, on_host)
                cores = open_backend(host.name, model.program, threads, None)
                return cores, Plan(cores.name, on_host, planning, why, unheeded)
        unheeded = _unheeded(model, backend, asked, pace, parameters)
        on_failure.pop_all()
    uncharged = opening - charged + backend.first_use_seconds - first_use
    return backend, Plan(backend.name, parameters, uncharged, ignored=unheeded)


def _planned(model: Model[Any], backend: Backend, request: Request) -> tuple[Pace, Parameters]:
    pace = measured_pace(model, backend, request)
    parameters = plan(model, backend, request, pace)
    fit_searches(model, backend, parameters)
    return pace, parameters


def _unheeded(
    model: Model[Any], backend: Backend, request: Request, pace: Pace, parameters: Parameters
) -> list[str]:
    """A recipe's own value is no cause for a warning, as users pass a result's parameters on."""
    names = [name for name in ignored(model, parameters) if name in request.overrides]
    if not names or request.resumed or not model.width:
        return []
    own = flattened(preset(model, backend, request, pace))
    return [name for name in names if request.overrides[name] != own[name]]


def _worth(model: Model[Any], parameters: Parameters, pace: Pace) -> float:
    """In cores. More teams gain less than their number, by how they are put to work."""
    parts = min(parameters.parts, pace.teams)
    abreast = min(parameters.population * parameters.tasks_a_member, pace.teams) / parts
    search = model.search(parameters.main_search, parameters)
    is_bred = parameters.horizon and parts == 1 and not search.is_scheduled
    gain = parts**PARTS_POWER * abreast ** (BRED_POWER if is_bred else BEST_OF_POWER)
    return float(pace.speed * gain)
