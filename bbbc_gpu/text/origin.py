"""Where a table comes from: what the user said about it, and what its reader has to say."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..arrays import Number


@dataclass(frozen=True)
class Hints:
    """What the user said about the file."""

    capacity: Number | None = None
    encoding: str | None = None
    decimal: str | None = None
    directed: bool = False
    kerf: Number | None = None
    maximize: bool = False
    names_layout: bool = False
    columns: Mapping[str, str] = field(default_factory=dict)
    """For a role, the heading or number of its column. With "", no column has that role."""
    objective: str | None = None
    time_unit: str | None = None
    """Of durations that do not name theirs."""
    has_side_tables: bool = False
    """Whether setups, breaks or a start will be added to the shop."""
    suffix: str = ""
    """Of the file's name."""


@dataclass
class Account:
    """How a file was read."""

    columns: dict[str, str] = field(default_factory=dict)
    """For each role, the heading of its column."""
    left_out: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    """What was clear enough to be done without a warning."""
    warnings: list[str] = field(default_factory=list)
    roles: tuple[str, ...] = ()
    """Those that the layout knows."""


class Origin:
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
