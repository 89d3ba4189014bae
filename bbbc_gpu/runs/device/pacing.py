"""Times a plan's main search briefly on the device at hand, so that the plan fits its speed."""

import math
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ...backends.base import Backend
from ...backends.card import Card
from ...backends.notes import Note
from ...backends.random import Random
from ...engine.operators import Operators
from ...engine.parameters import Parameters
from ...engine.search import NEVER
from ...engine.slices import Slices, footprint
from ...engine.watch import UNREACHABLE
from ...search.model import Model
from ...search.registry import SEARCHES, model_of
from ..planning import Pace, Request, plan, unmeasured_pace
from .proof import fit_searches

SHORTEST_LIMIT = 0.9  # seconds that are left; a shorter run on a CPU has no time to spare
TIMED_SHARE, TIMED_SECONDS = 0.002, (0.008, 0.1)  # of the limit, and the least and the most
CARD_SECONDS = 0.02
TIMING_HOLDS = 6 * 3600  # seconds; a card may have been busy, or held back by its heat
LARGEST_SET_UP = 3_000_000  # work; on a CPU, a larger instance has a smaller one stand in for it
# So brief a timing is rough, and a plan that does not move keeps a seed's answer.
USUAL_SPEEDS = (0.7, 1.4)


def measured_pace(model: Model[Any], backend: Backend, request: Request) -> Pace:
    if isinstance(backend, Card):
        # The plan decides which search is timed, and the timing may call for another plan.
        first = _card_pace(model, backend, request, backend.team_speed)
        return _card_pace(model, backend, request, first.speed)
    pace = unmeasured_pace(model, backend, request)
    if request.resumed or not (request.timed and backend.compiled):
        return pace
    if request.seconds - request.spent < SHORTEST_LIMIT:
        return pace
    parameters = plan(model, backend, request, pace)
    if not model.launched(parameters.searches):
        return pace
    if model.construction_work + model.preparation_work > LARGEST_SET_UP:
        search = parameters.main_search
        smaller = model_of(SEARCHES[model.program.kind].stand_in(search), search)
        parts = max(parameters.parts * smaller.width // model.width, 1)
        model, parameters = smaller, replace(parameters, parts=parts)
    seconds = float(np.clip(TIMED_SHARE * request.seconds, *TIMED_SECONDS))
    speed = _timed_speed(model, backend, parameters, seconds)
    return pace if USUAL_SPEEDS[0] <= speed <= USUAL_SPEEDS[1] else replace(pace, speed=speed)


def _card_pace(model: Model[Any], card: Card, request: Request, speed: float) -> Pace:
    """A search that is fitted to its blocks takes fewer registers, so more of them run at once."""
    fit_searches(model, card, plan(model, card, request, Pace(card.teams, speed)))
    pace = unmeasured_pace(model, card, request, speed)
    parameters = plan(model, card, request, pace)
    fit_searches(model, card, parameters)
    if request.resumed or not (request.timed and model.launched(parameters.searches)):
        return pace
    return replace(pace, speed=_remembered_speed(model, card, parameters))


def _remembered_speed(model: Model[Any], card: Card, parameters: Parameters) -> float:
    """For a while, one timing serves all searches of about the same size."""
    search = parameters.main_search
    task = footprint(model, card, search, parameters)
    threads, size = task.demand.threads, round(2 * math.log2(task.state_bytes))
    note = Note("speed", card, model.program, search, threads, size)
    with suppress(ValueError):
        if 0 < (speed := float(note.read(TIMING_HOLDS) or "")) < math.inf:
            return speed
    model.fields()  # a model may keep them, and a later run would have to make them too
    began = time.monotonic()
    speed = _timed_speed(model, card, parameters, CARD_SECONDS)
    note.write(repr(speed))
    card.first_use_seconds += time.monotonic() - began
    return speed


def _timed_speed(
    model: Model[Any], backend: Backend, parameters: Parameters, seconds: float
) -> float:
    search = parameters.main_search
    operators, random = Operators(model, backend), Random(0)
    parameters = parameters.updated({"attempts": 1, "stall": NEVER})
    start = operators.construct(range(1), random.kernel_key(0), paper=False)
    teams = footprint(model, backend, search, parameters).teams
    if not isinstance(backend, Card):
        parameters = replace(parameters, parts=min(parameters.parts, teams))
    starts = operators.take(start, [0] * max(teams // parameters.parts, 1))
    waves = -(-len(starts) * parameters.parts // teams)
    slices = Slices(operators, parameters, search, starts, random)

    work = int(1e9 * seconds * backend.team_speed / waves)
    slices.advance(work // 4, 2 * work, UNREACHABLE)  # this one also sets the searches up
    before, began = slices.reports["work"], time.perf_counter()
    slices.advance(work, 2 * work, UNREACHABLE)
    done = int((slices.reports["work"] - before).max())
    speed = waves * done / 1e9 / (time.perf_counter() - began)
    # A search that is through so soon says nothing, and needs no plan either.
    return speed if done > work / 2 else backend.team_speed
