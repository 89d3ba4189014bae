"""Writing for people."""

import os
import sys
from collections.abc import Mapping, Sequence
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


class Table:
    """Its widths follow from its first row, so that each row can be printed as it comes."""

    def __init__(
        self, columns: Sequence[str], first: Mapping[str, object], least: Mapping[str, int]
    ) -> None:
        self._columns = {
            name: (
                str.ljust if isinstance(first[name], str) else str.rjust,
                max(len(name), len(_spelled(first[name])), least.get(name, 0)),
            )
            for name in columns
        }
        self.header = self.line({name: name for name in columns})

    def line(self, row: Mapping[str, object]) -> str:
        cells = (pad(_spelled(row[name]), width) for name, (pad, width) in self._columns.items())
        return "  ".join(cells).rstrip() + "\n"


def _spelled(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.3f}" if abs(value) < 1000 else f"{value:,.0f}"
    if isinstance(value, int):
        return f"{value:,}"
    return "-" if value is None else printable(str(value))
