"""Time zones, and the hours that daylight saving time skips and repeats."""

import datetime
import re
import zoneinfo
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from calib._base.errors import InputError, unknown_name
from calib._base.notices import warn
from calib._base.types import Bools, Ints

_FIXED = {"MEZ": "+1", "MESZ": "+2", "CEST": "+2"} | dict.fromkeys(
    ("UTC", "UTC0", "GMT", "Z"), "+0"
)
# The zone database gives these summer time, and gauge records that name them mostly have none.
_UNCLEAR = {
    "CET": ("+01:00", "Europe/Berlin"),
    "MET": ("+01:00", "Europe/Berlin"),
    "EET": ("+02:00", "Europe/Athens"),
    "WET": ("UTC", "Europe/Lisbon"),
}
# Of the zones that share a clock, these are named first.
_USUAL_ZONES = (
    *("America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles"),
    *("America/Anchorage", "America/Halifax", "Europe/Berlin", "Europe/London"),
    *("Europe/Athens", "Australia/Sydney", "Australia/Adelaide", "Pacific/Auckland"),
)
_ROWS_TRIED_FIRST = 50


def parse_zone(name: str) -> datetime.tzinfo:
    """Return the zone for a name such as 'Europe/Zurich', 'UTC', '+01:00' or 'UTC-8'."""
    upper = str(name).upper().replace(" ", "")
    if upper in _UNCLEAR:
        fixed, changing = _UNCLEAR[upper]
        raise InputError(
            f"The time zone {name!r} is unclear. Write {fixed!r} for a clock that never changes, "
            f"or {changing!r} for one with daylight saving time."
        )
    offset = re.fullmatch(
        r"(?:UTC|GMT)?([-+])(1[0-4]|0?\d)(?::?([0-5]\d))?", _FIXED.get(upper, upper)
    )
    if offset:
        minutes = 60 * int(offset[2]) + int(offset[3] or 0)
        return _fixed(-minutes if offset[1] == "-" else minutes)
    try:
        return zoneinfo.ZoneInfo(str(name))
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        suggestion = str(unknown_name("time zone", name, zoneinfo.available_timezones()))
        raise InputError(
            f"{suggestion.partition(' Choose from')[0]} "
            "Write it like 'Europe/Zurich', 'UTC' or '+01:00'."
        ) from None


def at_offsets(
    wall: pd.DatetimeIndex, minutes: NDArray[np.integer], origin: str, names_zone: bool
) -> pd.DatetimeIndex:
    """Return stamps in the zone that has their offsets, so that days start at local midnight.

    If no zone has them all, they are in UTC, with a warning unless the user names a zone.
    """
    if (minutes == minutes[0]).all():
        return wall.tz_localize(_fixed(int(minutes[0])))
    moments = pd.DatetimeIndex(wall.values - minutes.astype("m8[m]")).tz_localize(datetime.UTC)
    return moments.tz_convert(_zone_of(moments, wall, datetime.UTC, origin, names_zone))


def common_zone(parts: Sequence[pd.DatetimeIndex], origin: str) -> datetime.tzinfo | None:
    """Return the zone in which the stamps of all parts keep their time of day."""
    first = parts[0].tz
    if first is None or all(part.tz == first for part in parts):
        return first
    moments = pd.DatetimeIndex(np.concatenate([part.tz_convert(None) for part in parts]), tz="UTC")
    wall = pd.DatetimeIndex(np.concatenate([part.tz_localize(None) for part in parts]))
    if _shows(first, moments, wall):
        return first
    return _zone_of(moments, wall, first, origin, names_zone=False)


def _zone_of(
    moments: pd.DatetimeIndex,
    wall: pd.DatetimeIndex,
    fallback: datetime.tzinfo,
    origin: str,
    names_zone: bool,
) -> datetime.tzinfo:
    if names_zone:
        return fallback
    changes = np.flatnonzero(np.diff(wall - moments.tz_convert(None)))[:_ROWS_TRIED_FIRST]
    rows = np.r_[changes, changes + 1]
    for zone in _zones():
        if _shows(zone, moments[rows], wall[rows]) and _shows(zone, moments, wall):
            return zone
    warn(
        f"{origin}: the stamps have several offsets, which fit no time zone. They are given in "
        f"{fallback}, so days are {fallback} days. Give timezone= for another clock.",
        code="mixed_offsets",
        file=origin,
        zone=str(fallback),
    )
    return fallback


def _zones() -> Iterator[zoneinfo.ZoneInfo]:
    yield from map(zoneinfo.ZoneInfo, _USUAL_ZONES)
    places = (name for name in zoneinfo.available_timezones() if "/" in name)
    yield from map(zoneinfo.ZoneInfo, sorted(places))


def _shows(zone: datetime.tzinfo, moments: pd.DatetimeIndex, wall: pd.DatetimeIndex) -> bool:
    return bool((moments.tz_convert(zone).tz_localize(None) == wall).all())


def is_same_clock(stamps: pd.DatetimeIndex, zone: str) -> bool:
    """Whether the stamps read the same in that zone. One that is unclear contradicts nothing."""
    try:
        return _shows(parse_zone(zone), stamps, stamps.tz_localize(None))
    except InputError:
        return True


def localize(wall: pd.DatetimeIndex, zone: str, place: Callable[[int], str]) -> pd.DatetimeIndex:
    """Give stamps their zone. Their order tells the two passes of a repeated hour apart."""
    clock = parse_zone(zone)
    summer = np.ones(len(wall), dtype=bool)
    stamps = wall.tz_localize(clock, ambiguous="NaT", nonexistent="NaT")
    unclear = np.flatnonzero(stamps.isna())
    if not len(unclear):
        return stamps
    skipped = wall[unclear].tz_localize(clock, ambiguous=summer[unclear], nonexistent="NaT").isna()
    if skipped.any():
        row = int(unclear[skipped.argmax()])
        raise InputError(
            f"{place(row)}: {wall[row]} does not exist in {zone}, where the clock skips that hour. "
            "If the logger ignores daylight saving time, give an offset, as in timezone='+01:00'."
        )
    days = wall[unclear].normalize()
    for rows in (unclear[days == day] for day in days.unique()):
        summer[rows] = _first_pass(wall, rows, place)
    return wall.tz_localize(clock, ambiguous=summer)


def _first_pass(wall: pd.DatetimeIndex, rows: Ints, place: Callable[[int], str]) -> Bools:
    hour = wall[rows]
    turns = np.flatnonzero(hour[1:] < hour[:-1])
    if len(turns) == 1:
        return np.arange(len(rows)) <= int(turns[0])
    if not hour.has_duplicates:
        warn(
            f"{place(int(rows[0]))}: the clock passes {hour[0]} twice, and the file has it once. "
            "It is read as the first pass, in daylight saving time.",
            code="ambiguous_hour",
            time=hour[0],
        )
    return np.asarray(~hour.duplicated())


def _fixed(minutes: int) -> datetime.timezone:
    return datetime.timezone(datetime.timedelta(minutes=minutes))
