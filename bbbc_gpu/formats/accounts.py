"""Tells the user how a file was read: by warnings at once, and in the result afterwards."""

import math
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from ..errors import InputError
from ..text.cells import ERROR, described, may_hold_errors
from ..text.document import Document
from ..text.origin import NOTE, Hints
from ..text.tables.vocabulary import IGNORED
from ..text.workbook import Sheets
from .documents import naming, shown
from .spec import File

_ERROR_CELL = re.compile(rf'(?m)(?:^|(?<=[\t,;| "]))(?:{ERROR.pattern})(?=$|[\t,;| "])')


def reported(file: File) -> dict[str, Any]:
    """An entry of a result's `reading`. Its warnings are given now."""
    (_, source, document, layout), account = file, file.document.account
    with naming(source):
        _refuse_errors(document)
    for message in dict.fromkeys(account.warnings):
        warnings.warn(f"{shown(source)}: {message}", stacklevel=5)
    sheets = [sheet.name for sheet in document.sheets] if isinstance(document, Sheets) else []
    return {
        "file": shown(source),
        "layout": layout,
        "sheets": sheets,
        "columns": account.columns,
        "units": {column.heading: column.unit for column in account.table if column.unit},
        "left_out": account.left_out,
        "remarks": account.remarks,
        "warnings": list(dict.fromkeys(account.warnings)),
    }


def _refuse_errors(document: Document) -> None:
    """A spreadsheet's error looks like a comment, and a layout of bare numbers may skip it."""
    text, harmless = document.text, document.account.harmless_errors
    if harmless < math.inf and may_hold_errors(text):
        errors = list(islice(_ERROR_CELL.finditer(text), int(harmless) + 1))
        if len(errors) > harmless:
            line = 1 + text.count("\n", 0, errors[-1].start())
            raise InputError(f"{document.place(line)}: {described(errors[-1][0])}")


def check_all_used(hints: Hints, sheet: str | None, documents: Sequence[Document]) -> None:
    """A flag that no file had a use for would be dropped in silence."""
    roles = list(
        dict.fromkeys(role for one in documents for role in one.account.roles if role != IGNORED)
    )
    for role in hints.columns:
        if not roles:
            raise InputError(
                "--column is for a table with a row for each item, operation, edge or point"
            )
        if role not in roles:
            raise InputError(f"--column has no role {role!r} here; there are {', '.join(roles)}")
    if sheet is not None and not any(isinstance(one, Sheets) for one in documents):
        raise InputError("--sheet is for a workbook, and this file is not one")


def in_words(entries: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """For the summary. The instance has the first file's name."""
    for entry in entries:
        yield from _of_one(entry, with_file=entry["file"] != entries[0]["file"])


def _of_one(entry: Mapping[str, Any], with_file: bool) -> list[str]:
    where = [entry["file"]] * with_file + [f"sheet {name!r}" for name in entry["sheets"]]
    lines = [", ".join([*where, f"layout {entry['layout']}"])]
    if entry["columns"]:
        roles = [pair for pair in entry["columns"].items() if not pair[0].startswith(NOTE)]
        lines[0] += ": " + ", ".join(r if r == name else f"{r} = {name}" for r, name in roles)
    if entry["left_out"]:
        lines.append("left out: " + ", ".join(entry["left_out"]))
    return lines + list(entry["remarks"])
