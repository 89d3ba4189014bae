"""The errors that a caller can act on."""


class InputError(ValueError):
    """An instance, file or parameter cannot be used. The message names the place and the cause."""


class InvalidSolution(ValueError):
    """A solution breaks a rule of its problem. The message names the first fault."""


class BackendUnavailable(RuntimeError):
    """The backend that was asked for cannot run here. The message says what to install."""


class NotEnoughMemory(MemoryError):
    """The run would not fit. The message gives the needed and the available bytes."""
