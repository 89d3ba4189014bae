"""A card must agree with the reference once. A pass is remembered, and a failure never is."""

import time
from collections.abc import Callable
from functools import partial

from ...backends.base import Backend, DeviceFault, Program
from ...backends.card import Card, Shape
from ...backends.notes import Note
from ...engine.parameters import Parameters
from ...engine.searchable import Searchable
from ...engine.slices import footprint
from .agreement import Report, check_all, check_every_way


def prove_program(card: Card, program: Program) -> None:
    """Compiles every kernel for blocks of any shape, and proves it."""
    began = time.monotonic()
    card.prepare(program)
    check = partial(check_every_way, card, program.kind, program.variant)
    prove_once(card, Note("proven", card, program), check, began)


def fit_searches(model: Searchable, backend: Backend, parameters: Parameters) -> None:
    """Has a card compile a plan's searches for the shape of their blocks, and proves them in it."""
    if not isinstance(backend, Card):
        return
    for name in parameters.all_searches:
        began, task = time.monotonic(), footprint(model, backend, name, parameters)
        shape, program = backend.shape(task.demand), model.program
        if (key := (program.kernel(task.kernel), shape)) in backend.fitted:
            continue
        backend.fit(program, task.kernel, shape)
        proof = Note("proven", backend, program, task.kernel, shape.threads, shape.pieces)
        check = partial(_check_search, backend, program, task.search.name(), shape)
        prove_once(backend, proof, check, began)
        backend.fitted.add(key)


def _check_search(card: Card, program: Program, name: str, shape: Shape) -> Report:
    with card.launching_like(shape.threads, shape.pieces):
        return check_all(card, program.kind, program.variant, name)


def prove_once(card: Card, proof: Note, check: Callable[[], Report], began: float) -> None:
    """Where there is a proof, the kernels were in CuPy's cache too, and that is no first use."""
    if proof.read() is not None:
        return
    if mismatched := check().mismatched:
        raise DeviceFault(
            f"the card differs from the reference in {', '.join(sorted(mismatched))};"
            " `bbbc doctor` shows more"
        )
    proof.write()
    card.first_use_seconds += time.monotonic() - began
