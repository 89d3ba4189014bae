"""A card must agree with the reference once. A pass is remembered, and a failure never is."""

import logging
import time
from collections.abc import Callable
from functools import partial

from ...backends.base import Backend, DeviceFault, Program
from ...backends.card import Card, Shape
from ...backends.notes import Note
from ...backends.signatures import kernel_names, struct
from ...engine.parameters import Parameters
from ...engine.searchable import Searchable
from ...engine.slices import footprint
from .agreement import Report, check_all, check_every_way, search_kernels


def needed_kernels(model: Searchable) -> list[str]:
    """Those of its variant and of its starts, but for the searches of other kinds of instance."""
    program = model.program
    own = {program.kernel(kernel) for kernel in search_kernels(model)}
    needed = []
    for name in kernel_names(program.entry):
        variant, operation = name.split("_")
        is_search = "states" in struct(program.entry, f"{operation}Args").fields
        if name in own or (variant in (program.variant, *program.helpers) and not is_search):
            needed.append(name)
    return needed


def prove_program(card: Card, model: Searchable) -> None:
    """Compiles the instance's kernels for blocks of any shape, and proves them."""
    began, program, kernels = time.monotonic(), model.program, needed_kernels(model)
    proof = Note("proven", card, program, *kernels)
    _announce(proof, f"{len(kernels)} kernels")
    card.prepare(program, [*kernels, program.kernel("Operators")])
    check = partial(check_every_way, card, program.kind, program.variant, search_kernels(model))
    prove_once(card, proof, check, began)


def _announce(proof: Note, what: str) -> None:
    if proof.read() is None:
        logging.getLogger("bbbc_gpu").warning(
            "bbbc: compiling and checking %s for this card. That is done once, can take up to a"
            " minute, and does not count against the time limit",
            what,
        )


def fit_searches(model: Searchable, backend: Backend, parameters: Parameters) -> None:
    """Has a card compile a plan's searches for the shape of their blocks, and proves them in it."""
    if not isinstance(backend, Card):
        return
    for name in model.launched(parameters.all_searches):
        began, task = time.monotonic(), footprint(model, backend, name, parameters)
        shape, program = backend.shape(task.demand), model.program
        if (key := (program.kernel(task.kernel), shape)) in backend.fitted:
            continue
        proof = Note("proven", backend, program, task.kernel, shape.threads, shape.pieces)
        _announce(proof, f"the {name} search")
        backend.fit(program, task.kernel, shape)
        check = partial(_check_search, backend, program, task.kernel, shape)
        prove_once(backend, proof, check, began)
        backend.fitted.add(key)


def _check_search(card: Card, program: Program, kernel: str, shape: Shape) -> Report:
    with card.launching_like(shape.threads, shape.pieces):
        return check_all(card, program.kind, program.variant, [kernel], only_searches=True)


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
