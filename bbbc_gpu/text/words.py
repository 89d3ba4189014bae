"""Splits text into plain words, and looks them up in vocabulary.toml."""

import re
import tomllib
import unicodedata
from collections.abc import Mapping
from functools import cache, reduce
from operator import getitem
from pathlib import Path
from typing import Any

WORD = re.compile(r"[0-9]+|[^\W\d_]+")
BRACKETS = re.compile(r"[(\[{].*", re.DOTALL)
_CAPITAL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_ORDINAL_SIGNS = str.maketrans("\u00ba\u00aa\u00b0", "   ")


def folded(text: str) -> str:
    """Without the differences that people do not mean: case, spacing, and a closing point."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().rstrip(".").split())


def plain(text: str) -> str:
    """Folded, and without accents."""
    if text.isascii():
        return folded(text)
    letters = unicodedata.normalize("NFD", folded(text))
    return "".join(c for c in letters if not unicodedata.combining(c))


def all_words(text: str) -> list[str]:
    return WORD.findall(plain(_CAPITAL.sub(" ", text[:200].translate(_ORDINAL_SIGNS))))


def words_of(heading: str) -> list[str]:
    """`ProcessingTime (min)` and `processing_time` are both "processing" and "time"."""
    return all_words(BRACKETS.sub("", heading[:200]) or heading)


def section(path: str) -> Mapping[str, Any]:
    return reduce(getitem, path.split("."), _file())


@cache
def _file() -> Mapping[str, Any]:
    return tomllib.loads(Path(__file__).with_name("vocabulary.toml").read_text("utf-8"))


@cache
def entries(path: str) -> tuple[str, ...]:
    """Those of a list in all its languages, with the lists that it takes in."""
    lists = (text for text in section(path).values() if isinstance(text, str))
    given = (entry for text in lists for entry in text.split(", "))
    return tuple(x for one in given for x in (entries(one[1:]) if one[0] == "@" else [one]))


@cache
def word_list(name: str) -> frozenset[str]:
    found = entries(name if "." in name else f"words.{name}")
    return frozenset(plain(entry.removeprefix("*") or entry) for entry in found)


def is_one_of(name: str, cell: str) -> bool:
    return plain(cell[:200]).replace("_", " ") in word_list(name)


def mentions(name: str, text: str) -> bool:
    spaced = f" {' '.join(WORD.findall(plain(_CAPITAL.sub(' ', text[:5000]))))} "
    return any(f" {word} " in spaced for word in word_list(name))
