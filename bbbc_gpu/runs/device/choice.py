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
from ..planning import Pace, Request, plan, preset, unmeasured_pace
from .pacing import measured_pace
from .proof import fit_searches
from .selection import CardLoses, host_backend_name, open_backend

# Powers of the number of teams, from runs on the virtual card: where they work on parts of one
# member, where a pool breeds from all that they find, and where only the best of them counts.
PARTS_POWER, BRED_POWER, BEST_OF_POWER = 0.7, 0.45, 0.03
# The most threads that a processor runs of any search, and the best speed of one, in cores.
MOST_RESIDENT, FASTEST_THREAD = 512, 1 / 64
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
    is_free = name == "auto" and device is None
    try:
        return _opened(model, request, name, threads, device, is_free)
    except CardLoses as reason:
        why, lost = (
            f"{reason}; the backend cuda takes the card all the same",
            time.monotonic() - began,
        )
    backend, chosen = _opened(model, request, host_backend_name(), threads, None, False)
    return backend, replace(chosen, uncharged_seconds=lost, why_no_card=why)


def _opened(
    model: Model[Any],
    request: Request,
    name: str,
    threads: int | None,
    device: int | None,
    is_free: bool,
) -> tuple[Backend, Plan]:
    began, may_leave = time.monotonic(), is_free and request.timed and not request.resumed

    def screen(card: Card) -> None:
        if refusal := model.refusal_of(card):
            raise CardLoses(refusal)
        if may_leave:
            _screen(
                model,
                card,
                request,
                replace(request, spent=request.spent + time.monotonic() - began),
            )

    backend = open_backend(name, model, threads, device, screen)
    opening, first_use = time.monotonic() - began, backend.first_use_seconds
    # A card's usual opening counts against the limit. Its first use, or giving it up, does not.
    charged = opening - first_use if isinstance(backend, Card) else 0
    with ExitStack() as on_failure:
        on_failure.callback(backend.close)
        asked = replace(request, spent=request.spent + charged)
        pace, parameters = _planned(model, backend, asked)
        if may_leave and (host := backend.host) and model.launched(parameters.searches):
            host_pace, on_host = _planned(model, host, request)
            share = _lead(model, (asked, pace, parameters), (request, host_pace, on_host))
            if share < CLEAR_LEAD:
                raise CardLoses(
                    f"the card would reach about {share:.0%} of its speed on this instance,"
                    " which is no clear lead"
                )
        unheeded = _unheeded(model, backend, asked, pace, parameters)
        on_failure.pop_all()
    uncharged = opening - charged + backend.first_use_seconds - first_use
    return backend, Plan(backend.name, parameters, uncharged, ignored=unheeded)


def _screen(model: Model[Any], card: Card, request: Request, asked: Request) -> None:
    """Spares the compiling where even a card that is faster than any we know would lose."""
    if card.host is None:
        return
    usual = preset(model, card, asked, Pace(card.teams, card.team_speed)).updated(asked.overrides)
    if not set(usual.all_searches) <= set(model.search_names) or not model.launched(usual.searches):
        return
    threads = model.search(usual.main_search, usual).threads(model, usual.parts)
    pace = Pace(card.processors * MOST_RESIDENT // threads, threads * FASTEST_THREAD)
    host_pace = unmeasured_pace(model, card.host, request)
    plans = (
        (own, its, preset(model, where, own, its).updated(request.overrides))
        for own, its, where in ((asked, pace, card), (request, host_pace, card.host))
    )
    if _lead(model, *plans) < CLEAR_LEAD:
        raise CardLoses("the card could have no clear lead on this instance, in this time")


def _lead(
    model: Model[Any],
    card: tuple[Request, Pace, Parameters],
    host: tuple[Request, Pace, Parameters],
) -> float:
    if rounds := model.rounds_of_starts(card[2]):
        return rounds / max(model.rounds_of_starts(host[2]), 1)
    first, second = (
        request.spare_seconds * _worth(model, plan, pace) for request, pace, plan in (card, host)
    )
    return first / max(second, 1e-9)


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
