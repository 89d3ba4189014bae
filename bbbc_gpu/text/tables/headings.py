"""Finds a table's header, and the role that each of its headings names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...errors import InputError
from ..amounts import looks_like_amount
from ..decoding import quoted
from ..document import Document
from ..origin import Hints
from ..rows import TOP_CHARACTERS, Row, likeliest_delimiter, top_rows
from ..words import folded, words_of
from .vocabulary import GUESSED, WHOLE, Vocabulary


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
    guessed: frozenset[str] = frozenset()
    """The roles whose columns have headings that only hint at them."""
    waived: frozenset[int] = frozenset()
    """The columns that the user has ruled out, by name or by settling their role."""
    ignored: frozenset[int] = frozenset()
    """Of those, the ones that may get no other role either."""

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
    row: Row, delimiter: str, vocabulary: Vocabulary, hints: Hints, titled: bool = True
) -> Header:
    """The user's choices come first, and a column that they name has no other role."""
    line, headings = row
    chosen = {role: name for role, name in hints.columns.items() if role in vocabulary.roles}
    candidates = {role: named_places(headings, name) for role, name in chosen.items()}
    ignored = {place for name in hints.ignored for place in named_places(headings, name)}
    taken = ignored.union(*candidates.values())
    matches = {
        place: found
        for place, heading in enumerate(headings)
        if titled and place not in taken and (found := vocabulary.matches(heading))
    }
    waived = set(ignored)
    for first, place in sorted((found[0], place) for place, found in matches.items()):
        if first.way < GUESSED:
            if first.role in chosen:
                waived.add(place)
            else:
                candidates.setdefault(first.role, []).append(place)

    # A role that is needed may take a column whose heading has it in second place.
    guessed, spare = set[str](), dict[str, int]()
    missing = [role for role in vocabulary.required if not candidates.get(role)]
    for role in missing:
        alone = {candidates[r][0] for r in vocabulary.required if len(candidates.get(r, ())) == 1}
        offers = sorted(
            (one, place)
            for place, found in matches.items()
            for one in found
            if one.role == role and role not in chosen and place not in {*alone, *spare.values()}
        )
        if offers:
            spare[role] = offers[0][1]
            guessed |= {role} if offers[0][0].way != WHOLE else set()
    if missing and len(spare) == len(missing) and len(guessed) < len(vocabulary.required):
        candidates = {
            r: [k for k in own if k not in spare.values()] for r, own in candidates.items()
        }
        candidates |= {role: [place] for role, place in spare.items()}
    else:
        guessed = set()
    sets = frozenset(guessed), frozenset(waived), frozenset(ignored)
    return Header(delimiter, line, headings, candidates, vocabulary, titled, *sets)


def named_places(headings: Sequence[str], name: str) -> list[int]:
    if not name:
        return []
    for same in (str, folded, words_of):
        if places := [k for k, heading in enumerate(headings) if same(heading) == same(name) != []]:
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
            header = header_of(row, delimiter, vocabulary, document.hints)
            named = sum(map(len, header.candidates.values()))
            # Spaces may also just stand beside another delimiter.
            is_prose = delimiter == " " and (
                usual == "\t"
                or named < len(cells)
                or any(usual in c or c.strip(",;|") != c for c in cells)
            )
            is_wanted = any(document.hints.columns.values()) and delimiter == "\t"
            if not is_prose and (named or is_wanted or (delimiter == usual and len(cells) > 1)):
                found.append(header)
    return max(
        found,
        key=lambda h: (-len(h.missing), len(h.places) - len(h.guessed), h.width),
        default=None,
    )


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
