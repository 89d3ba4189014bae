"""The errors that a caller can act on."""

from typing import Any


class InputError(ValueError):
    """An instance, file or parameter cannot be used. The message names the place and the cause."""


class CostError(InputError):
    """A cost function of the user's raised an error, or returned what is no cost."""

    result: Any = None
    """The `Result` of the run up to then, if it had a solution."""


class InvalidSolution(ValueError):
    """A solution breaks a rule of its problem. The message names the first fault."""


class BackendUnavailable(RuntimeError):
    """The backend that was asked for cannot run here. The message says what to install."""


class NotEnoughMemory(MemoryError):
    """The run would not fit. The message gives the needed and the available bytes."""
