"""Asks the kernel source how much memory a kernel needs. include/memory.cuh is the other side."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from .base import Backend, Call, Demand, Program
from .launch import pack
from .signatures import struct

SUFFIX = "Memory"  # of the kernel that answers for another
MOST_PIECES = 15


@dataclass(frozen=True)
class Memory:
    """Of one task."""

    total_bytes: int
    piece_ends: tuple[int, ...] = ()
    """Rising sizes of its first arrays, each of which is worth shared memory if it fits."""


def memory_of(
    backend: Backend,
    program: Program,
    operation: str,
    dimensions: Mapping[str, Any],
    **arguments: int,
) -> Memory:
    """The dimensions and arguments are those fields of the two structs that decide the size."""
    backend = backend.host or backend
    if not backend.compiled:
        return Memory(0)
    shared = {
        name: backend.share(value)
        for name, value in dimensions.items()
        if isinstance(value, np.ndarray)
    }
    addresses = {name: backend.address(array) for name, array in shared.items()}
    instance = _partly_filled(program, program.variant, {**dimensions, **addresses})
    own = np.zeros(1, np.int64)
    if arguments:
        own = _partly_filled(program, f"{operation}Args", arguments).view(np.int64)
    asking = {"arguments": backend.share(own), "sizes": backend.zeros((1 + MOST_PIECES,), np.int64)}
    structs = instance, pack(backend, struct(program.entry, "MemoryArgs"), asking)
    backend.run(Call(program, operation + SUFFIX, range(1), shared, asking, structs, Demand(), 1))
    total, *ends = backend.download(asking["sizes"]).tolist()
    return Memory(total, tuple(filter(None, ends)))


def _partly_filled(program: Program, name: str, values: Mapping[str, Any]) -> Array:
    packed = np.zeros(1, struct(program.entry, name).dtype)
    for field, value in values.items():
        packed[field] = int(value)
    return packed
