"""The one place from which kernels are launched. CuPy and ctypes check nothing, so this does."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..arrays import Array
from .base import ALIGNMENT, MOST_THREADS, Backend, Call, Demand, Program
from .signatures import Struct, struct

LAUNCH_WORK = 80_000_000
"""What a team should do in one launch: about 80 ms, for time limits and display watchdogs."""
PLAIN = Demand()


def pack(backend: Backend, signature: Struct, values: Mapping[str, Any]) -> Array:
    """The struct as a one-element array, once every field has the type that the source declares."""
    if values.keys() != signature.fields.keys():
        wrong = sorted(values.keys() ^ signature.fields.keys())
        raise TypeError(f"{signature.name}: missing or unknown fields {wrong}")
    words = []
    for name, element in signature.fields.items():
        value = values[name]
        if element is None:
            if not isinstance(value, int | np.integer):
                raise TypeError(f"{signature.name}.{name} must be a whole number")
            words.append(int(value))
            continue
        if not isinstance(value, backend.array_type):
            raise TypeError(
                f"{signature.name}.{name} must be an array of the {backend.name} backend"
            )
        array: Any = value
        if array.dtype != element or not array.flags.c_contiguous:
            raise TypeError(f"{signature.name}.{name} must be a contiguous array of {element}")
        words.append(backend.address(array))
        if words[-1] % ALIGNMENT and name not in ("row", "rows"):
            raise TypeError(f"{signature.name}.{name} must be aligned to {ALIGNMENT} bytes")
    return np.array([tuple(words)], signature.dtype)


class Launcher:
    """Launches a program's kernels on one instance."""

    def __init__(self, backend: Backend, program: Program, fields: Mapping[str, Any]) -> None:
        self.backend = backend
        self.program = program
        self.between_launches: Callable[[], None] = _go_on
        """Called where a long launch is cut; it may raise to abandon the rest."""
        self._fields = fields
        self._on_host: Launcher | None = None
        self._instance = {
            name: backend.share(value) if isinstance(value, np.ndarray) else value
            for name, value in fields.items()
        }
        self._packed = pack(backend, struct(program.entry, program.variant), self._instance)

    def __call__(
        self,
        operation: str,
        tasks: int,
        arguments: Mapping[str, Any],
        *,
        task_work: int,
        demand: Demand = PLAIN,
        cut: bool = True,
    ) -> None:
        """Without `cut`, the caller has made the launch short, and it stays on the device."""
        backend, signature = self.backend, struct(self.program.entry, f"{operation}Args")
        structs = self._packed, pack(backend, signature, arguments)
        if cut and backend.host and not self.program.is_resident:
            moved = sum(getattr(value, "nbytes", 0) for value in arguments.values())
            if backend.defers_to_host(tasks, task_work, operation in self.program.serial, moved):
                return self._run_on_host(operation, tasks, arguments, task_work, demand)
        waves = max(1, int(LAUNCH_WORK * backend.team_speed) // max(task_work, 1))
        at_once = (
            waves * backend.teams_for(self.program, operation, demand) if cut else max(tasks, 1)
        )
        for first in range(0, tasks, at_once):
            if first:
                backend.synchronize()
                self.between_launches()
            chunk = range(first, min(first + at_once, tasks))
            values, work = (self._instance, arguments, structs), task_work * len(chunk)
            backend.run(Call(self.program, operation, chunk, *values, demand, work))
        return None

    def _run_on_host(
        self,
        operation: str,
        tasks: int,
        arguments: Mapping[str, Any],
        task_work: int,
        demand: Demand,
    ) -> None:
        card = self.backend
        if self._on_host is None:
            assert card.host is not None
            self._on_host = Launcher(card.host, self.program, self._fields)
        copies = {
            name: card.download(value) if isinstance(value, card.array_type) else value
            for name, value in arguments.items()
        }
        self._on_host.between_launches = self.between_launches
        try:
            self._on_host(operation, tasks, copies, task_work=task_work, demand=demand)
        finally:
            self._on_host.between_launches = _go_on
        for name in struct(self.program.entry, f"{operation}Args").written:
            card.overwrite(arguments[name], copies[name])


def _go_on() -> None:
    pass


def team_for(busy_threads: int, most: int = MOST_THREADS) -> int:
    """The smallest block, of a power of two of warps, that has so many threads."""
    return min(max(1 << (busy_threads - 1).bit_length(), 32), most)
