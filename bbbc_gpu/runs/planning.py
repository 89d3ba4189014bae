"""Resolves the parameters of a run from the instance, the budget and the device's memory."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..backends.base import Backend
from ..backends.card import ONE_THREAD_SPEED, Card
from ..engine.parameters import WITHOUT_KERNELS, Parameters
from ..engine.slices import footprint
from ..errors import InputError, NotEnoughMemory
from ..search.budget import Budget
from ..search.model import Model
from ..search.sizing import sized

DEFAULT_SECONDS = 10.0
LONGEST_PLAN = 20_000.0  # seconds; a longer run starts its pool anew now and then
MEMORY_SHARE = 0.8  # of what is free
POPULATION_COPIES = 6  # a step's start, its stages, and the features


@dataclass(frozen=True)
class Request:
    """What the user asked for."""

    preset: str
    overrides: Mapping[str, Any]
    seconds: float
    timed: bool
    """False where the run counts generations, whose answer must not depend on time or threads."""
    resumed: Parameters | None = None
    spent: float = 0.0
    """The seconds of the limit that go on reading, setting up and checking."""

    @property
    def planned_seconds(self) -> float:
        return min(self.seconds, LONGEST_PLAN)

    @property
    def spare_seconds(self) -> float:
        """Of those, the ones for the search itself."""
        return max(self.planned_seconds - self.spent * self.timed, 0)

    @property
    def may_open(self) -> bool:
        """Who names a search or its effort has said how the time is spent."""
        given = self.overrides
        if given.get("opening") == "none" or given.get("opening_effort") == 0:
            return False
        return bool(
            given.keys() & {"opening", "opening_effort"} or not given.keys() & {"search", "effort"}
        )


@dataclass(frozen=True)
class Pace:
    """How fast a backend runs a plan's main search."""

    teams: int
    speed: float
    """Of each, while all are at work, as a share of a usual core's."""


def unmeasured_pace(
    model: Model[Any], backend: Backend, request: Request, speed: float | None = None
) -> Pace:
    """How many teams run at once depends on the search, so this takes a first plan to find out."""
    if not isinstance(backend, Card):
        teams = 2 if backend.compiled and not request.timed else backend.teams
        return Pace(teams, backend.team_speed)
    pace = Pace(backend.teams, speed or backend.team_speed)
    first = plan(model, backend, request, pace)
    if not model.launched(first.searches):
        return pace
    return replace(pace, teams=footprint(model, backend, first.main_search, first).teams)


def plan(model: Model[Any], backend: Backend, request: Request, pace: Pace) -> Parameters:
    if request.resumed:
        parameters = _continued(model, request.resumed, backend)
        check_fits(model, backend, parameters)
        return parameters
    parameters = preset(model, backend, request, pace).updated(request.overrides)
    check_supported(model, backend, parameters)
    available = int(MEMORY_SHARE * backend.free_bytes())
    for name in ("attempts", "population", "parts", "pool_size"):
        while name not in request.overrides and getattr(parameters, name) > 1:
            if needed_bytes(model, backend, parameters) <= available:
                break
            parameters = parameters.updated({name: getattr(parameters, name) // 2})
    check_fits(model, backend, parameters)
    return parameters


def _continued(model: Model[Any], parameters: Parameters, backend: Backend) -> Parameters:
    if backend.compiled or not (model.launched(parameters.searches) or parameters.recombine):
        return parameters
    warnings.warn(
        f"the {backend.name} backend has no {parameters.search} search, so the run goes on with the"
        " paper's operators, and not as an unbroken run would",
        RuntimeWarning,
        stacklevel=2,
    )
    kept = {"pool_size": parameters.pool_size, "distance": parameters.distance}
    return Parameters(recipe="numpy").updated(WITHOUT_KERNELS | kept)


def preset(model: Model[Any], backend: Backend, request: Request, pace: Pace) -> Parameters:
    """The plan without the user's changes."""
    if request.preset == "paper":
        return Parameters(recipe="paper")
    if not model.width:
        return Parameters(recipe="empty").updated(WITHOUT_KERNELS)
    if not backend.compiled:
        return Parameters(recipe="numpy").updated(WITHOUT_KERNELS | model.starts_without_kernels())
    # A slow CPU is slow at everything, but a search's being fast says little of the other work.
    budget = Budget(request.planned_seconds * 1e9 * pace.speed, pace.teams, max(pace.speed, 1))
    budget = replace(budget, may_open=request.may_open, is_timed=request.timed)
    budget = replace(budget, may_relax=0 not in map(request.overrides.get, ("builds", "relaxed")))
    if isinstance(backend, Card):
        cores = backend.teams * ONE_THREAD_SPEED
        if backend.host:
            cores = unmeasured_pace(model, backend.host, request).teams
        # What is a moment in a CPU's run can be half of a card's.
        left = max(1 - request.spent / request.seconds, 0.25) if request.timed else 1
        budget = replace(budget, team_work=left * budget.team_work, host_cost=pace.speed)
        budget = replace(budget, serial_cores=cores, card_cores=backend.teams * backend.team_speed)
    return sized(model.recipes(budget), budget)


def check_supported(model: Model[Any], backend: Backend, parameters: Parameters) -> None:
    known = model.search_names
    if not backend.compiled:
        known = [name for name in known if not model.launched([name])]
    for setting, names in (("search", parameters.searches), ("opening", parameters.all_searches)):
        if not set(names) <= set(known):
            raise InputError(
                f"parameter {setting} must be {' or '.join(['none', *known])} for this problem on"
                f" the {backend.name} backend, not {getattr(parameters, setting)!r}"
            )
    for name in parameters.all_searches:
        model.search(name, parameters).check(model, parameters.parts)
    if parameters.recombine and not (model.recombines and backend.compiled):
        raise InputError(f"this problem has no recombination on the {backend.name} backend")


def check_fits(model: Model[Any], backend: Backend, parameters: Parameters) -> None:
    needed, available = needed_bytes(model, backend, parameters), backend.free_bytes()
    if needed > available:
        raise NotEnoughMemory(
            f"with a population of {parameters.population}, this run needs {needed:,} bytes on the"
            f" {backend.name} backend, and {available:,} are available"
        )


def needed_bytes(model: Model[Any], backend: Backend, parameters: Parameters) -> int:
    members = max(parameters.population, parameters.parts if parameters.starts else 0, 2)
    rows = POPULATION_COPIES * (members + parameters.pool_size) * 4 * model.width
    neighbours = members * max(parameters.neighbours, 1)
    crews = members if model.program.crewed and members < backend.teams else 0
    scratch = (min(backend.teams, neighbours) + crews) * model.scratch_bytes(backend)
    tables = 16 * ((members + 2 * parameters.pool_size) ** 2 + neighbours)
    needs = (
        footprint(model, backend, name, parameters)
        for name in model.launched(parameters.all_searches)
    )
    searches = max((need.bytes_for(parameters.population) for need in needs), default=0)
    return model.instance_bytes + rows + scratch + tables + searches
