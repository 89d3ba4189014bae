"""The materials of a list, whose pieces never share a bar."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...text.cells import NOTHING
from ...text.tables.table import Table
from ...text.words import folded, mentions
from ..numbers import as_lists, is_missing

Label = tuple[str, ...]
"""A material's cells, such as its profile and its grade. Without any, it is not stated."""
_SAME_SIGNS = str.maketrans({" ": "", "\u00d7": "x", "*": "x", ",": "."})


@dataclass(frozen=True)
class Materials:
    labels: list[Label]
    of_item: Array

    @classmethod
    def of(cls, given: Iterable[Hashable] | None, items: int) -> "Materials":
        """Spellings that differ only in case and spacing are one material, named by the first."""
        if given is None or not items:
            return cls([()], np.zeros(items, np.int32))
        if isinstance(given, str) or not isinstance(given, Iterable):
            raise InputError("the materials must be a list, with one for each item")
        cells = as_lists(given) if hasattr(given, "tolist") else list(given)
        if len(cells) != items:
            raise InputError(f"there are {len(cells)} materials for {items} items")
        numbers: dict[Label, int] = {}
        labels: list[Label] = []
        try:
            distinct = dict.fromkeys(cells, 0)
        except TypeError:
            raise InputError("a material must be a name, or a tuple of names") from None
        for cell in distinct:
            label = label_of(cell)
            distinct[cell] = numbers.setdefault(_squeezed(label), len(labels))
            labels += [label] * (len(numbers) - len(labels))
        return cls(labels, np.fromiter(map(distinct.__getitem__, cells), np.int32, items))

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def names(self) -> list[str]:
        return list(map(name_of, self.labels))


def label_of(value: object) -> Label:
    parts = value if isinstance(value, tuple) else (value,)
    return tuple(str(x) for x in parts if not is_missing(x) and str(x).strip() not in NOTHING)


def name_of(label: Label) -> str:
    return " ".join(label)


@lru_cache(2**14)
def _squeezed(label: Label) -> Label:
    return tuple(folded(part).translate(_SAME_SIGNS) for part in label)


def agree(one: Label, other: Label) -> bool:
    """Whether they say the same, or one of them only says more, as a grade beside a profile."""
    first, second = _squeezed(one), _squeezed(other)
    return (
        set(first) <= set(second) or set(second) <= set(first) or "".join(first) == "".join(second)
    )


def material_places(table: Table) -> list[int]:
    """The column that the user names, or else those whose headings leave no doubt."""
    places = table.candidates("group")
    if table.is_settled("group"):
        return places
    return sorted(k for k in places if mentions("material", table.heading(k)))


def read_labels(table: Table) -> list[Label] | None:
    """For each row."""
    if not (places := material_places(table)):
        return None
    roles = ["group", *(f"group {k}" for k in range(2, len(places) + 1))]
    table.places |= dict(zip(roles, places, strict=True))
    table.joint |= set(places if len(places) > 1 else ())
    rows = list(zip(*(table.texts(role, required=False) for role in roles), strict=True))
    labels = {cells: label_of(cells) for cells in set(rows)}
    return list(map(labels.__getitem__, rows))
