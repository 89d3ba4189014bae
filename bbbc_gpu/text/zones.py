"""Time zones: which one some dates are in, and what its clocks show."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

import numpy as np

from ..arrays import Array
from ..errors import InputError

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LATEST = 2e11  # seconds, which is still within the year 9999


def zone_named(name: str) -> tzinfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"there is no time zone {name!r}; give one such as Europe/Berlin"
        ) from None


def samples_of(moments: Iterable[datetime]) -> tuple[datetime, ...]:
    by_offset: dict[object, list[datetime]] = {}
    for moment in moments:
        if moment.tzinfo:
            by_offset.setdefault(moment.utcoffset(), []).append(moment)
    return tuple(end(own) for own in by_offset.values() for end in (min, max))


def zone_of(samples: Sequence[datetime]) -> tzinfo | None:
    """Their own, if it has rules. Otherwise offsets that differ are those of daylight saving."""
    zones = [moment.tzinfo for moment in samples]
    if named := [zone for zone in zones if not isinstance(zone, timezone)]:
        return named[0]
    samples = [moment for moment in samples if 1970 < moment.year < 9000]
    offsets = {moment.utcoffset() or timedelta() for moment in samples}
    if len(offsets) != 2 or max(offsets) - min(offsets) > timedelta(hours=1):
        return next(iter(zones), None)
    fitting = [
        zone
        for zone in map(ZoneInfo, sorted(available_timezones()))
        if all(moment.astimezone(zone).utcoffset() == moment.utcoffset() for moment in samples)
    ]
    # Zones that fit may change on different days, and most of them are likeliest to be right.
    year = min(samples).timestamp() + 86_400 * np.arange(366)
    years = [offsets_at(year, zone).tobytes() for zone in fitting]
    return fitting[years.index(Counter(years).most_common(1)[0][0])] if fitting else zones[0]


def offsets_at(moments: Array, zone: tzinfo) -> Array:
    """In seconds, at moments in seconds since 1970 in UTC."""
    own, inverse = np.unique(np.clip(np.nan_to_num(moments), 0, _LATEST), return_inverse=True)
    found = ((_EPOCH + timedelta(seconds=x)).astimezone(zone).utcoffset() for x in own.tolist())
    return np.array([offset.total_seconds() if offset else 0 for offset in found])[inverse]


def offsets_of_clock(clock: Array, zone: tzinfo) -> Array:
    """The same, at what the zone's own clock shows."""
    return offsets_at(clock - offsets_at(clock - offsets_at(clock, zone), zone), zone)
