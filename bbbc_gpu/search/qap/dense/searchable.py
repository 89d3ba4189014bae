"""A dense instance with its kernels and searches."""

from collections.abc import Mapping

from ....backends.base import Program
from ....problems.qap.whole import WholeQap
from ....problems.qap.zones import Zones
from ..programs import ENTRY
from .instance import DenseInstance
from .reference import QapReference
from .searches import Anneal, Tabu


class DenseSearchable(DenseInstance):
    searches = (Tabu, Anneal)
    recombines = True

    def __init__(
        self, whole: WholeQap, fixed: Mapping[int, int], maximized: bool, zones: Zones | None = None
    ) -> None:
        super().__init__(whole, fixed, maximized, zones)
        self.program = Program(
            "qap", ENTRY, f"Qap{8 * self.value.itemsize}", QapReference, helpers=("Relaxed",)
        )
