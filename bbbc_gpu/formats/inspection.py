"""What `bbbc inspect` finds: how the files are read, even where that ends in an error."""

import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from ..errors import InputError
from ..problems.base import Problem
from ..text.document import Document
from ..text.origin import NOTE, Account, Column
from ..text.tables.headings import Header, best_header
from ..text.tables.table import Table
from ..text.tables.vocabulary import IGNORED
from ..text.workbook import Sheets
from .documents import open_document
from .reading import kinds_of, read_files
from .registry import FORMATS
from .saved import AUTO, saved_text
from .spec import File, Reading

FIRST_ROWS, MOST_ROWS = 6, 10_000_000


@dataclass(frozen=True)
class Inspection:
    reading: Reading
    files: list[File]
    problem: Problem[Any] | None
    error: InputError | None = None

    @property
    def first_rows(self) -> list[dict[str, object]]:
        if self.problem is None:
            return []
        return list(islice(FORMATS[self.problem.kind].understood(self.problem), FIRST_ROWS))

    def saved(self) -> str:
        settings = dict(self.reading.arguments)
        for file in self.files:
            settings = file.document.account.guesses | settings
        if self.problem and self.files:
            _, _, document, layout = self.files[0]
            settings |= {"problem": self.problem.kind, "layout": layout}
            if isinstance(document, Sheets) and document.account.others_left_out:
                settings |= {} if len(self.files) > 1 else {"sheet": document.sheets[0].name}
        return saved_text(settings, self.files)


def inspected(reading: Reading) -> Inspection:
    try:
        with warnings.catch_warnings():
            # Those that begin with a file's name are in its account, and are shown with that.
            warnings.filterwarnings("ignore", "(?!the file is not UTF-8)")
            problem = read_files(reading)
    except InputError as error:
        is_read = any(file.part == "source" for file in reading.files)
        return Inspection(
            reading, ([] if is_read else _draft(reading)) + reading.files, None, error
        )
    return Inspection(reading, reading.files, problem)


def _draft(reading: Reading) -> list[File]:
    """The source as the table that it is most like, with the roles that its headings name."""
    with suppress(InputError):
        hints = replace(reading.hints, columns={})
        document = open_document(reading.source, hints, reading.instance, reading.sheet)[0]
        tables = (table for kind in kinds_of(reading) for table in FORMATS[kind].tables)
        if headers := list(filter(None, (best_header(document, table) for table in tables))):
            is_told = bool(reading.flags or reading.arguments.get("problem"))
            header = headers[0] if is_told else max(headers, key=lambda one: len(one.places))
            _list_columns(document, header)
            return [File("source", reading.source, document, header.vocabulary.table)]
    return []


def _list_columns(document: Document, header: Header) -> None:
    table = Table.read(document, header, MOST_ROWS)
    roles = {k: role for role, k in header.places.items() if role not in (IGNORED, NOTE)}
    columns = [
        Column(table.heading(k), roles.get(k, AUTO), "", None, example, table.name(k))
        for k in table.unused()
        for example in islice(filter(None, table.columns[k]), 1)
    ]
    document.account = Account(columns, roles=header.vocabulary.roles)
