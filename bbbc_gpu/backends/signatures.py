"""The kernels' argument structs, read from the source so that they are written down only once."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from .source import flattened

_ELEMENTS: dict[str, np.dtype[Any]] = {f"i{bits}": np.dtype(f"int{bits}") for bits in (16, 32, 64)}
_FIELD = re.compile(r"\s*(?!struct )(const )?(\w+)(\*?) (\w+);")


@dataclass(frozen=True)
class Struct:
    name: str
    fields: dict[str, np.dtype[Any] | None]
    """In order. A pointer has its elements' type; None stands for an i64."""
    dtype: np.dtype[Any]
    """Pointers are unsigned in it, and numbers signed."""
    written: tuple[str, ...]
    """The arrays that are not const."""


@cache
def _without_comments(entry: Path) -> str:
    return re.sub(r"//.*", "", flattened(entry))


@cache
def struct(entry: Path, name: str) -> Struct:
    """The struct, or alias of one, of that name in a problem's source."""
    source = _without_comments(entry)
    declared, elements = name, dict(_ELEMENTS)
    while alias := re.search(rf"^using {declared} = (\w+)(?:<(\w+)>)?;", source, re.MULTILINE):
        declared = alias[1]
        if alias[2]:
            elements["Value"] = _ELEMENTS[alias[2]]
    body = re.search(rf"^struct {declared} {{(.*?)^}};", source, re.MULTILINE | re.DOTALL)
    if body is None:
        raise LookupError(f"{entry} has no struct {name}")
    fields: dict[str, np.dtype[Any] | None] = {}
    written: list[str] = []
    at = 0
    while field := _FIELD.match(body[1], at):
        const, element, pointer, field_name = field.groups()
        if element.endswith("Args"):  # its fields are laid out as if they stood here
            fields |= struct(entry, element).fields
            written += struct(entry, element).written
        elif pointer or element == "i64":
            fields[field_name] = elements[element] if pointer else None
            written += [field_name] if pointer and not const else []
        else:
            raise TypeError(f"{name}.{field_name} must be a pointer or an i64")
        at = field.end()
    words = [(key, np.int64 if element is None else np.uint64) for key, element in fields.items()]
    return Struct(name, fields, np.dtype(words), tuple(written))


def kernel_names(entry: Path) -> list[str]:
    """Every kernel of a problem's source, as `Variant_Operation`, but for those of memory.py."""
    source = flattened(entry)
    common = re.findall(r"^ +BBBC_KERNEL\(Problem, (\w+),", source, re.MULTILINE)
    variants = re.findall(r"^BBBC_OPERATORS\((\w+)\)", source, re.MULTILINE)
    own = re.findall(r"^BBBC_KERNEL\((\w+), (\w+),", source, re.MULTILINE)
    return [f"{v}_{op}" for v in variants for op in common] + [f"{v}_{op}" for v, op in own]
