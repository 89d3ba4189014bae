"""Writing for people."""

import sys
from collections.abc import Sequence

from ..text.decoding import printable

ERASE_LINE = "\r\x1b[K"


def say(message: str) -> None:
    print((ERASE_LINE if sys.stderr.isatty() else "") + printable(message), file=sys.stderr)


def show_status(message: str) -> None:
    """Overwrites the last status, on a terminal only."""
    if sys.stderr.isatty():
        print(ERASE_LINE + message, end="", file=sys.stderr, flush=True)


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
