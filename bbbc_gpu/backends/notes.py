"""What has been found out about a card, kept from run to run in the user's cache."""

import hashlib
import math
import os
import time
from contextlib import suppress
from pathlib import Path

from .base import Program
from .card import Card
from .source import flattened


class Note:
    """It holds for this card, driver, CuPy and kernel source, and for any further facts."""

    def __init__(self, topic: str, card: Card, program: Program, *facts: object) -> None:
        source = program.variant, flattened(program.entry)
        about = [card.hardware(), card.software(), *source, *facts]
        digest = hashlib.sha256(repr(about).encode()).hexdigest()[:24]
        cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
        self._path = cache / "bbbc-gpu" / f"{topic}-{digest}"

    def read(self, most_seconds: float = math.inf) -> str | None:
        """None if there is none, or if it is older."""
        with suppress(OSError, ValueError):
            if abs(time.time() - self._path.stat().st_mtime) < most_seconds:
                return self._path.read_text("ascii")
        return None

    def write(self, text: str = "") -> None:
        with suppress(OSError):  # without a cache, it is just found out again
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._path.write_text(text, "ascii")
