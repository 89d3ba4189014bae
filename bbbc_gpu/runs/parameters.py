"""Parameters as users see them: one flat list of the method's and of every problem's own."""

from typing import Any

from ..engine.parameters import Parameters
from ..errors import InputError
from ..problems.base import KINDS
from ..search.registry import SEARCHES


def flattened(parameters: Parameters) -> dict[str, Any]:
    """Every parameter by its name. Raises InputError at one that is unknown or out of range."""
    flat = parameters.by_name()
    for kind in KINDS:
        for settings in SEARCHES[kind].settings:
            flat |= settings.among(parameters.others).by_name()
    for name in parameters.others.keys() - flat.keys():
        raise InputError(f"unknown parameter {name!r}; there are: {', '.join(flat)}")
    return flat
