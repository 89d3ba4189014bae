"""What reading and writing need to know about one kind of problem."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..arrays import Number
from ..problems.base import Problem
from ..text.document import Document
from ..text.origin import Hints

Instances = Mapping[str, Callable[[], Problem[Any]]]
"""By name; the only one of a file may have the name ""."""

File = tuple[str, Document, str]
"""Its name, its content, and its layout."""

UNLIKE, POSSIBLE, LIKELY, CERTAIN, NAMED = range(5)
"""NAMED: the file says what it holds, as a header does, so no guess from its outline is tried."""


@dataclass(frozen=True)
class Layout:
    name: str
    description: str
    likeness: Callable[[Document], int]
    """From the outline alone. It decides whose complaint the user sees, if no reading holds."""
    read: Callable[[Document], Instances]


def only(problem: Problem[Any]) -> Instances:
    return {"": lambda: problem}


@dataclass(frozen=True)
class Stated:
    """What a solution file says."""

    solution: Any
    cost: Number | None = None
    remark: str | None = None


@dataclass(frozen=True)
class Reading:
    """One call of `read`: what was asked, and the files that it has taken in so far."""

    source: str
    instance: str | None
    sheet: str | None
    layout: str | None
    hints: Hints
    flags: Mapping[str, Any]
    """Those that were given, of the flags that belong to one problem."""
    files: list[File] = field(default_factory=list)
    side_sheets: dict[str, Document] = field(default_factory=dict)
    """Those of the source's workbook that hold side tables, by what they hold."""


@dataclass(frozen=True)
class Format:
    noun: str
    """For a message."""
    layouts: Sequence[Layout]
    flags: Sequence[str]
    """The arguments of `read` that only this problem takes."""
    completed: Callable[[Any, Reading], Problem[Any]]
    """The problem of a layout, with what those flags add."""
    solution_table: Callable[[Any, Any], Iterable[Sequence[object]]]
    solution_lines: Callable[[Any, Any], Iterator[str]]
    """For people, in the problem's own names."""
    read_solution: Callable[[Document, Any], Stated]
    draw: Callable[[Any, Any, Any], None]
    settling_flags: Sequence[str] = ()
    """Those that leave no doubt of the problem."""
    check_flags: Callable[[Reading], None] = lambda _: None
    read_in_pieces: Callable[[Reading], Problem[Any] | None] = lambda _: None
    """Where the flags say that the source holds no whole instance."""
    without_side_sheets: Callable[[Document, Reading], Document] = lambda document, _: document
    refuse_piece: Callable[[Document, Reading], None] = lambda _, __: None
    """Of a document that no layout can read: says so, if it is plainly a piece of an instance."""
    json_fields: Callable[[Any], Sequence[str]] = lambda _: ()
    """What a solution of this problem needs, besides its first field."""
    writers: Mapping[str, Callable[[Any, Number], str]] = field(default_factory=dict)
    """Further kinds of output, by suffix."""
