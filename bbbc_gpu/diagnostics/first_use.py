"""Before a card is trusted with a program, it has to agree with the reference once."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from ..backends.base import Program
from ..backends.cuda import CudaBackend
from ..backends.source import flattened
from ..errors import BackendUnavailable
from .agreement import check_every_way


def prove_once(backend: CudaBackend, program: Program) -> None:
    """A pass is remembered for this card, driver, CuPy and kernel source. A failure never is."""
    facts = [backend.hardware(), backend.software(), program.variant, flattened(program.entry)]
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    proof = cache / "bbbc-gpu" / f"proven-{hashlib.sha256(repr(facts).encode()).hexdigest()[:24]}"
    if os.path.exists(proof):
        return
    report = check_every_way(backend, program.kind, program.variant)
    if report.mismatched:
        raise BackendUnavailable(
            f"the card differs from the reference in {', '.join(sorted(report.mismatched))};"
            " `bbbc doctor` shows more"
        )
    with suppress(OSError):  # without a cache, the check just runs every time
        proof.parent.mkdir(parents=True, exist_ok=True)
        proof.touch()
