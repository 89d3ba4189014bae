"""The units that a heading or a cell may name."""

import re
from dataclasses import dataclass
from fractions import Fraction

from .words import BRACKETS, all_words, entries, mentions, plain, section, word_list, words_of


@dataclass(frozen=True)
class Unit:
    name: str
    measure: str
    size: Fraction
    """In the smallest unit of its measure."""


_UNITS = {
    plain(word): Unit(name, measure, Fraction(str(about["size"])))
    for measure, units in section("units").items()
    for name, about in units.items()
    for word in (name, *entries(f"units.{measure}.{name}"))
}
DAY, HOUR, MINUTE, SECOND = (_UNITS[name] for name in ("d", "h", "min", "s"))
CURRENCY = re.compile(
    r"(?:US|R)?[$\u00a2-\u00a5\u20a0-\u20c0]"
    r"|(?<![^\W\d])(?:EUR|USD|GBP|CHF|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|INR|kr\.?|z\u0142)(?![^\W\d])"
)
_PER = re.compile(rf"(?i)/|(?<![^\W_])(?:{'|'.join(sorted(word_list('per')))})(?![^\W_])")


def unit_named(word: str, is_time: bool = False) -> Unit | None:
    word = plain(word)
    return MINUTE if is_time and word == "m" else _UNITS.get(word)


def _of_kind(word: str, is_time: bool) -> Unit | None:
    unit = unit_named(word, is_time)
    fits = unit and unit.measure != "count" and (unit.measure == "time") == is_time
    return unit if fits else None


def before_per(heading: str) -> str:
    return _PER.split(heading)[0]


def unit_of(heading: str, is_time: bool) -> Unit | None:
    """The unit in its brackets, or else its last word, or else one that is written out."""
    brackets = BRACKETS.search(heading)
    if brackets and ":" in brackets[0]:  # such as h:mm
        words = all_words(brackets[0])
        return None if not words else MINUTE if words[0] in ("mm", "m", "min") else HOUR
    own = words_of(before_per(heading))
    inside = all_words(before_per(brackets[0])) if brackets else []
    last = all_words(heading)[-1:] if "/" in heading and not brackets else []  # as in time / min
    written_out = [word for word in own if len(word) > 4 and word.endswith("s")]
    words = [*reversed(inside), *own[-1:], *last * (not is_rate(heading)), *written_out]
    if brackets and len(own) > 1 and len(own[-1]) == 1:  # as in Part A (cut)
        words.remove(own[-1])
    return next(filter(None, (_of_kind(word, is_time) for word in words)), None)


def unit_after_per(heading: str) -> Unit | None:
    """Of a price such as EUR/m."""
    words = (word for below in _PER.split(heading)[1:] for word in all_words(below)[:1])
    return next(filter(None, (_of_kind(word, is_time=False) for word in words)), None)


def is_rate(heading: str) -> bool:
    """Such as pcs/h."""
    above, *below = map(all_words, _PER.split(heading))
    is_count = bool(above) and above[-1] in word_list("piece")
    return is_count and any(_of_kind(word, True) for part in below for word in part[:1])


def pieces_of(heading: str) -> int | None:
    """For how many pieces its times are: 1 for s/pc, and 100 for min per 100."""
    for below in map(all_words, _PER.split(heading)[1:]):
        if below and below[0].isdecimal():
            return int(below[0][:9]) or None
        if below and below[0] in word_list("piece"):
            return 1
    return 1 if mentions("for_each_piece", heading) else None


def unit_stated(line: str, is_time: bool) -> Unit | None:
    """By a title or a comment, such as "All times in hours"."""
    words = re.findall(r"(?i)(?:\b(?:in|en|em) +|[(\[:=] *)([^\W\d_]+)\W*(?:$|[)\],;])", line[:200])
    return next(filter(None, (_of_kind(word, is_time) for word in words)), None)
