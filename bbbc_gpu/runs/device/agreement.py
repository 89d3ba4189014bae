"""Runs every kernel on a backend, and compares each launch with a reference's."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...backends import memory
from ...backends.base import Backend, Call, Program
from ...backends.cpu import CpuBackend
from ...backends.launch import pack
from ...backends.numpy_backend import NumpyBackend
from ...backends.signatures import kernel_names, struct
from ...engine.context import Context
from ...engine.loop import Loop
from ...engine.parameters import WITH_KERNELS, Parameters
from ...engine.searchable import Searchable
from ...engine.state import State
from ...engine.watch import UNREACHABLE, Stop, Watch
from ...errors import BackendUnavailable
from ...search.model import Model
from ...search.registry import SEARCHES, model_of

GENERATIONS = 2  # the second bangs from the pool, and has crews
CREW = 3
PAPER = {
    "population": 3,
    "pool_size": 2,
    "neighbours": 3,
    "patience": 4,
    "survival": 0.0,
    "shake": 2,
    "shake_retries": 1,
    "distance": "structure",
}
SEARCH = WITH_KERNELS | {"population": 2, "pool_size": 2, "survival": 0.0, "breadth": 2, "shake": 2}


@dataclass
class Report:
    checked: set[str] = field(default_factory=set)
    mismatched: set[str] = field(default_factory=set)
    unchecked: set[str] = field(default_factory=set)


class MismatchError(Exception):
    """The search cannot go on from a wrong result."""


class Comparison:
    """Stands in for a backend's `run`, and repeats each launch on copies of its arguments.

    The reference is the NumPy twin. Kernels without one are compared with the CPU's baseline build,
    whose searches keep their own states, as those hold nothing that two backends must agree on.
    """

    def __init__(self, backend: Backend, report: Report) -> None:
        self._backend, self._run, self._report = backend, backend.run, report
        self._twins = NumpyBackend()
        self._compiled: Backend | None = None
        with suppress(BackendUnavailable):
            self._compiled = CpuBackend(threads=1, simd="baseline")
        self._states: Any = None

    def __call__(self, call: Call) -> None:
        """A search is cut in two, since the short ones of a self-check would never be resumed."""
        if call.operation.endswith(memory.SUFFIX):  # a backend has only to agree with itself there
            return self._run(call)
        if call.arguments.get("resume") is False:
            self._compare(self._changed(call, until=call.arguments["until"] // 2))
            call = self._changed(call, resume=True)
        return self._compare(call)

    def _changed(self, call: Call, **changes: Any) -> Call:
        arguments = {**call.arguments, **changes}
        packed = pack(self._backend, struct(call.program.entry, f"{call.operation}Args"), arguments)
        return replace(call, arguments=arguments, structs=(call.structs[0], packed))

    def _compare(self, call: Call) -> None:
        has_twin = self._twins.has_twin(call)
        reference = self._twins if has_twin else self._compiled
        if reference is None:
            return self._run(call)
        instance, arguments = self._on_host(call.instance), self._on_host(call.arguments)
        if "states" in arguments:
            self._states = arguments["states"] = (
                self._states if arguments["resume"] else arguments["states"]
            )
        entry = call.program.entry
        structs = (
            pack(reference, struct(entry, call.program.variant), instance),
            pack(reference, struct(entry, f"{call.operation}Args"), arguments),
        )
        reference.run(replace(call, instance=instance, arguments=arguments, structs=structs))
        self._run(call)
        self._report.checked.add(call.kernel)
        # Construct's `centre` may be the very rows that it writes.
        for name, found in self._on_host(call.arguments).items():
            if name not in ("states", "workspaces", "centre") and not np.array_equal(
                found, arguments[name]
            ):
                self._report.mismatched.add(call.kernel)
                raise MismatchError(f"{call.kernel} differs from its reference in {name}")
        return None

    def _on_host(self, values: Any) -> dict[str, Any]:
        backend = self._backend
        return {
            name: backend.download(value) if isinstance(value, backend.array_type) else value
            for name, value in values.items()
        }


def exercise(backend: Backend, model: Model[Any], parameters: Parameters) -> None:
    """A short run, which only a search that proves its answer optimal can end early."""
    watch = Watch(UNREACHABLE, UNREACHABLE)
    loop = Loop(Context(model.operators(backend), parameters, watch), State(key=1))
    while loop.state.generations < GENERATIONS:
        loop.context.operators.forced_crew = CREW if loop.state.generations else None
        loop.step()


def compare(backend: Backend, model: Model[Any], parameters: Parameters, report: Report) -> None:
    backend.run = Comparison(backend, report)  # type: ignore[method-assign]
    try:
        with suppress(MismatchError, Stop):
            exercise(backend, model, parameters)
    finally:
        del backend.run


def search_kernels(model: Searchable, names: list[str] | None = None) -> list[str]:
    """Of the named searches, or of all that it has."""
    launched = model.launched(model.search_names if names is None else names)
    return [model.search(name, Parameters()).kernel(model) for name in launched]


def check_all(
    backend: Backend,
    kind: str,
    variant: str | None = None,
    searches: Sequence[str] | None = None,
    only_searches: bool = False,
) -> Report:
    """Every kernel of a problem, or only those of one variant. `searches` are search kernels."""
    report, programs = Report(), set[Program]()
    for problem, settings in SEARCHES[kind].self_checks():
        model = model_of(problem, settings[0]["search"])
        if variant in (None, model.program.variant):
            programs.add(model.program)
            own = SEARCH | {"recombine": model.recombines}
            for changes in [PAPER, *(own | dict(one) for one in settings)]:
                parameters = Parameters().updated(changes)
                used = search_kernels(model, parameters.searches)
                if searches is None or (set(used) <= set(searches) and (used or not only_searches)):
                    compare(backend, model, parameters, report)
    prefix = "" if variant is None else f"{variant}_"
    names = {name for p in programs for name in kernel_names(p.entry) if name.startswith(prefix)}
    report.unchecked = set() if report.mismatched else names - report.checked
    return report


def check_every_way(
    backend: Backend, kind: str, variant: str | None = None, searches: Sequence[str] | None = None
) -> Report:
    """`check_all` in each of the backend's ways to launch, up to the first that fails."""
    reports: list[Report] = []
    for _ in backend.ways_to_launch():
        if not (reports and reports[-1].mismatched):
            reports.append(check_all(backend, kind, variant, searches))
    return reports[-1]
