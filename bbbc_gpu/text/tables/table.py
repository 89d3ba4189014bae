"""A table under its header: its columns of cells, and the role that each has been given."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import compress, islice

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ..amounts import Amounts, BadCell, Style, looks_like_amount, parse_amounts
from ..decoding import quoted
from ..document import Document
from ..origin import Origin
from ..units import unit_named
from .body import read_columns
from .headings import Header, folded, lacking, unit_of

SAMPLED_CELLS = 200
NOTHING = frozenset(("", "-", "--", "\u2013", "\u2014"))  # in a cell that has no value


class Table:
    def __init__(
        self, origin: Origin, header: Header, lines: list[int], columns: list[list[str]]
    ) -> None:
        self.origin, self.header, self.lines, self.columns = origin, header, lines, columns
        self.places: dict[str, int] = {}
        """The columns that have been given a role."""
        self.moved: dict[int, list[int]] = {}
        """For a column that was gathered from several of the file's, where each cell stood."""
        origin.account.roles += header.vocabulary.roles
        for role, name in origin.hints.columns.items():
            if name and role in header.vocabulary.roles and not header.candidates.get(role):
                raise lacking(origin.place(header.line), header, origin.hints.columns, role)

    @classmethod
    def read(
        cls, document: Document, header: Header, most_rows: int, text: str | None = None
    ) -> "Table":
        lines, columns = read_columns(document, header, most_rows, text)
        table = cls(document, header, lines, columns)
        table.take_units()
        return table

    def take_units(self) -> None:
        """A row of nothing but units under the header belongs to it."""
        units = [column[0].strip("()[]") for column in self.columns if column]
        are_units = all(unit in NOTHING or unit_named(unit) for unit in units)
        if self.header.titled and len(self) > 1 and are_units:
            headings = [
                heading if unit in NOTHING else f"{heading} ({unit})"
                for heading, unit in zip(self.header.headings, units, strict=True)
            ]
            self.header = replace(self.header, headings=headings)
            self.leave_out([0])

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, role: str) -> bool:
        return role in self.places

    # Roles

    def candidates(self, role: str) -> list[int]:
        """The columns without a role that could have this one. An empty column has none."""
        places = self.header.candidates.get(role, ())
        return [k for k in places if k not in self.places.values() and any(self.columns[k])]

    def is_settled(self, role: str) -> bool:
        """Whether the user has said which column has the role, or that none has."""
        return role in self.origin.hints.columns

    def use(self, role: str, places: Sequence[int]) -> None:
        """Gives the role to the first of the columns, if there is one."""
        if places:
            self.places[role] = places[0]

    def use_likeliest(self, *roles: str) -> "Table":
        for role in roles:
            self.use(role, self.candidates(role) or self.header.candidates.get(role, ()))
        return self

    def unused(self) -> list[int]:
        used = self.places.values()
        return [k for k, column in enumerate(self.columns) if k not in used and any(column)]

    def unnamed(self) -> list[int]:
        """The unused columns whose headings say nothing that is known."""
        known = self.header.vocabulary.match
        return [k for k in self.unused() if not (self.header.titled and known(self.heading(k)))]

    def heading(self, place: int) -> str:
        return self.header.headings[place] or f"column {place + 1}"

    def flag(self, role: str, place: int) -> str:
        """The flag that would give the column this role."""
        name = self.header.headings[place]
        if not (name and self.header.titled) or list(self.header.headings).count(name) > 1:
            name = str(place + 1)
        return f"--column {role}={name if re.fullmatch(r'[A-Za-z0-9_]+', name) else quoted(name)}"

    def warn_of_choice(self, role: str, rival: int | None = None) -> None:
        place = self.places[role]
        instead = "" if rival is None else f", and not {quoted(self.heading(rival))}"
        self.origin.warn(
            f"the {role} is taken from {quoted(self.heading(place))}{instead};"
            f" {self.flag(role, place)} confirms that, and another heading changes it"
        )

    def give_account(self) -> None:
        account = self.origin.account
        account.columns |= {role: self.heading(place) for role, place in self.places.items()}
        account.left_out += map(self.heading, self.unused())

    # Cells

    def where(self, row: int, place: int | None = None) -> str:
        if place is not None and place in self.moved:
            place = self.moved[place][row]
        return self.origin.place(self.lines[row], place)

    def refuse(self, faults: Array, role: str, cause: str) -> None:
        """Raises at the first true entry. The cause may have {} for that row's cell."""
        if faults.any():
            row, place = int(faults.argmax()), self.places[role]
            cell = quoted(self.columns[place][row])
            raise InputError(f"{self.where(row, place)}: {cause.replace('{}', cell)}")

    def leave_out(self, rows: Iterable[int]) -> None:
        kept = np.ones(len(self), bool)
        kept[list(rows)] = False
        if not kept.all():
            flags = kept.tolist()
            self.lines = list(compress(self.lines, flags))
            self.columns = [list(compress(column, flags)) for column in self.columns]
            self.moved = {k: list(compress(own, flags)) for k, own in self.moved.items()}

    def repeat_rows(self, counts: Array) -> None:
        rows = np.repeat(np.arange(len(self)), counts).tolist()
        self.lines = [self.lines[row] for row in rows]
        self.columns = [[column[row] for row in rows] for column in self.columns]
        self.moved = {k: [own[row] for row in rows] for k, own in self.moved.items()}

    def texts(self, role: str, required: bool = True) -> list[str]:
        cells = self.columns[self.places[role]]
        if required and not all(cells):
            self.refuse(np.array([not cell for cell in cells]), role, f"the {role} is missing")
        if "".join(cells).isascii():
            return cells
        return [unicodedata.normalize("NFC", cell) for cell in cells]

    def keys(self, role: str) -> list[str]:
        """Names that tie rows together, so that two spellings of one would change the instance."""
        names = self.texts(role)
        self.warn_of_spellings(role, names)
        return names

    def warn_of_spellings(self, what: str, names: list[str]) -> None:
        """The names are those of one column, or of several one after another."""
        spellings: dict[str, str] = {}
        for name in dict.fromkeys(names):
            plain = (
                re.sub(r"(?<=[0-9])[.,]0+$", "", folded(name)) if name[-1:] == "0" else folded(name)
            )
            if (other := spellings.setdefault(plain, name)) != name:
                place = self.where(names.index(name) % len(self))
                self.origin.warn(
                    f"{place}: {what} {quoted(name)} is not taken to be {quoted(other)}"
                )
                break

    def is_numeric(self, place: int) -> bool:
        """Whether most of its cells are amounts. A slip in one does not make it text."""
        return self.mostly(place, looks_like_amount)

    def mostly(self, place: int, holds: Callable[[str], object]) -> bool:
        cells = list(islice((c for c in self.columns[place] if c not in NOTHING), SAMPLED_CELLS))
        return 2 * sum(map(bool, map(holds, cells))) >= max(len(cells), 1)

    def numbers(self, role: str, default: str | None = None) -> Array:
        return self.amounts(role, default).values

    def amounts(self, role: str, default: str | None = None, is_time: bool = False) -> Amounts:
        """An empty cell has the default, and is an error where there is none."""
        place, cells = self.places[role], self.texts(role, required=default is None)
        if default is not None and not NOTHING.isdisjoint(cells):
            cells = [
                (default if not c or default == "0" else c) if c in NOTHING else c for c in cells
            ]
        with self.naming_cells(role, cells):
            return parse_amounts(cells, self._style(place, is_time))

    @contextmanager
    def naming_cells(self, role: str, cells: list[str] | None = None) -> Iterator[None]:
        """Says where a cell of that column stands, if it cannot be read."""
        place = self.places[role]
        try:
            yield
        except BadCell as bad:
            where = self.where((cells or self.columns[place]).index(bad.cell), place)
            name = self.header.headings[place] if self.header.titled else role
            raise InputError(f"{where}, {name or role}: {bad}") from None

    def try_numbers(self, place: int) -> Array | None:
        """Those of any column, with 0 for an empty cell. None if it holds anything else."""
        if not self.is_numeric(place):
            return None
        cells = self.columns[place]
        if not NOTHING.isdisjoint(cells):
            cells = ["0" if cell in NOTHING else cell for cell in cells]
        style = self._style(place, is_time=False)
        try:
            return parse_amounts(
                cells, replace(style, decimal=style.decimal or _usual_mark(cells))
            ).values
        except BadCell:
            return None

    def _style(self, place: int, is_time: bool) -> Style:
        unit = unit_of(self.header.headings[place], is_time) if self.header.titled else None
        return Style(self.origin.hints.decimal, self.header.delimiter == ";", unit, is_time)


def _usual_mark(cells: list[str]) -> str:
    return (
        "comma" if any(re.search(r",(?![0-9]{3})", c) for c in cells[:SAMPLED_CELLS]) else "point"
    )
