"""The one place from which kernels are launched. CuPy and ctypes check nothing, so this does."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..arrays import Array
from .base import Backend, Call, Program
from .signatures import Struct, struct

LAUNCH_WORK = 80_000_000
"""What a team should do in one launch: about 80 ms, for time limits and display watchdogs."""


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
    return np.array([tuple(words)], signature.layout)


class Launcher:
    """Launches a program's kernels on one instance."""

    def __init__(self, backend: Backend, program: Program, fields: Mapping[str, Any]) -> None:
        self.backend = backend
        self.program = program
        self.between_launches: Callable[[], None] = lambda: None
        """Called where a long launch is cut; it may raise to abandon the rest."""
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
        scratch_bytes: int = 0,
        staged_bytes: int = 0,
        cut: bool = True,
    ) -> None:
        backend = self.backend
        packed = pack(backend, struct(self.program.entry, f"{operation}Args"), arguments)
        waves = max(1, int(LAUNCH_WORK * backend.team_speed) // max(task_work, 1))
        at_once = waves * backend.teams if cut else max(tasks, 1)
        for first in range(0, tasks, at_once):
            if first:
                backend.synchronize()
                self.between_launches()
            chunk = range(first, min(first + at_once, tasks))
            call = Call(
                self.program,
                operation,
                chunk,
                self._instance,
                arguments,
                (self._packed, packed),
                whole_lines(scratch_bytes),
                whole_lines(staged_bytes),
                task_work * len(chunk),
            )
            backend.run(call)


def whole_lines(size: int) -> int:
    return -(-size // 64) * 64


def arena_bytes(*arrays: int) -> int:
    """What a kernel's Arena needs to hand out arrays of these sizes in bytes."""
    return sum(map(whole_lines, arrays))
