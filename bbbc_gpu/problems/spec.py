"""All that the files and the command line need to know about one kind of problem."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..arrays import Number
from ..engine.model import Model
from ..engine.settings import Settings
from ..text.document import Document
from .base import Problem

Instances = Mapping[str, Callable[[], Problem[Any]]]
"""By name; the only one of a file may have the name ""."""

SelfCheck = tuple[Problem[Any], Sequence[Mapping[str, Any]]]
"""A small instance and settings of its searches. Together they must reach every kernel."""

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
class Generator:
    options: Mapping[str, tuple[int, str]]
    """Each with its default and its help."""
    lines: Callable[..., Iterable[str]]
    """From the seed and the options, a file in the problem's usual layout."""
    sample: Callable[[int, int], Problem[Any]]
    """From a size and a seed, an instance for benchmarks and self-checks."""
    benchmark_sizes: Sequence[int]


@dataclass(frozen=True)
class FolderGenerator:
    """Of an instance that takes several files."""

    options: Mapping[str, tuple[int, str]]
    files: Callable[..., Mapping[str, Iterable[str]]]
    """From the seed and the options, the lines of each by its name."""


@dataclass(frozen=True)
class Family:
    solution_type: Any
    model: Callable[[Any, str | None], Model[Any]]
    """Of a problem. Where it has several, the name of a form or of a search picks one."""
    settings: Sequence[type[Settings]]
    """Of its searches and starts. Settings of one name have one default, in all problems."""
    layouts: Sequence[Layout]
    generator: Generator
    solution_table: Callable[[Any, Any], Iterable[Sequence[object]]]
    solution_lines: Callable[[Any, Any], Iterator[str]]
    """For people, in the problem's own names."""
    read_solution: Callable[[Document, Any], Stated]
    draw: Callable[[Any, Any, Any], None]
    self_checks: Callable[[], Iterable[SelfCheck]]
    stand_in: Callable[[str], Problem[Any]]
    """For a search, a small instance on which it runs about as fast as on a large one."""
    is_tiny: Callable[[Any], bool]
    """Whether a moment's search finds all that there is to find."""
    names: Callable[[Any], dict[str, Any]] = lambda _: {}
    """For a result, those of the problem's names that its solution does not hold itself."""
    built_in: Instances = field(default_factory=dict)
    folder_generators: Mapping[str, FolderGenerator] = field(default_factory=dict)
    writers: Mapping[str, Callable[[Any, Number], str]] = field(default_factory=dict)
    """Further kinds of output, by suffix."""
