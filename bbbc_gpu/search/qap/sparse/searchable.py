"""What the engine needs to search a sparse instance: its kernels, their memory and their work."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ....arrays import Array
from ....backends.base import Program
from ....backends.launch import team_for
from ....engine.search import Search
from ....engine.searchable import Searchable
from ..programs import ENTRY
from .instance import Instance
from .reference import SparseReference

PROGRAM = Program(
    "qap", ENTRY, "SparseQap", SparseReference, serial=("Construct", "Bisect"), helpers=("Relaxed",)
)
LEAST_PART = 500  # facilities; the borders of smaller parts would hold an anneal back
# Nanoseconds of a core, as timed on meshes and networks. An edge counts at both its ends.
NODE_WORK, EDGE_WORK, LINKED_EDGE_WORK = 3, 3, 10  # of an evaluation; a link must be looked up
LISTING_NODE_WORK, LISTING_EDGE_WORK = 30, 10  # of a construction
PREPARATION_WORK, COPY_WORK = 5, 10


class SparseSearchable(Searchable):
    """A coarse level of a multilevel start is one too, with no user's problem behind it."""

    program = PROGRAM
    recombines = True

    def __init__(self, instance: Instance) -> None:
        self.instance, space = instance, instance.space
        count, edges = space.count, len(instance.flows.other)
        self.width = count + 1 if len(instance.fixed) < count else 0
        self.searches = (Swap,) if space.graph is None else (JointMatch, Match)
        # A slide shifts whatever is in its way, and knows nothing of a linear term or of zones.
        if space.is_line and not (instance.has_placing or len(instance.fixed) or instance.zones):
            self.searches = (Swap, Shift, Slide)

        links = 0 if space.graph is None else len(space.graph.other)
        placings = 0 if instance.placing is None else len(instance.placing.values)
        entries = (4 + 8 * instance.terms) * (edges + links) + 12 * placings
        self.instance_bytes = entries + 100 * count + space.of_sites.stored_bytes
        edge_work = LINKED_EDGE_WORK if links else EDGE_WORK
        self.evaluation_work = edge_work * edges + NODE_WORK * count + 50
        self.construction_work = LISTING_EDGE_WORK * edges + LISTING_NODE_WORK * count + 50
        self.preparation_work = PREPARATION_WORK * count + 50

    @cached_property
    def _fields(self) -> dict[str, Any]:
        return self.instance.fields()

    def fields(self) -> dict[str, Any]:
        return self._fields

    def dimensions(self) -> dict[str, Any]:
        return self.instance.dimensions()


@dataclass(frozen=True)
class _Anneal(Search):
    """None has a setting: a member carries its own heat."""

    is_prepared = is_scheduled = True

    def start_work(self, instance: SparseSearchable, parts: int) -> int:
        """It copies its part of the graph, which may be half as large again as the mean."""
        graph = instance.instance
        movables = graph.space.count - len(graph.fixed)
        nodes = min(movables * 3 // (2 * parts) + 3, movables)
        return COPY_WORK * (nodes + int(graph.most_edges[nodes]))


class Swap(_Anneal):
    """kernels/sparse/swap.cuh"""


class Shift(_Anneal):
    """kernels/sparse/shift.cuh"""


class Slide(_Anneal):
    """kernels/sparse/slide.cuh"""

    def threads(self, instance: SparseSearchable, parts: int) -> int:
        # Many slides pass, and each voids the proposals after it, so few are worth judging at once.
        return team_for(1)


class Match(_Anneal):
    """kernels/sparse/match.cuh"""

    def start_work(self, instance: SparseSearchable, parts: int) -> int:
        return 2 * instance.evaluation_work  # it costs each edge from both its ends


class JointMatch(Match):
    """kernels/sparse/joint_match.cuh"""

    is_joint, is_prepared = True, False

    def start_work(self, instance: SparseSearchable, parts: int) -> int:
        return super().start_work(instance, parts) // parts


SPARSE_SEARCHES = (Swap, Shift, Slide, Match, JointMatch)


def with_heats(p: Array, heats: list[int]) -> Array:
    """A member for each heat."""
    return np.column_stack([np.tile(p, (len(heats), 1)), heats]).astype(np.int32)
