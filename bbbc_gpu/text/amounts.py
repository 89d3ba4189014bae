"""Reads a column of amounts as people type them: 1.250,5 or 35 1/2 or 2400 mm or 2:30."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .decoding import quoted
from .numbers import NUMBER, parse_number
from .units import HOUR, MINUTE, Unit, unit_named

_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:[{other} '\u2019][0-9]{{3}})+(?:[{mark}][0-9]*)?")
    for mark, other in (".,", ",.")
}
_UNDER_A_MILLION = re.compile(r"([1-9][0-9]{0,2})(\.[0-9]{3})?([^0-9.,]*)")
_PLAIN = re.compile(r"[-+]?[0-9.,][0-9.,' \u2019]*(?<![' \u2019])(?:[eE][-+]?[0-9]+)?")
_CLOCK = re.compile(r"([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]{1,6})?))?(?: ?h)?")
_FRACTION = re.compile(r"(?:([0-9]{1,15})[ -]+)?([0-9]{1,9})/([1-9][0-9]{0,8})")
_TERM = re.compile(r"([0-9][0-9.,/ -]*?) ?([^\W\d_]+\.?|['\"\u2019\u201d\u2032\u2033\u00d7])[ -]*")
_LONGEST = 100  # characters
SAFE_DIGITS = 15


class BadCell(InputError):
    def __init__(self, cell: str, cause: str) -> None:
        super().__init__(f"{quoted(cell)} {cause}")
        self.cell = cell


@dataclass(frozen=True)
class Style:
    """What is known of a column before its cells are read."""

    decimal: str | None = None
    has_semicolons: bool = False
    """Such a file may well group thousands with points."""
    unit: Unit | None = None
    is_time: bool = False
    warn: Callable[[str], None] | None = None


@dataclass(frozen=True)
class Amounts:
    values: Array
    unit: Unit | None = None
    are_fractions: bool = False
    """Whether some are fractions that no decimal need spell, such as 20 minutes in hours."""
    are_clock_times: bool = False
    guessed_unit: bool = False
    """Whether the cells have several units, and the heading has none."""
    are_dates: bool = False
    """Whether the values are seconds since 1970, on the user's own clock."""
    zoned: tuple[datetime, ...] = ()
    """Where dates name their zone, the first and last of each offset. The values count in UTC."""


Terms = list[tuple[str, Unit | None]]
"""A cell's numbers, each with its unit. Their sum is its amount."""


def looks_like_amount(cell: str) -> bool:
    return bool(_terms(cell, is_time=True))


def parse_amounts(cells: list[str], style: Style) -> Amounts:
    """Raises BadCell at the first that cannot be read."""
    amounts = _parsed(cells, style)
    is_guess = not style.decimal and amounts.values.dtype.kind == "f"
    if style.warn and is_guess and (cell := _maybe_grouped(cells)):
        style.warn(
            f"the point in {quoted(cell)} is taken as a decimal mark; --decimal point confirms"
            " that; if the points group thousands, remove them or give --decimal comma"
        )
    return amounts


def _maybe_grouped(cells: list[str]) -> str | None:
    """A cell such as 2.350 beside 740, in a column where nothing speaks for decimals."""
    found: dict[str, re.Match[str]] = {}
    for cell in cells:
        if cell != "0" and cell not in found:
            if not (parts := _UNDER_A_MILLION.fullmatch(cell)):
                return None
            found[cell] = parts
    pointed = [parts for parts in found.values() if parts[2]]
    whole = [parts[1] for parts in found.values() if not parts[2]]
    if not (pointed and whole) or len({parts[3] for parts in found.values()}) > 1:
        return None
    # A program that pads decimals with zeros pads the whole numbers too.
    is_padded = any(parts[2].endswith("0") for parts in pointed)
    return pointed[0][0] if is_padded or max(map(len, whole)) == 3 else None


def _parsed(cells: list[str], style: Style) -> Amounts:
    if (values := _quickly(cells, style)) is not None:
        return Amounts(values, style.unit)
    terms = {cell: _terms(cell, style.is_time) for cell in dict.fromkeys(cells)}
    if unread := [cell for cell, found in terms.items() if not found]:
        raise BadCell(unread[0], "is not a number")
    mark = _decimal_mark(terms, style)
    clocks = [cell for cell, found in terms.items() if ":" in found[0][0]]
    for cell in clocks:  # two fields are hours and minutes, unless the heading says minutes
        in_minutes = style.unit == MINUTE and cell.count(":") == 1
        terms[cell] = [(terms[cell][0][0], MINUTE if in_minutes else HOUR)]
    units = Counter(unit for found in terms.values() for _, unit in found if unit)
    unit = _common_unit(units, style)

    amounts = {}
    for cell, found in terms.items():
        amounts[cell] = _amount(cell, found, mark, unit)
        if amounts[cell] and not (found[0][1] or style.unit) and (len(units) > 1 or clocks):
            raise BadCell(cell, "has no unit, where other cells have; name one in the heading")
    are_fractions = any(isinstance(amount, Fraction) for amount in amounts.values())
    numbers = {cell: _as_number(cell, amount) for cell, amount in amounts.items()}
    values = np.array([numbers[cell] for cell in cells])
    guessed = not style.unit and len({found[0][1] for found in terms.values()} - {None}) > 1
    return Amounts(values, unit, are_fractions, bool(clocks), guessed)


