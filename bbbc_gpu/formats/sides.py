"""Side tables: those that come beside an instance's own, in a flag's file or as a sheet."""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

from ..errors import InputError
from ..text.document import Document
from ..text.origin import Hints
from ..text.tables.headings import best_header, complete_header
from ..text.tables.table import Table
from ..text.tables.vocabulary import Vocabulary
from ..text.words import folded, is_one_of
from ..text.workbook import Sheets
from .documents import in_a_sheet, naming, open_document, titled
from .spec import NAMED, File, Reading

MOST_ROWS = 10_000_000


@dataclass(frozen=True)
class Side:
    vocabulary: Vocabulary
    beside: Vocabulary
    """That of the instance's own table."""
    read: Callable[[Document], Table] | None = None
    """Where it need not be a plain table."""

    def table(self, document: Document) -> Table:
        """A --column for the instance's own table holds here only with such a heading too."""
        chosen = document.hints.columns
        own = {role: name for role, name in chosen.items() if role not in self.beside.roles}
        document.hints = replace(document.hints, columns=own)
        header = best_header(document, self.vocabulary)
        headings = set(map(folded, header.headings)) if header else set()
        shared = {role: name for role, name in chosen.items() if name and folded(name) in headings}
        document.hints = replace(document.hints, columns=own | shared)
        if self.read:
            return self.read(document)
        return Table.read(document, complete_header(document, self.vocabulary), MOST_ROWS)

    def is_in(self, sheet: Document) -> bool:
        try:
            self.table(sheet)
        except InputError:
            return False
        return True


def set_aside(
    sides: Mapping[str, Side],
    likeness: Callable[[Document], int],
    document: Document,
    reading: Reading,
) -> Document:
    """A workbook without its side tables, if one of its other sheets is plainly an instance's."""
    if not isinstance(document, Sheets):
        return document
    own = {
        name: sheet
        for name, side in sides.items()
        for sheet in document.sheets
        if is_one_of(f"sheets.{name}", sheet.name)
        and side.is_in(Sheets([sheet], _hints(reading, name)))
    }
    rest = [sheet for sheet in document.sheets if sheet not in own.values()]
    if not own or all(likeness(Sheets([sheet], document.hints)) != NAMED for sheet in rest):
        return document
    for name, sheet in own.items():
        reading.side_sheets[name] = Sheets([sheet], _hints(reading, name))
    return Sheets(rest, replace(document.hints, has_side_tables=True))


def _hints(reading: Reading, part: str) -> Hints:
    return replace(reading.hints_of(part), has_side_tables=True)


def _paths(reading: Reading, name: str) -> list[str]:
    given = reading.flags.get(name, ())
    return [os.fspath(x) for x in ([given] if isinstance(given, str | os.PathLike) else given)]


def replaces_sheet(reading: Reading, name: str) -> bool:
    """Whether a flag takes the place of the workbook's own sheet, and the user may not know."""
    paths, is_ignored = _paths(reading, name), name in map(folded, reading.hints.ignored)
    return (
        bool(paths)
        and name in reading.side_sheets
        and reading.source not in paths
        and not is_ignored
    )


def side_tables(reading: Reading, name: str, side: Side) -> Iterator[tuple[File, Table]]:
    """Those of a flag's files; or else that of the workbook's own sheet."""
    paths, sheet = _paths(reading, name), reading.side_sheets.get(name)
    for number, path in enumerate(paths or [reading.source] * bool(sheet), 1):
        part = name if number == 1 else f"{name} {number}"
        with naming(path):
            whole = (
                sheet
                if sheet and not paths
                else titled(open_document(path, _hints(reading, part))[0], name)
            )
            document, table = in_a_sheet(whole, side.table, warns=False)
        yield File(part, path, document, name), table
