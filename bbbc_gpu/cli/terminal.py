"""Writing for people."""

import os
import sys
from collections.abc import Sequence
from typing import TextIO

from ..text.decoding import printable

ERASE_LINE = "\r\x1b[K"


def say(message: str) -> None:
    _tell(ERASE_LINE * sys.stderr.isatty() + printable(message) + "\n")


def show_status(message: str) -> None:
    """Overwrites the last status, on a terminal only."""
    if sys.stderr.isatty():
        _tell(ERASE_LINE + message)


def _tell(text: str) -> None:
    """A run goes on when no one listens any more."""
    try:
        print(text, end="", file=sys.stderr, flush=True)
    except OSError:
        silence(sys.stderr)


def silence(stream: TextIO) -> None:
    """Python would fail again at exit, on what a broken stream still holds."""
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def replace_closed_streams() -> None:
    """In the order of their numbers, so that no file of the run's is given one of those."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode, errors="backslashreplace"))  # noqa: SIM115
            os.set_inheritable(getattr(sys, name).fileno(), True)


def aligned(rows: Sequence[Sequence[object]]) -> str:
    """A table whose first row is its header."""
    cells = [[_spelled(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    pads = [str.ljust if isinstance(value, str) else str.rjust for value in rows[-1]]
    lines = (
        "  ".join(pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True))
        for row in cells
    )
    return "".join(line.rstrip() + "\n" for line in lines)


def _spelled(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.3f}" if abs(value) < 1000 else f"{value:,.0f}"
    if isinstance(value, int):
        return f"{value:,}"
    return "-" if value is None else printable(str(value))