def _quickly(cells: list[str], style: Style) -> Array | None:
    """For a column of nothing but digits, with one kind of decimal mark that leaves no doubt."""
    if not cells:
        return np.zeros(0, np.int64)
    joined = "\n".join(cells)
    data = joined.encode("ascii", "replace")
    marks = set(data.translate(None, b"0123456789\n").decode())
    ends = np.flatnonzero(np.frombuffer(data + b"\n", np.uint8) == ord("\n"))
    lengths = np.diff(ends, prepend=-1) - 1
    if not marks <= set(".,") or not 0 < lengths.min() <= lengths.max() <= SAFE_DIGITS:
        return None
    if not marks:
        values = np.fromstring(joined, np.int64, sep="\n")
        return values if len(values) == len(cells) else None
    mark = marks.pop()
    if marks or mark not in ".," or style.decimal == {".": "comma", ",": "point"}[mark]:
        return None
    is_doubtful = not style.decimal and (mark == "," or style.has_semicolons)
    if is_doubtful and not re.search(r"(?m)[.,](?![0-9]{3}$)", joined):
        return None
    try:
        return np.array(joined.replace(",", ".").split("\n"), np.float64).reshape(len(cells))
    except ValueError:
        return None


def _terms(cell: str, is_time: bool) -> Terms:
    if len(cell) > _LONGEST:
        return []
    cell = cell.lstrip("~\u2248 ")  # "about"
    if not cell.isascii():  # a sign for a half may follow its whole number without a space
        cell = re.sub("(?=[\u00bc-\u00be\u2150-\u215e])", " ", cell).replace("\u2033", '"')
        cell = unicodedata.normalize("NFKC", cell).translate({0x2044: "/", 0x2212: "-"}).strip()
    if _PLAIN.fullmatch(cell) or _FRACTION.fullmatch(cell):
        return [(cell, None)] if any(map(str.isdigit, cell)) else []
    if is_time and _CLOCK.fullmatch(cell):
        return [(cell, HOUR)]
    found = list(_TERM.finditer(cell))
    terms = [(term[1].strip(), unit_named(term[2], is_time)) for term in found]
    is_whole_cell = sum(len(term[0]) for term in found) == len(cell)
    # Several terms must be ever finer units of one measure, as in 8' 6" and not in 2x4x.
    sizes = [unit.size for _, unit in terms if unit]
    is_ordered = len(sizes) == len(terms) and sizes == sorted(set(sizes), reverse=True)
    return terms if is_whole_cell and is_ordered else []


def _decimal_mark(terms: dict[str, Terms], style: Style) -> str:
    if style.decimal:
        return "," if style.decimal == "comma" else "."
    marked = {
        number: cell
        for cell, found in terms.items()
        for number, _ in found
        if ("," in number or "." in number) and ":" not in number
    }
    for number in marked:
        if not _THOUSANDS.fullmatch(number):
            last = re.findall("[.,]", number)[-1]
            return str(last) if number.count(last) == 1 else ".,".replace(last, "")
    # The rest look like 1,234 or 1.234, which is plain only with a point and no semicolons.
    for number, cell in marked.items():
        if "," in number or style.has_semicolons:
            cause = (
                "could have decimals or group thousands; give --decimal comma or --decimal point"
            )
            raise BadCell(cell, cause)
    return "."


def _common_unit(units: Counter[Unit], style: Style) -> Unit | None:
    """The heading's; or else the finest for times, and the commonest for the rest."""
    if style.unit or not units:
        return style.unit
    usual = units.most_common(1)[0][0]
    is_fine = usual.measure == "time" or {unit.name for unit in units} == {"ft", "in"}
    return min(units, key=lambda unit: unit.size) if is_fine else usual


def _amount(cell: str, terms: Terms, mark: str, target: Unit | None) -> int | float | Fraction:
    total = Fraction(0)
    for number, unit in terms:
        value = _number(cell, number, mark)
        if len(terms) == 1 and unit in (None, target):
            return value
        assert unit is not None
        assert target is not None
        if unit.measure != target.measure:
            raise BadCell(cell, f"cannot be put into {target.name}, as the other cells are")
        total += Fraction(str(value)) * unit.size / target.size
    return total


def _number(cell: str, text: str, mark: str) -> int | float | Fraction:
    if clock := _CLOCK.fullmatch(text):
        return sum((Fraction(x or 0) / 60**k for k, x in enumerate(clock.groups())), Fraction(0))
    if parts := _FRACTION.fullmatch(text):
        return int(parts[1] or 0) + Fraction(int(parts[2]), int(parts[3]))
    if _GROUPED[mark].fullmatch(text):
        text = re.sub(rf"[^-+0-9{mark}]", "", text)
    elif mark == "," and "." in text:
        raise BadCell(cell, "has a point, where other cells have decimal commas")
    text = text.replace(",", ".") if mark == "," else text
    if not NUMBER.fullmatch(text):
        raise BadCell(cell, "is not a number")
    try:
        return parse_number(text, "")
    except InputError:
        raise BadCell(cell, "does not fit 64 bits") from None


def _as_number(cell: str, amount: int | float | Fraction) -> int | float:
    if not isinstance(amount, Fraction):
        return amount
    if amount >= 2**63:
        raise BadCell(cell, "does not fit 64 bits")
    return int(amount) if amount.denominator == 1 else float(amount)
