"""Big Bang-Big Crunch search for large quadratic assignment, job shop and bin packing instances."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import BackendUnavailable, CostError, InputError, InvalidSolution, NotEnoughMemory
from .version import __version__ as __version__

if TYPE_CHECKING:
    from .formats.reading import read
    from .formats.saving import save, tables
    from .problems.bpp.problem import BinPacking, Packing
    from .problems.jssp.problem import JobShop, Schedule
    from .problems.permutation.problem import Order, Permutation
    from .problems.qap.locations import Locations
    from .problems.qap.problem import QAP, Assignment
    from .result import Progress, Result, Step
    from .solver import solve

__all__ = [
    "QAP",
    "Assignment",
    "BackendUnavailable",
    "BinPacking",
    "CostError",
    "InputError",
    "InvalidSolution",
    "JobShop",
    "Locations",
    "NotEnoughMemory",
    "Order",
    "Packing",
    "Permutation",
    "Progress",
    "Result",
    "Schedule",
    "Step",
    "read",
    "save",
    "solve",
    "tables",
]

# Loaded on first use, so that `bbbc --help` does not wait for NumPy.
_HOMES = {
    "QAP": "problems.qap.problem",
    "Assignment": "problems.qap.problem",
    "Locations": "problems.qap.locations",
    "JobShop": "problems.jssp.problem",
    "Schedule": "problems.jssp.problem",
    "BinPacking": "problems.bpp.problem",
    "Packing": "problems.bpp.problem",
    "Permutation": "problems.permutation.problem",
    "Order": "problems.permutation.problem",
    "Step": "result",
    "Progress": "result",
    "Result": "result",
    "read": "formats.reading",
    "save": "formats.saving",
    "tables": "formats.saving",
    "solve": "solver",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
