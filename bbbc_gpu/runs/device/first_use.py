"""Before a card is trusted with a program, it has to agree with the reference once."""

from ...backends.base import Program
from ...backends.card import Card
from ...backends.notes import Note
from ...errors import BackendUnavailable
from .agreement import check_every_way


def prove_once(backend: Card, program: Program) -> None:
    """A pass is remembered. A failure never is."""
    proof = Note("proven", backend, program)
    if proof.read() is not None:
        return
    report = check_every_way(backend, program.kind, program.variant)
    if report.mismatched:
        raise BackendUnavailable(
            f"the card differs from the reference in {', '.join(sorted(report.mismatched))};"
            " `bbbc doctor` shows more"
        )
    proof.write()
