"""What the engine needs to search a sparse instance: its kernels, their memory and their work."""

from functools import cached_property
from typing import Any

import numpy as np

from ....arrays import Array
from ....backends.base import MOST_THREADS, Program
from ....backends.launch import arena_bytes
from ....engine.parameters import Parameters
from ....engine.searchable import Footprint, Searchable
from ..programs import ENTRY
from .instance import Instance
from .reference import SparseReference

PROGRAM = Program(ENTRY, "SparseQap", SparseReference, serial=("Construct", "Bisect"))
FEW_PARTS = 4  # as in kernels/sparse/patch.cuh
LEAST_PART = 500  # facilities; the borders of smaller parts would hold an anneal back


class SparseSearchable(Searchable):
    """A coarse level of a multilevel start is one too, with no user's problem behind it."""

    program = PROGRAM
    all_searches = prepared_searches = scheduled_searches = ("swap", "shift", "slide", "match")
    recombines = True

    def __init__(self, instance: Instance) -> None:
        self.instance, space = instance, instance.space
        count, edges = space.count, len(instance.flows.other)
        self.width = count + 1 if len(instance.fixed) < count else 0
        self.searches = ("swap",) if space.graph is None else ("match",)
        # A slide shifts whatever is in its way, and knows nothing of a linear term.
        if space.is_line and not instance.has_placing and not len(instance.fixed):
            self.searches = ("swap", "shift", "slide")

        links = 0 if space.graph is None else len(space.graph.other)
        placings = 0 if instance.placing is None else len(instance.placing.values)
        entries = (4 + 8 * instance.terms) * (edges + links) + 12 * placings
        self.instance_bytes = entries + 100 * count + space.lengths.nbytes
        self.scratch_bytes = arena_bytes(4 * count + 4, 4 * count, 8 * count)
        self.evaluation_work = (10 if links else 3) * edges + 3 * count + 50
        self.construction_work = 10 * edges + 30 * count + 50
        self.preparation_work = 5 * count + 50

    @cached_property
    def _fields(self) -> dict[str, Any]:
        return self.instance.fields()

    def fields(self) -> dict[str, Any]:
        return self._fields

    def footprint(self, search: str, parameters: Parameters) -> Footprint:
        instance, parts = self.instance, parameters.parts
        count = instance.space.count
        if search == "match":
            tally = arena_bytes(4, 4 * count, 8 * count * (not self._fields["uniform"]))
            rest = arena_bytes(*[4 * count] * 3, 8 * count, *[4 * count + 4] * 2)
            return Footprint((tally, tally, rest), 0, MOST_THREADS, 2 * self.evaluation_work)
        movables = count - len(instance.fixed)
        nodes = min(movables // parts * (6 if parts > FEW_PARTS else 5) // 4 + 3, movables)
        edges = int(instance.most_edges[nodes])
        outside = edges if parts > 1 or movables < count else 0
        graph = arena_bytes(4 * nodes + 4, 4 * edges, *[8 * edges] * instance.terms)
        patch = graph + arena_bytes(4 * (nodes + outside), *[4 * nodes] * 3)
        if search != "swap":
            patch += arena_bytes(8 * nodes, 8 * nodes + 8, 32, 64 * 32)
        # Many slides pass, and each voids the proposals after it, so few are worth judging at once.
        threads = 32 if search == "slide" else MOST_THREADS
        return Footprint((patch,), 0, threads, 10 * (nodes + edges))


def with_heats(p: Array, heats: list[int]) -> Array:
    """A member for each heat."""
    return np.column_stack([np.tile(p, (len(heats), 1)), heats]).astype(np.int32)
