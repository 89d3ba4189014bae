"""The roles that the headings of one kind of table name."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from ..origin import NOTE
from ..units import before_per, pieces_of, unit_named
from ..words import all_words, entries, section, word_list, words_of

MOST_WORDS = 4  # of a heading that only contains a role's name; a longer one is prose
WHOLE, QUALIFIED, ENDING, BEGINNING, GUESSED = range(5)
"""How a heading may hold a name, the surest first."""
IGNORED = "ignored"


class Match(NamedTuple):
    way: int
    rank: int
    role: str


@dataclass(frozen=True)
class Vocabulary:
    table: str
    """Its name in vocabulary.toml."""
    required: tuple[str, ...]
    is_loose: bool = False
    """Whether a heading may also just begin or end with a name, as `Cutting length` does."""

    @cached_property
    def roles(self) -> tuple[str, ...]:
        return tuple(section(f"tables.{self.table}"))

    @cached_property
    def _names(self) -> dict[tuple[str, ...], list[Match]]:
        names: dict[tuple[str, ...], list[Match]] = {}
        for role in self.roles:
            for rank, entry in enumerate(entries(f"tables.{self.table}.{role}")):
                way = {"*": QUALIFIED, "?": GUESSED}.get(entry[0], WHOLE)
                names.setdefault(tuple(all_words(entry)), []).append(Match(way, rank, role))
        return names

    def role(self, heading: str) -> str | None:
        return next((one.role for one in self.matches(heading) if one.way < GUESSED), None)

    def names_wholly(self, heading: str) -> bool:
        return any(one.way == WHOLE for one in self.matches(heading))

    def is_note(self, heading: str) -> bool:
        """Whether it is a name, a customer or the like, which cannot bear on the answer."""
        words = words_of(heading)
        if words and set(words) <= word_list("identifier"):
            return True
        found = self.matches(heading)
        return any(one.role == NOTE and one.way == found[0].way < ENDING for one in found)

    @lru_cache(4096)  # noqa: B019 - the few vocabularies last as long as the process
    def matches(self, heading: str) -> list[Match]:
        """The likeliest first."""
        words = words_of(before_per(heading) if pieces_of(heading) else heading)
        fillers = word_list("filler")
        core = [w for w in words if w not in fillers and not (self.is_loose and w.isdigit())]
        unit = unit_named(core[-1]) if len(core) > 1 else None
        # In `Resource hours` the unit is what the column holds, and in `Wait hours` it is not.
        is_amount = unit and unit.measure == "time" and len(core[-1]) > 2
        bare = core[:-1] if unit else core

        def named(phrase: list[str], *ways: int) -> list[Match]:
            return [one for one in self._names.get(tuple(phrase), ()) if one.way in ways]

        wholes = named(words, WHOLE) or named(core, WHOLE) or named(bare, WHOLE)
        if is_amount and any(one.role in self.required for one in wholes):
            wholes = named(core, WHOLE) or named(core[-1:], WHOLE) or wholes
        # The last word of a heading says most of it, as in `Setup cost` and `Customer due date`.
        qualified = sorted(
            (one.role == IGNORED, -stop, one._replace(rank=0))
            for stop in range(1, len(words) + 1)
            for start in range(max(stop - 3, 0), stop)
            for one in named(words[start:stop], QUALIFIED)
        )
        found = wholes or [one for *_, one in qualified[:1]]
        if not found and self.is_loose and len(words) <= MOST_WORDS:
            last = core[-1:] * bool(is_amount)
            ends = (ENDING, last), (ENDING, bare[-2:]), (ENDING, bare[-1:]), (BEGINNING, bare[:1])
            loose = (
                one._replace(way=way)
                for way, phrase in ends
                if len("".join(phrase)) > 1
                for one in named(phrase, WHOLE)
                if one.role != NOTE
            )
            found = list(loose)[:1]
        return found + (named(words, GUESSED) or named(core, GUESSED) or named(bare, GUESSED))
