"""A table under its header: its columns of cells, and the role that each has been given."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from itertools import compress, islice

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ..amounts import Amounts, BadCell, Style, looks_like_amount, parse_amounts
from ..cells import NOTHING, described, is_error, may_hold_errors
from ..decoding import quoted
from ..document import Document
from ..origin import Origin
from ..units import CURRENCY, Unit, before_per, unit_named, unit_of, unit_stated
from ..words import folded, is_one_of, mentions
from .body import read_columns, with_blank_headings
from .headings import Header, lacking, named_places

SAMPLED_CELLS, MOST_COMMENTS = 200, 100


class Table:
    def __init__(
        self, origin: Origin, header: Header, lines: list[int], columns: list[list[str]]
    ) -> None:
        self.origin, self.header, self.lines, self.columns = origin, header, lines, columns
        self.places: dict[str, int] = {}
        """The columns that have been given a role."""
        self.moved: dict[int, list[int]] = {}
        """For a column that was gathered from several of the file's, where each cell stood."""
        self.joint: set[int] = set()
        """The columns that have their role only together with others."""
        self.doubted: set[int] = set()
        """Those without a role that a warning has dealt with."""
        self.notes: dict[int, str] = {}
        """Those that are known to be harmless, and why."""
        self.units: dict[int, Unit] = {}
        self.comments: list[tuple[int, str]] = []
        """With their lines. Titles count as such."""
        self._unit_columns: list[int] = []
        origin.account.roles += header.vocabulary.roles
        for role, name in origin.hints.columns.items():
            if name and role in header.vocabulary.roles and not header.candidates.get(role):
                raise lacking(origin.place(header.line), header, origin.hints.columns, role)

    @classmethod
    def read(
        cls, document: Document, header: Header, most_rows: int, text: str | None = None
    ) -> "Table":
        header = with_blank_headings(
            header, document.text if text is None else text, document.hints
        )
        table = cls(document, header, *read_columns(document, header, most_rows, text))
        top = document.text[:20_000].split("\n")[:MOST_COMMENTS]
        table.comments = [
            (line, words.strip(document.delimiters + '#"'))
            for line, words in enumerate(top, 1)
            if line < header.line + (not header.titled) or words.startswith("# ")
        ]
        return table.with_units()

    def with_units(self) -> "Table":
        """A row of nothing but units belongs to the header, and a column of them to its amounts."""
        units = [column[0].strip("()[]") for column in self.columns if column]
        are_units = all(
            unit in NOTHING or unit_named(unit) or CURRENCY.fullmatch(before_per(unit))
            for unit in units
        )
        if self.header.titled and len(self) > 1 and are_units:
            headings = [
                heading if unit in NOTHING else f"{heading} ({unit})"
                for heading, unit in zip(self.header.headings, units, strict=True)
            ]
            self.header = replace(self.header, headings=headings)
            self.leave_out([0])
        for place in self.unused():
            role = self.header.vocabulary.role(self.heading(place))
            is_titled = mentions("unit", self.heading(place))
            may_be = is_titled or (role is None and place and self.is_numeric(place - 1))
            if may_be and self.mostly(place, unit_named) and place not in self.header.ignored:
                self._unit_columns.append(place)
                if all(map(_is_count, set(self.columns[place]) - NOTHING)):
                    self.notes[place] = "it says that pieces are counted"
        return self

    def renewed(self, header: Header, lines: list[int], columns: list[list[str]]) -> "Table":
        """The same table in another shape."""
        table = Table(self.origin, header, lines, columns)
        table.comments, table.notes = self.comments, self.notes
        table._unit_columns = self._unit_columns
        return table

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, role: str) -> bool:
        return role in self.places

    # Roles

    def candidates(self, role: str) -> list[int]:
        """The columns without a role that could have this one. An empty column has none."""
        places = self.header.candidates.get(role, ())
        taken = {*self.places.values(), *self._unit_columns}
        return [k for k in places if k not in taken and any(self.columns[k])]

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

    def use_required(self) -> "Table":
        if self.header.missing:
            raise lacking(
                self.origin.place(self.header.line), self.header, self.origin.hints.columns
            )
        return self.use_likeliest(*self.header.vocabulary.required)

    def unused(self) -> list[int]:
        used = self.places.values()
        return [k for k, column in enumerate(self.columns) if k not in used and any(column)]

    def unnamed(self) -> list[int]:
        """The unused columns whose headings say nothing that is known."""
        role = self.header.vocabulary.role
        taken = {*self.header.ignored, *self._unit_columns, *self.header.places.values()}
        places = (k for k in self.unused() if k not in taken)
        return [k for k in places if not (self.header.titled and role(self.heading(k)))]

    def is_note(self, place: int) -> bool:
        return self.header.titled and self.header.vocabulary.is_note(self.header.headings[place])

    def heading(self, place: int) -> str:
        return self.header.headings[place] or f"column {place + 1}"

    def name(self, place: int) -> str:
        """What a flag can call the column."""
        name = self.header.headings[place]
        is_clear = name and self.header.titled and list(self.header.headings).count(name) == 1
        return name if is_clear else str(place + 1)

    def argument(self, place: int) -> str:
        name = self.name(place)
        return name if re.fullmatch(r"[A-Za-z0-9_]+", name) else quoted(name)

    def flag(self, role: str, place: int) -> str:
        """The flag that would give the column this role."""
        return f"--column {role}={self.argument(place)}"

    def doubt(self, role: str, place: int, message: str) -> None:
        """Warns of a column that is left out, unless the user has settled it or the role."""
        self.doubted.add(place)
        if self.is_settled(role) or place in self.header.ignored:
            self.waive([place])
        else:
            self.origin.warn(message)

    def waive(self, places: Iterable[int]) -> None:
        self.header = replace(self.header, waived=self.header.waived.union(places))

    def warn_of_choice(self, role: str, rival: int | None = None) -> None:
        place = self.places[role]
        what = f"{role}-end" if role in ("from", "to") else role
        instead = "" if rival is None else f", and not {quoted(self.heading(rival))}"
        self.doubt(
            role,
            place if rival is None else rival,
            f"the {what} is taken from {quoted(self.heading(place))}{instead};"
            f" {self.flag(role, place)} confirms that, and another heading changes it",
        )

    def unit_stated(self, is_time: bool) -> Unit | None:
        """The one that the titles and comments name."""
        units = {unit_stated(words, is_time) for _, words in self.comments} - {None}
        return units.pop() if len(units) == 1 else None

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

    def part(self, is_taken: Array) -> "Table":
        """Some of its rows. All that is found out about the columns is shared."""
        part = copy(self)
        part.leave_out(np.flatnonzero(~is_taken))
        return part

    def repeat_rows(self, counts: Array) -> None:
        rows = np.repeat(np.arange(len(self)), counts).tolist()
        self.lines = [self.lines[row] for row in rows]
        self.columns = [[column[row] for row in rows] for column in self.columns]
        self.moved = {k: [own[row] for row in rows] for k, own in self.moved.items()}

    def refuse_errors(self, role: str) -> None:
        cells = self.columns[place := self.places[role]]
        if may_hold_errors("".join(cells)) and (errors := set(filter(is_error, set(cells)))):
            row = next(k for k, cell in enumerate(cells) if cell in errors)
            raise InputError(
                f"{self.where(row, place)}, {self.heading(place)}: {described(cells[row])}"
            )

    def texts(self, role: str, required: bool = True) -> list[str]:
        self.refuse_errors(role)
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
        return 2 * sum(bool(holds(c)) or is_error(c) for c in cells) >= max(len(cells), 1)

    def counts_rows(self, place: int) -> bool:
        values = self.try_numbers(place)
        if values is None or len(values) < 2:
            return False
        return bool(values[0] <= 1 and (np.diff(values) == 1).all())

    def numbers(self, role: str, default: str | None = None) -> Array:
        unit = self.unit(self.places[role], is_time=False)
        return self._amounts(role, self._cells(role, default), unit, is_time=False).values

    def amounts(
        self,
        role: str,
        default: str | None = None,
        is_time: bool = False,
        usual: Unit | None = None,
    ) -> Amounts:
        """An empty cell has the default, and is an error where there is none.

        The unit is the cell's own, or that of its row, or its heading's, or else the usual one.
        """
        place, cells = self.places[role], self._cells(role, default)
        unit = self.unit(place, is_time)
        if (beside := self._unit_column(place, is_time, is_needed=unit is None)) is not None:
            self.places.setdefault("unit", beside)
            self.notes[beside] = "it holds the units"
            pairs = zip(cells, self.columns[beside], strict=True)
            cells = [
                f"{cell} {own}" if cell[-1:].isdigit() and own not in NOTHING else cell
                for cell, own in pairs
            ]
        amounts = self._amounts(role, cells, unit, is_time)
        amounts = amounts if amounts.unit else replace(amounts, unit=usual)
        if amounts.unit:
            self.units[place] = amounts.unit
        return amounts

    def unit(self, place: int, is_time: bool) -> Unit | None:
        for name, given in self.origin.hints.units.items():
            if place in named_places(self.header.headings, name):
                unit = unit_named(given, is_time)
                if unit is None or (unit.measure == "time") != is_time:
                    raise InputError(f"{quoted(given)} is no unit for the column {quoted(name)}")
                return unit
        return unit_of(self.header.headings[place], is_time) if self.header.titled else None

    def _unit_column(self, place: int, is_time: bool, is_needed: bool) -> int | None:
        """The one at its right, or else the nearest that has units of the right kind."""

        def fits(cell: str) -> bool:
            unit = unit_named(cell, is_time)
            return unit is not None and not _is_count(cell) and (unit.measure == "time") == is_time

        found = [k for k in self._unit_columns if is_needed or k == place + 1]
        found = [k for k in found if self.mostly(k, fits)]
        return min(found, key=lambda k: (k < place, abs(k - place)), default=None)

    def _cells(self, role: str, default: str | None) -> list[str]:
        cells = self.texts(role, required=default is None)
        if default is None:
            return cells
        blanks = {c for c in set(cells) if not c or (default == "0" and holds_nothing(c))}
        return [default if cell in blanks else cell for cell in cells] if blanks else cells

    def _amounts(self, role: str, cells: list[str], unit: Unit | None, is_time: bool) -> Amounts:
        has_semicolons = self.header.delimiter == ";"
        style = Style(self.origin.hints.decimal, has_semicolons, unit, is_time, self.origin.warn)
        with self.naming_cells(role, cells):
            return parse_amounts(cells, style)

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
        unit = unit_of(self.header.headings[place], is_time=False) if self.header.titled else None
        style = Style(self.origin.hints.decimal or _usual_mark(cells), unit=unit)
        try:
            return parse_amounts(cells, style).values
        except BadCell:
            return None


def holds_nothing(cell: str) -> bool:
    """Where a value may be missing, NULL and the like say so."""
    return cell in NOTHING or (not cell[-1].isdigit() and is_one_of("none", cell))


def _is_count(cell: str) -> bool:
    return (unit := unit_named(cell)) is not None and unit.measure == "count"


def _usual_mark(cells: list[str]) -> str:
    return (
        "comma" if any(re.search(r",(?![0-9]{3})", c) for c in cells[:SAMPLED_CELLS]) else "point"
    )
