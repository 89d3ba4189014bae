"""Finds a table's header, and the role that each of its headings names."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ...errors import InputError
from ..amounts import looks_like_amount
from ..decoding import quoted
from ..document import Document
from ..rows import TOP_CHARACTERS, Row, likeliest_delimiter, top_rows
from ..units import Unit, unit_named

_WORD = re.compile(r"[0-9]+|[^\W\d_]+")
_BRACKETS = re.compile(r"[(\[{].*", re.DOTALL)
_FILLERS = {"id", "no", "nr", "num", "number", "name", "code", "of", "the", "per", "each", "in"}
MOST_WORDS = 4  # of a heading that only contains a role's name; a longer one is prose
WHOLE, QUALIFIED, ENDING, BEGINNING = range(4)  # how a heading may hold a name, the surest first


def words_of(heading: str) -> list[str]:
    """`ProcessingTime (min)` and `processing_time` are both "processing" and "time"."""
    plain = unicodedata.normalize("NFKC", _BRACKETS.sub("", heading[:200]) or heading[:200])
    return _WORD.findall(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold())


def unit_of(heading: str, is_time: bool) -> Unit | None:
    """The unit in its brackets, or else its last word if that is one."""
    brackets = _BRACKETS.search(heading)
    words = _WORD.findall(brackets[0]) if brackets else words_of(heading)
    if brackets and ":" in brackets[0]:  # such as h:mm
        if not words:
            return None
        return unit_named("min" if words[0].casefold() in ("mm", "m", "min") else "h")
    unit = unit_named(words[-1], is_time) if words else None
    return (
        unit if unit and unit.measure != "count" and (unit.measure == "time") == is_time else None
    )


def folded(text: str) -> str:
    """Without the differences that people do not mean: case, spacing, and a closing point."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().rstrip(".").split())


@dataclass(frozen=True)
class Vocabulary:
    names: Mapping[str, str]
    """For each role, its headings with commas between them, the likeliest first."""
    required: Sequence[str]
    qualifiers: Mapping[str, str] = field(default_factory=dict)
    """The same for words that give a heading their role wherever they stand, as in `Setup time`."""
    is_loose: bool = False
    """Whether a heading may also just begin or end with a name, as `Cutting length` does."""

    @property
    def roles(self) -> tuple[str, ...]:
        return tuple({**self.names, **self.qualifiers})

    @cached_property
    def _ranked(self) -> dict[str, tuple[int, str]]:
        return {
            name: (rank, role)
            for role, names in reversed(list(self.names.items()))
            for rank, name in enumerate(names.split(", "))
        }

    def match(self, heading: str) -> tuple[int, int, str] | None:
        """How it holds a role's name, that name's rank, and the role."""
        words = words_of(heading)
        core = [w for w in words if w not in _FILLERS and not (self.is_loose and w.isdigit())]
        bare = core[:-1] if len(core) > 1 and unit_named(core[-1]) else core
        for phrase in (words, core, bare):
            if found := self._ranked.get(" ".join(phrase)):
                return WHOLE, *found
        for role, qualifiers in self.qualifiers.items():
            if any(f" {word} " in f" {' '.join(words)} " for word in qualifiers.split(", ")):
                return QUALIFIED, 0, role
        if self.is_loose and len(words) <= MOST_WORDS:
            ends = (ENDING, bare[-2:]), (ENDING, bare[-1:]), (BEGINNING, bare[:1])
            for way, phrase in ends:
                if found := self._ranked.get(" ".join(phrase)):
                    return way, *found
        return None


@dataclass(frozen=True)
class Header:
    delimiter: str
    line: int
    headings: Sequence[str]
    candidates: Mapping[str, Sequence[int]]
    """For each role, the columns that could have it, the likeliest first."""
    vocabulary: Vocabulary
    titled: bool = True
    """False where the columns go by their places, and `line` is just the last to skip."""

    @property
    def width(self) -> int:
        return len(self.headings)

    @property
    def places(self) -> dict[str, int]:
        return {role: places[0] for role, places in self.candidates.items() if places}

    @property
    def missing(self) -> list[str]:
        return [role for role in self.vocabulary.required if role not in self.places]


def header_of(
    row: Row, delimiter: str, vocabulary: Vocabulary, chosen: Mapping[str, str], titled: bool = True
) -> Header:
    """The user's choices come first, and a column that they name has no other role."""
    line, headings = row
    candidates = {
        role: _named(headings, name) for role, name in chosen.items() if role in vocabulary.roles
    }
    taken, settled = {place for places in candidates.values() for place in places}, set(candidates)
    matches = [
        (found, place)
        for place, heading in enumerate(headings)
        if titled and place not in taken and (found := vocabulary.match(heading))
    ]
    for (_, _, role), place in sorted(matches):
        if role not in settled:
            candidates.setdefault(role, []).append(place)
    return Header(delimiter, line, headings, candidates, vocabulary, titled)


def _named(headings: Sequence[str], name: str) -> list[int]:
    if not name:
        return []
    for same in (str, folded, words_of):
        if places := [k for k, heading in enumerate(headings) if same(heading) == same(name)]:
            return places
    return [int(name) - 1] if name.isdecimal() and 0 < int(name[:9]) <= len(headings) else []


def find_header(
    document: Document, vocabulary: Vocabulary, text: str | None = None
) -> Header | None:
    """The row that names the most roles, of those that name all the required ones."""
    header = best_header(document, vocabulary, text)
    return header if header and not header.missing else None


def best_header(
    document: Document, vocabulary: Vocabulary, text: str | None = None
) -> Header | None:
    """The likeliest row of headings, even if it lacks a role."""
    text = document.text if text is None else text
    if document.is_json or not any(map(str.isalpha, set(text[:TOP_CHARACTERS]))):
        return None
    usual, found = likeliest_delimiter(text, document.delimiters), []
    for delimiter in document.delimiters:
        for row in top_rows(text, delimiter):
            cells = [cell for cell in row[1] if cell]
            if len(cells) == 1 and delimiter != ("\t" if usual in ", " else usual):
                continue  # a single column is split at nothing that its cells could hold
            if 2 * sum(map(looks_like_amount, cells[:20])) >= len(cells[:20]):
                continue
            header = header_of(row, delimiter, vocabulary, document.hints.columns)
            named = sum(map(len, header.candidates.values()))
            # Spaces may also just stand beside another delimiter.
            is_prose = delimiter == " " and (
                named < len(cells) or any(c.strip(",;|") != c for c in cells)
            )
            is_wanted = any(document.hints.columns.values()) and delimiter == "\t"
            if not is_prose and (named or is_wanted or (delimiter == usual and len(cells) > 1)):
                found.append(header)
    return max(found, key=lambda h: (-len(h.missing), len(h.places), h.width), default=None)


def complete_header(document: Document, vocabulary: Vocabulary) -> Header:
    """Raises an error that says which role has no column, and how to give it one."""
    header = best_header(document, vocabulary)
    if header is None:
        raise InputError(f"has no header line with {', '.join(vocabulary.required)}")
    if header.missing:
        raise lacking(document.place(header.line), header, document.hints.columns)
    return header


def lacking(place: str, header: Header, chosen: Mapping[str, str], role: str = "") -> InputError:
    role, listed = role or header.missing[0], ", ".join(map(quoted, filter(None, header.headings)))
    listed = listed or f"1 to {header.width}"
    if chosen.get(role):
        return InputError(f"{place}: there is no column {quoted(chosen[role])} among {listed}")
    return InputError(
        f"{place}: none of the columns {listed} names the {role}; give --column {role}=HEADER"
    )
