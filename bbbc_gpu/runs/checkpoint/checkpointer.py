"""When to save a checkpoint, and whether an existing one belongs to this run."""

import hashlib
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...problems.base import Problem
from ...search.model import Model, SolutionT
from ...search.registry import model_of
from ...text.atomic import check_writable, write_atomically
from ..options import Options
from ..parameters import flattened
from ..planning import Request
from .lock import sole_use
from .rescoring import rescored
from .saved import Saved, decode, encode

SAVE_SECONDS = 1.0
MOST_SHARE_OF_RUN = 0.02


def fingerprint(model: Model[Any]) -> str:
    """Of the instance as given, so that no change to the kernels' memory can alter it."""
    digest = hashlib.sha256()
    for array in model.identity():
        kind, flat = "<f8" if array.dtype.kind == "f" else "<i8", array.reshape(-1)
        digest.update(f"{kind}{array.shape}".encode())
        for at in range(0, array.size, 2**20):
            digest.update(np.ascontiguousarray(flat[at : at + 2**20], kind).data)
    return digest.hexdigest()


def as_checkpointed(problem: Problem[SolutionT], options: Options) -> Problem[SolutionT]:
    """The problem as an earlier release read it, if the checkpoint is of that."""
    if problem.earlier and options.checkpoint is not None:
        with suppress(InputError, OSError):  # the run says what is wrong with the file
            saved, earlier = (
                decode(Path(options.checkpoint).read_bytes()),
                problem.earlier.problem(problem.name),
            )
            if (
                saved.fingerprint
                == fingerprint(model_of(earlier, saved.form))
                != fingerprint(model_of(problem))
            ):
                warnings.warn(problem.earlier.note(options.checkpoint), stacklevel=4)
                return earlier
    return problem


@contextmanager
def checkpointing(options: Options, problem: Problem[Any]) -> Iterator["Checkpointer"]:
    with ExitStack() as held:
        if options.checkpoint is not None:
            check_writable(Path(options.checkpoint))
            held.enter_context(sole_use(Path(options.checkpoint)))
        yield Checkpointer(options, problem)


class Checkpointer:
    """Saves nothing for a run without a checkpoint file.

    It makes the run's model, since stored members only make sense to a model of the same form.
    """

    def __init__(self, options: Options, problem: Problem[Any]) -> None:
        self.options = options
        self._path = None if options.checkpoint is None else Path(options.checkpoint)
        self._due = time.monotonic() + SAVE_SECONDS
        self._failing = False
        self.saved: Saved | None = None
        if self._path is None or not self._path.exists():
            self.model = model_of(problem, options.first_search)
            return
        try:
            saved = decode(self._path.read_bytes())
            self.model = model_of(problem, saved.form)
            self.saved = rescored(self._matching(saved), self.model)
        except (InputError, OSError) as cause:
            raise InputError(f"cannot resume from {self._path}: {cause}") from None

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.model)

    @property
    def seed(self) -> int | None:
        return self.saved.seed if self.saved else None

    @property
    def request(self) -> Request:
        """A resumed run keeps its parameters, whatever its new time limit and device."""
        request = self.options.request
        return replace(request, resumed=self.saved.parameters if self.saved else None)

    def _matching(self, saved: Saved) -> Saved:
        options = self.options
        if saved.fingerprint != self.fingerprint:
            raise InputError("it belongs to another instance")
        stored = {"seed": saved.seed, "preset": saved.preset, "islands": len(saved.states)}
        stored |= flattened(saved.parameters)
        wanted = {"seed": options.seed, "preset": options.preset, "islands": options.islands or 1}
        for name, value in (wanted | dict(options.parameters or {})).items():
            if value is not None and value != stored[name]:
                raise InputError(f"it was made with {name} {stored[name]}, not {value}")
        return saved

    def save_if_due(self, snapshot: Callable[[], Saved | None]) -> None:
        if time.monotonic() >= self._due:
            self.save(snapshot)

    def save(self, snapshot: Callable[[], Saved | None]) -> None:
        if self._path is None:
            return
        began = time.monotonic()
        if (saved := snapshot()) is None:
            return
        try:
            write_atomically(self._path, encode(saved))
            self._failing = False
        except OSError as error:
            if not self._failing:
                warnings.warn(
                    f"cannot save {self._path} ({error.strerror}); the run goes on, and the last"
                    " checkpoint stays as it is",
                    RuntimeWarning,
                    stacklevel=2,
                )
            self._failing = True
        spent = time.monotonic() - began
        self._due = began + max(SAVE_SECONDS, spent / MOST_SHARE_OF_RUN)
