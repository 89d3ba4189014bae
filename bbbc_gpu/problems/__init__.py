"""The problems. Each is a folder whose `family` module holds a `FAMILY`."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .spec import Family

KINDS = ("qap", "jssp", "bpp")


def family(kind: str) -> "Family":
    found: Family = import_module(f"{__name__}.{kind}.family").FAMILY
    return found
