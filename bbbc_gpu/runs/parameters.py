"""Parameters as users see them: one flat list of the method's and of every problem's own."""

from typing import Any

from ..engine.parameters import Parameters
from ..errors import InputError
from ..search.model import Model
from ..search.registry import SEARCHES

OF_ANY_SEARCH = ("effort", "parts", "attempts")
OF_PHASES = ("opening_effort", "builds", "build_effort")


def flattened(parameters: Parameters) -> dict[str, Any]:
    """Every parameter by its name. Raises InputError at one that is unknown or out of range."""
    flat = parameters.by_name()
    for searches in SEARCHES.values():
        for settings in searches.settings:
            flat |= settings.among(parameters.others).by_name()
    if unknown := sorted(parameters.others.keys() - flat.keys()):
        raise InputError(f"unknown parameter {unknown[0]!r}; there are: {', '.join(flat)}")
    return flat


def ignored(model: Model[Any], parameters: Parameters) -> list[str]:
    """The settings of searches and starts that are not at their defaults, and have no effect."""
    usual, given = flattened(Parameters()), flattened(parameters)
    read = set(model.start_parameters if parameters.builds else ())
    read.update(OF_ANY_SEARCH if parameters.searches else ())
    read.update(["opening_effort"] if parameters.opens else ())
    own = [name for name in usual if name not in parameters.by_name()]
    return [
        name
        for name in (*OF_ANY_SEARCH, *OF_PHASES, *own)
        if given[name] != usual[name]
        and name not in read
        and _launches(model, parameters)
        == _launches(model, parameters.updated({name: usual[name]}))
    ]


def _launches(model: Model[Any], parameters: Parameters) -> list[dict[str, Any]]:
    """What the kernels of the run's searches are told."""
    searches = [model.search(name, parameters) for name in parameters.searches]
    if parameters.opens:
        searches.append(model.search(parameters.opening, parameters).opening())
    return [search.arguments() | {"stages": search.stage_count} for search in searches]
