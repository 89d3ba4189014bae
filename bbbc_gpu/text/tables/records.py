"""Turns JSON's nested lists and objects into a table, with a row for each innermost object."""

from collections.abc import Iterator
from typing import Any

Record = tuple[tuple[int, ...], dict[str, str]]
"""Its place in each list round it, and its fields with those of the objects round it."""
DEEPEST = 6


def records(value: Any, owner: str = "", depth: int = 0) -> Iterator[Record]:
    """An outer object's field is named after its list too, as in "jobs name"."""
    if depth > DEEPEST:
        return
    if isinstance(value, list):
        for number, entry in enumerate(value):
            for places, fields in records(entry, owner, depth + 1):
                yield (number, *places), fields
    elif isinstance(value, dict):
        inner = next((key for key, x in value.items() if holds_objects(x)), None)
        own = {key: _text(x) for key, x in value.items() if key != inner}
        if inner is None:
            yield (), own
            return
        own = {f"{owner} {k}" if k in ("id", "name") else k: x for k, x in own.items()}
        for places, fields in records(value[inner], inner.removesuffix("s"), depth):
            yield places, own | fields


def holds_objects(value: Any) -> bool:
    while isinstance(value, list) and value and isinstance(value[0], list):
        value = value[0]
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _text(value: Any) -> str:
    if isinstance(value, list):
        return "|".join(map(str, value))
    return "" if value is None else str(value).strip()
