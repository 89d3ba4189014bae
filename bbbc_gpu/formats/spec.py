"""What reading and writing need to know about one kind of problem."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ..arrays import Number
from ..problems.base import Problem
from ..text.document import Document
from ..text.origin import Hints
from ..text.tables.vocabulary import Vocabulary
from ..text.words import folded

Instances = Mapping[str, Callable[[], Problem[Any]]]
"""By name; the only one of a file may have the name ""."""

Columns = Mapping[str, Sequence[object]]

UNLIKE, REMOTE, POSSIBLE, LIKELY, CERTAIN, NAMED = range(6)
"""REMOTE: it is tried only if no other layout holds. NAMED: the file says what it holds, as a
header does, so no guess from its outline is tried."""


class File(NamedTuple):
    part: str
    """What it is to the instance, such as its source or its breaks."""
    name: str
    document: Document
    layout: str


@dataclass(frozen=True)
class Layout:
    name: str
    description: str
    likeness: Callable[[Document], int]
    """From the outline alone. It decides whose complaint the user sees, if no reading holds."""
    read: Callable[[Document], Instances]
    has_header: bool = False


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
    arguments: Mapping[str, Any] = field(default_factory=dict)
    """All that were given."""
    saved: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """By part, the hints of a saved reading."""

    def hints_of(self, part: str) -> Hints:
        """A flag has the say over a saved reading."""
        hints, own = self.hints, self.saved.get(part, {})
        named = {folded(name) for name in (*hints.columns.values(), *hints.ignored)}
        columns = {
            r: name for r, name in own.get("columns", {}).items() if folded(name) not in named
        }
        ignored = [name for name in own.get("ignored", ()) if folded(name) not in named]
        return replace(
            hints,
            columns=columns | dict(hints.columns),
            ignored=(*hints.ignored, *ignored),
            units=own.get("units", {}),
        )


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
    understood: Callable[[Any], Iterator[dict[str, object]]]
    """The problem as rows for people."""
    tables: Sequence[Vocabulary]
    """Those that its source may be."""
    settling_flags: Sequence[str] = ()
    """Those that leave no doubt of the problem."""
    check_flags: Callable[[Reading], None] = lambda _: None
    read_in_pieces: Callable[[Reading], Problem[Any] | None] = lambda _: None
    """Where the flags say that the source holds no whole instance."""
    prepared: Callable[[Document, Reading], Document] = lambda document, _: document
    """The source without the sheets of its side tables, and with any hints that those give."""
    later_roles: Sequence[str] = ()
    """Those whose columns an earlier release left out."""
    is_earlier_table: Callable[[Document], bool] = lambda _: False
    """Whether a solution's columns show that such a release wrote it."""
    refuse_piece: Callable[[Document, Reading], None] = lambda _, __: None
    """Of a document that no layout can read: says so, if it is plainly a piece of an instance."""
    json_fields: Callable[[Any], Sequence[str]] = lambda _: ()
    """What a solution of this problem needs, besides its first field."""
    check_json: Callable[[Any, Any, Mapping[str, Any]], None] = lambda *_: None
    """Raises if a stored solution's other fields do not follow from those."""
    reports: Callable[[Any, Any], Iterable[tuple[str, Columns]]] = lambda _, __: ()
    """The further sheets of its workbook, by title."""
    paged: Mapping[str, int] = field(default_factory=dict)
    """For a report, the column in which each new value begins a page."""
    picture_size: Callable[[Any, Any], tuple[float, float]] = lambda *_: (10, 6)
    page: Callable[[Any, Any, str], str] | None = None
    """The solution as HTML, under a title."""
    writers: Mapping[str, Callable[[Any, Number], str]] = field(default_factory=dict)
    """Further kinds of output, by suffix."""
