"""Tells the user how a file was read: by warnings at once, and in the result afterwards."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from ..errors import InputError
from ..text.document import Document
from ..text.workbook import Sheets
from .documents import shown


def reported(source: str, document: Document, layout: str) -> dict[str, Any]:
    """An entry of a result's `reading`. Its warnings are given now."""
    account = document.account
    for message in dict.fromkeys(account.warnings):
        warnings.warn(f"{shown(source)}: {message}", stacklevel=4)
    sheets = [sheet.name for sheet in document.sheets] if isinstance(document, Sheets) else []
    return {
        "file": shown(source),
        "layout": layout,
        "sheets": sheets,
        "columns": account.columns,
        "left_out": account.left_out,
        "remarks": account.remarks,
        "warnings": list(dict.fromkeys(account.warnings)),
    }


def check_all_used(
    columns: Mapping[str, str], sheet: str | None, documents: Sequence[Document]
) -> None:
    """A flag that no file had a use for would be dropped in silence."""
    roles = list(
        dict.fromkeys(role for one in documents for role in one.account.roles if role != "ignored")
    )
    for role in columns:
        if not roles:
            raise InputError(
                "--column is for a table with a row for each item, operation, edge or point"
            )
        if role not in roles:
            raise InputError(f"--column has no role {role!r} here; there are {', '.join(roles)}")
    if sheet is not None and not any(isinstance(one, Sheets) for one in documents):
        raise InputError("--sheet is for a workbook, and this file is not one")


def in_words(entry: Mapping[str, Any], with_file: bool) -> list[str]:
    """For the summary."""
    where = [entry["file"]] * with_file + [f"sheet {name!r}" for name in entry["sheets"]]
    lines = [", ".join([*where, f"layout {entry['layout']}"])]
    if entry["columns"]:
        roles = entry["columns"].items()
        lines[0] += ": " + ", ".join(r if r == name else f"{r} = {name}" for r, name in roles)
    if entry["left_out"]:
        lines.append("left out: " + ", ".join(entry["left_out"]))
    return lines + list(entry["remarks"])
