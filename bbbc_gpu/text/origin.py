"""Where a table comes from: what the user said about it, and what its reader has to say."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import Any

from ..arrays import Number

NOTE = "note"
"""The role of numbers or dates that are known to be harmless."""
STEADY = "it never varies"


@dataclass(frozen=True)
class Hints:
    """What the user said about the file."""

    capacity: Number | None = None
    encoding: str | None = None
    decimal: str | None = None
    directed: bool | None = None
    kerf: Number | None = None
    trim: Number | None = None
    stock: Any = None
    """A list's bars, already read. The capacity is then the length of the longest."""
    maximize: bool = False
    names_layout: bool = False
    columns: Mapping[str, str] = field(default_factory=dict)
    """For a role, the heading or number of its column. With "", no column has that role."""
    ignored: tuple[str, ...] = ()
    """The headings or numbers of columns that are to have no role."""
    units: Mapping[str, str] = field(default_factory=dict)
    """By heading."""
    day_first: bool | None = None
    objective: str | None = None
    time_unit: str | None = None
    """Of durations that do not name theirs."""
    has_side_tables: bool = False
    """Whether setups, breaks or a start will be added to the shop."""
    suffix: str = ""
    """Of the file's name."""


@dataclass(frozen=True)
class Column:
    """What became of one."""

    heading: str
    role: str | None
    """None if it is left out."""
    remark: str = ""
    """Why it is left out, or is a mere note."""
    unit: str | None = None
    example: str = ""
    name: str | None = None
    """By which the user can settle it. None where only its heading can say how it is read."""
    turn: int = 0
    """In which it got its role."""

    @property
    def is_steady(self) -> bool:
        return self.remark == STEADY


@dataclass
class Account:
    """How a file was read."""

    table: list[Column] = field(default_factory=list)
    others_left_out: list[str] = field(default_factory=list)
    """Such as sheets."""
    remarks: list[str] = field(default_factory=list)
    """What was clear enough to be done without a warning."""
    warnings: list[str] = field(default_factory=list)
    roles: tuple[str, ...] = ()
    """Those that the layout knows."""
    guesses: dict[str, object] = field(default_factory=dict)
    """The arguments of `read` that would confirm what has been guessed."""
    harmless_errors: float = 0
    """How many of a spreadsheet's errors have been seen to stand where no value is needed."""

    @property
    def columns(self) -> dict[str, str]:
        """For each role, the heading of its column. A second column has the role with a 2."""
        found: dict[str, str] = {}
        for column in sorted(self.table, key=lambda column: column.turn):
            if column.role:
                count = sum(role.rstrip("0123456789 ") == column.role for role in found)
                found[f"{column.role} {count + 1}" if count else column.role] = column.heading
        return found

    @property
    def left_out(self) -> list[str]:
        """All that has no bearing on the problem."""
        return [c.heading for c in self.table if c.role in (None, NOTE)] + self.others_left_out


class Origin:
    hides_midnight = False
    """Whether a moment at midnight comes as a bare day, as it does from a workbook."""
    zone: tzinfo | None = None
    """Of its dates, where their text has only their offsets."""

    def __init__(self, hints: Hints) -> None:
        self.hints, self.account = hints, Account()

    def place(self, line: int, column: int | None = None) -> str:
        """For a message."""
        return f"line {line}"

    def warn(self, message: str) -> None:
        """It reaches the user only if this reading of the file is the one that is taken."""
        self.account.warnings.append(message)

    def remark(self, message: str) -> None:
        self.account.remarks.append(message)
