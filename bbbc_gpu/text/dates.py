"""Reads dates as people type them, as seconds since 1970 on their own clock, and writes them."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import Any

import numpy as np

from ..arrays import Array
from .amounts import Amounts, BadCell
from .units import SECOND
from .words import entries, plain
from .zones import samples_of

EPOCH, DAY_SECONDS = datetime(1970, 1, 1), 86_400
_MONTHS = {plain(name): k % 12 + 1 for k, name in enumerate(entries("months"))}
_COMPACT = re.compile(r"((?:199|20[0-9])[0-9]|9999)(0[1-9]|1[0-2])(0[1-9]|[12][0-9]|3[01])")
_TIME = (
    r"(?P<hour>[0-9]{1,2})(?::(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2}(?:\.[0-9]{1,9})?))?"
    r"|(?= ?[ap]m))(?: ?(?P<half>[ap])\.?m\.?)?"
)
_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
    r"(?P<a>[0-9]{4}|[0-9]{1,2}|[a-z]{3,10})(?:st|nd|rd|th)?(?P<mark>[-./ ]) ?"
    r"(?P<b>[0-9]{1,2}|[a-z]{3,10})(?:st|nd|rd|th)?(?:[-./ ]|[.,] )(?P<c>[0-9]{4}|[0-9]{1,2})"
    rf"(?:(?:t|,? +){_TIME} ?(?P<zone>z|utc|[-+][0-9]{{2}}(?::?[0-9]{{2}})?)?)?"
)
_TWELVE_HOURS = re.compile(_TIME)


def _match(cell: str) -> re.Match[str] | None:
    found = _DATE.fullmatch(plain(cell)) if len(cell) < 60 else None
    # Spaces between nothing but digits group thousands.
    return None if found and found["mark"] == " " and (found["a"] + found["b"]).isdigit() else found


def looks_like_date(cell: str) -> bool:
    return _match(cell) is not None


def has_time(cell: str) -> bool:
    return bool((found := _match(cell)) and found["hour"])


def is_at_midnight(cell: str) -> bool:
    """Whether it spells out the first moment of its day."""
    found = _match(cell)
    if not (found and found["hour"]) or _hour(found):
        return False
    return not float(found["minute"] or 0) + float(found["second"] or 0)


def with_hyphens(cell: str) -> str | None:
    """20270303 as 2027-03-03."""
    return "-".join(found.groups()) if (found := _COMPACT.fullmatch(cell)) else None


def on_a_24_hour_clock(cell: str) -> str:
    """ "2:30 PM" as "14:30:00". Any other cell stays as it is."""
    found = _TWELVE_HOURS.fullmatch(" ".join(cell.casefold().split())) if len(cell) < 30 else None
    if not found or not found["half"]:
        return cell
    return f"{_hour(found)}:{found['minute'] or '00'}:{found['second'] or '00'}"


def _hour(found: re.Match[str]) -> int:
    hour = int(found["hour"] or 0)
    return hour % 12 + 12 * (found["half"] == "p") if found["half"] and hour <= 12 else hour


def parse_dates(cells: list[str], day_first: bool) -> Amounts:
    """An empty cell is NaN. Raises BadCell at the first that cannot be read."""
    moments = {cell: _moment(cell, day_first) for cell in dict.fromkeys(cells) if cell}
    is_naive = [moment.tzinfo is None for moment in moments.values()]
    for cell, own in zip(moments, is_naive, strict=True):
        if own != is_naive[0]:
            raise BadCell(cell, "and the dates above it do not all have a time zone")
    seconds = {cell: seconds_of(moment) for cell, moment in moments.items()}
    values = np.array([seconds.get(cell, np.nan) for cell in cells], float)
    return Amounts(values, SECOND, are_dates=True, zoned=samples_of(moments.values()))


def _moment(cell: str, day_first: bool) -> datetime:
    found = _match(cell)
    if found is None:
        raise BadCell(cell, "is not a date such as 2026-03-05 14:30")
    a, b, c = found["a"], found["b"], found["c"]
    if a.isdigit() and len(a) == 4:
        year, month, day = a, b, c
    else:
        is_day = a.isdigit() and (not b.isdigit() or found["mark"] == "." or day_first)
        year, (day, month) = c, (a, b) if is_day else (b, a)
    try:
        number = int(month) if month.isdigit() else _MONTHS.get(month[:4]) or _MONTHS[month[:3]]
        offset = "+00" if found["zone"] in ("z", "utc") else found["zone"]
        zone = datetime.strptime(offset.ljust(5, "0"), "%z").tzinfo if offset else None
        midnight = datetime(int(year) + 2000 * (len(year) < 4), number, int(day), tzinfo=zone)
        hour, minute, second = _hour(found), int(found["minute"] or 0), float(found["second"] or 0)
        if max(minute, second) >= 60 or hour + bool(minute or second) > 24:
            raise ValueError
        return midnight + timedelta(hours=hour, minutes=minute, seconds=second)
    except (KeyError, ValueError, OverflowError):
        raise BadCell(cell, "is no date of the calendar") from None


def is_day_first(cells: Iterable[str], near: float | None = None) -> tuple[bool, str | None]:
    """Whether 05/03/2026 is in March; and a cell that shows the doubt, if none settles it.

    The guess is then the reading in which the dates, and `near`, lie closest together.
    """
    matches = {cell: found for cell in set(cells) if (found := _match(cell))}
    open_ones = {
        cell: (int(found["a"]), int(found["b"]))
        for cell, found in matches.items()
        if found["mark"] in "/-" and len(found["a"]) < 3 and found["b"].isdigit()
    }
    largest = max(open_ones.values(), key=max, default=(0, 0))
    if max(largest) > 12:
        return largest[0] > 12, None
    doubtful = sorted(cell for cell, (a, b) in open_ones.items() if a != b)
    if not doubtful:
        return True, None

    def spread(day_first: bool) -> float:
        try:
            values = parse_dates(list(matches), day_first).values
        except BadCell:
            return 0
        return float(np.ptp(values if near is None else np.append(values, near)))

    return spread(True) <= spread(False), doubtful[0]


def seconds_of(moment: Any) -> float:
    """Of a date or a datetime of any library."""
    if isinstance(moment, np.datetime64):
        moment = moment.astype("M8[us]").item()
    if not isinstance(moment, datetime):
        assert isinstance(moment, date)
        return float((moment - EPOCH.date()).days) * DAY_SECONDS
    return (
        moment - (EPOCH if moment.tzinfo is None else EPOCH.replace(tzinfo=UTC))
    ).total_seconds()


def datetimes(origin: float, seconds: Array, zone: tzinfo | None) -> list[datetime]:
    """So many seconds after the origin, to the millisecond."""
    whole = np.rint(1000 * seconds).astype(np.int64) + round(1000 * origin)
    last = np.datetime64(datetime.max - timedelta(days=2), "ms")
    found: list[datetime] = np.minimum(whole.astype("M8[ms]"), last).tolist()
    return found if zone is None else [x.replace(tzinfo=UTC).astimezone(zone) for x in found]


def spelled_date(moment: datetime) -> str:
    return moment.isoformat(" ", "auto" if moment.second or moment.microsecond else "minutes")
