"""The arguments of a run, checked before any work is done."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from os import PathLike
from typing import Any

from ..arrays import Number
from ..backends import BACKEND_NAMES
from ..engine.parameters import PRESETS, Parameters
from ..errors import InputError
from .parameters import flattened
from .planning import DEFAULT_SECONDS, Request


@dataclass(frozen=True)
class Options:
    """See `solve` for their meaning."""

    time_limit: float | None = None
    generations: int | None = None
    evaluations: int | None = None
    target: Number | None = None
    seed: int | None = None
    backend: str = "auto"
    threads: int | None = None
    device: int | None = None
    preset: str = "default"
    parameters: Mapping[str, Any] | None = None
    checkpoint: str | PathLike[str] | None = None
    islands: int | None = None
    scheduler: str | None = None
    client: Any = None
    work_seconds: float | None = None
    """In place of a limit: the work that two cores should do in this time, whatever it takes."""
    is_solved: bool = False
    """Whether the initial solution is known to be the best."""
    defers_signals: bool = True
    """False for a caller that could not tell a result that was cut short from a whole one."""

    def __post_init__(self) -> None:
        self._whole("generations", 1, 2**62)
        self._whole("evaluations", 1, 2**62)
        self._whole("seed", 0, 2**64 - 1)
        self._whole("threads", 1, 4096)
        self._whole("device", 0, 4096)
        self._whole("islands", 1, 100_000)
        limit, target = self.time_limit, self.target
        if limit is not None and not (isinstance(limit, Real) and limit > 0):
            raise InputError(f"the time limit must be a positive number of seconds, not {limit!r}")
        if target is not None and not (isinstance(target, Real) and abs(target) < math.inf):
            raise InputError(f"the target must be a finite number, not {target!r}")
        for name, choices in (("backend", BACKEND_NAMES), ("preset", PRESETS)):
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
        if self.device is not None and self.backend in ("cpu", "numpy"):
            raise InputError(f"device picks a GPU, which the {self.backend} backend does not use")
        if self.scheduler is not None and self.client is not None:
            raise InputError("give a scheduler address or a client, not both")
        flattened(Parameters().updated(self.parameters or {}))

    def _whole(self, name: str, least: int, most: int) -> None:
        value = getattr(self, name)
        if value is None:
            return
        if not isinstance(value, Integral) or not least <= int(value) <= most:
            raise InputError(f"{name} must be a whole number from {least} to {most}, not {value!r}")
        object.__setattr__(self, name, int(value))

    @property
    def seconds(self) -> float:
        if self.time_limit is not None:
            return float(self.time_limit)
        return math.inf if self.is_counted else DEFAULT_SECONDS

    @property
    def is_counted(self) -> bool:
        """Then the answer must not depend on the time, or on the threads."""
        return bool(self.generations or self.evaluations or self.work_seconds)

    def last_generation(self, parameters: Parameters) -> float:
        if self.work_seconds:  # a plan without a horizon gives each of its searches a turn
            return parameters.horizon or max(len(parameters.searches), 1)
        return self.generations or math.inf

    @property
    def is_open_ended(self) -> bool:
        """Whether the user has left it to us how long to search, and how."""
        is_unlimited = self.time_limit is None and self.target is None
        return self.wants_only_an_answer and is_unlimited and self.backend != "numpy"

    @property
    def wants_only_an_answer(self) -> bool:
        """Whether the user has asked for nothing that concerns the search itself."""
        is_usual = self.preset == "default" and not self.parameters and self.checkpoint is None
        return is_usual and not (self.on_cluster or self.is_counted)

    @property
    def request(self) -> Request:
        timed = not self.is_counted
        seconds = self.seconds if timed else self.work_seconds or DEFAULT_SECONDS
        return Request(self.preset, dict(self.parameters or {}), seconds, timed)

    @property
    def first_search(self) -> str | None:
        """The local search that the user names, if any."""
        named = (self.parameters or {}).get("search")
        return None if named is None else str(named).partition("+")[0]

    @property
    def on_cluster(self) -> bool:
        return (self.islands or 1) > 1 or self.scheduler is not None or self.client is not None
