"""A reading as a small TOML file, which the user edits once and passes with each later export."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError
from ..text import unpack
from ..text.decoding import decode, printable, quoted
from ..text.origin import NOTE, Account
from ..text.tables.vocabulary import IGNORED
from .documents import naming
from .spec import File

FORMAT = 1
IGNORE, AUTO = "ignore", "auto"
SETTINGS: Mapping[str, Any] = {
    **dict.fromkeys(("problem", "layout", "sheet", "encoding", "decimal", "date_order"), str),
    **dict.fromkeys(("objective", "time_unit", "time_zone", "metric"), str),
    **dict.fromkeys(("directed", "undirected", "maximize"), bool),
    **dict.fromkeys(("capacity", "kerf", "trim"), int | float),
}
"""The arguments of `read` that hold for the next export too."""
_ROLE = re.compile(r"\s*([^()]*?)\s*(?:\((.+)\))?\s*")


@dataclass(frozen=True)
class Saved:
    arguments: dict[str, Any] = field(default_factory=dict)
    parts: dict[str, dict[str, Any]] = field(default_factory=dict)


def load_saved(path: str) -> Saved:
    with naming(path):
        try:
            content = tomllib.loads(decode(unpack.load(path), None))
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"is no saved reading, as it is not valid TOML: {error}") from None
        if (version := content.pop("format", FORMAT)) != FORMAT:
            raise InputError(f"has format {version!r}; this release reads format {FORMAT}")
        saved = Saved()
        for name, value in content.items():
            if isinstance(value, dict):
                saved.parts[name] = _part(value)
            elif name not in SETTINGS:
                raise InputError(f"has no setting {quoted(name)}; there are {', '.join(SETTINGS)}")
            elif not isinstance(value, SETTINGS[name]):
                raise InputError(f"{name} cannot be {value!r}")
            elif value is not False:
                saved.arguments[name] = value
        return saved


def _part(roles: Mapping[str, Any]) -> dict[str, Any]:
    columns: dict[str, str] = {}
    ignored, units = [], {}
    for heading, text in roles.items():
        if not isinstance(text, str) or not (found := _ROLE.fullmatch(text)):
            raise InputError(f'the column {quoted(heading)} needs a role in quotes, such as "size"')
        role = found[1].casefold()
        if found[2]:
            units[heading] = found[2]
        if role in (IGNORE, NOTE, ""):
            ignored.append(heading)
        elif role != AUTO and columns.setdefault(role, heading) != heading:
            raise InputError(f"{quoted(columns[role])} and {quoted(heading)} are both the {role}")
    return {"columns": columns, "ignored": ignored, "units": units}


def check_roles(parts: Mapping[str, Mapping[str, Any]], files: Sequence[File]) -> None:
    for part, _, document, _ in files:
        for role in parts.get(part, {}).get("columns", ()):
            if role not in (roles := _roles(document.account)):
                raise InputError(
                    f"the saved reading has no role {quoted(role)} for the {part}; there are"
                    f" {', '.join(roles) or 'none, as it is no table'}"
                )


def _roles(account: Account) -> list[str]:
    return [role for role in dict.fromkeys(account.roles) if role not in (IGNORED, NOTE)]


def saved_text(settings: Mapping[str, Any], files: Sequence[File]) -> str:
    lines = [
        "# How bbbc reads these files. Correct it, and pass it with --reading.",
        f'# A column has a role, perhaps with a unit as in "duration (min)"; or "{IGNORE}"; or',
        f'# "{AUTO}", which leaves it to its heading, as a column that is not listed is.',
        f"format = {FORMAT}",
        *(f"{name} = {_value(settings[name])}" for name in SETTINGS if name in settings),
    ]
    for part, _, document, _ in files:
        if document.account.table:
            lines += ["", f"[{_value(part) if ' ' in part else part}]", *_columns(document.account)]
    return "\n".join(lines) + "\n"


def _columns(account: Account) -> Iterator[str]:
    yield f"# The roles: {', '.join(_roles(account))}"
    yield from (f"# Check: {printable(warning)}" for warning in dict.fromkeys(account.warnings))
    for column in account.table:
        if column.name is None:
            continue
        role = column.role if column.role not in (None, NOTE) else IGNORE
        # A column that never varies may do so in the next export, and is then looked at anew.
        role = AUTO if column.is_steady else role
        yield f"{_value(column.name)} = {_value(role)}  # such as {quoted(column.example)}"


def _value(value: object) -> str:
    """JSON's strings, numbers and truth values are TOML's too."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
