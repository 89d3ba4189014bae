"""The units that a heading or a cell may name."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Unit:
    name: str
    measure: str
    size: Fraction
    """In the smallest unit of its measure."""


def _spellings(measure: str, sizes: Mapping[str, float]) -> dict[str, Unit]:
    return {
        word: Unit(words.split()[0], measure, Fraction(str(size)))
        for words, size in sizes.items()
        for word in words.split()
    }


_LENGTHS = {
    "mm millimeters millimetres": 1,
    "cm": 10,
    "m meter meters metre metres": 1000,
    "km": 1e6,
    'in inch inches " \u2033 \u201d': 25.4,
    "ft foot feet ' \u2032 \u2019": 304.8,
}
_TIMES = {
    "ms": 1,
    "s sec secs second seconds": 1000,
    "min mins minute minutes": 60_000,
    "h hr hrs hour hours std": 3_600_000,
    "d day days": 86_400_000,
}
_UNITS = (
    _spellings("length", _LENGTHS)
    | _spellings("time", _TIMES)
    | _spellings(
        "mass", {"g": 1, "kg kgs": 1000, "t": 1e6, "lb lbs": 453.59237, "oz": 28.349523125}
    )
    | _spellings("volume", {"ml": 1, "l liters litres": 1000})
    | _spellings("data", {"kb": 1, "mb": 1000, "gb": 1e6, "tb": 1e9})
    | _spellings("count", {"pcs pc pieces x \u00d7 ea stk": 1})
)
DAY, HOUR, MINUTE, SECOND = (_UNITS[name] for name in ("d", "h", "min", "s"))


def unit_named(word: str, is_time: bool = False) -> Unit | None:
    word = word.casefold().rstrip(".")
    return MINUTE if is_time and word == "m" else _UNITS.get(word)
