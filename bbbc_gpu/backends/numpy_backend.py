"""The `numpy` backend: runs each kernel's NumPy twin. It needs no compiler."""

import re

import numpy as np

from .base import Call
from .host import HostBackend, processor_name


class NumpyBackend(HostBackend):
    name = "numpy"
    teams = 1
    team_speed = 0.03
    compiled = False

    def hardware(self) -> str:
        return f"{processor_name()}, NumPy {np.__version__}"

    def has_twin(self, call: Call) -> bool:
        return hasattr(call.program.reference(call.instance), _twin_name(call))

    def run(self, call: Call) -> None:
        twin = getattr(call.program.reference(call.instance), _twin_name(call))
        twin(np.arange(call.tasks.start, call.tasks.stop), **call.arguments)


def _twin_name(call: Call) -> str:
    return re.sub(r"\B(?=[A-Z])", "_", call.operation).lower()
