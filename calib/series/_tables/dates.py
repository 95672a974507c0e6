"""Turns a column of dates into time stamps, deciding what is unclear from all of its rows."""

import datetime

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib._base.notices import warn
from calib._base.types import Bools, Floats, Ints
from calib.series._source.names import bare
from calib.series._source.options import Options
from calib.series._source.zones import at_offsets
from calib.series._tables.date_fields import Fields, date_fields
from calib.series._tables.date_parts import PART_NAMES, YEAR
from calib.series._tables.date_patterns import water_year
from calib.series._tables.numbers import parse_numbers
from calib.series._tables.table import Column

SERIAL, UNIX = "serial", "%s"
_YEARS = (500, 2999)  # from the oldest gauge records to climate runs; others are typing errors
_MOST_UNIX_SECONDS = 1e10  # until 2286; larger counts are milliseconds
_SERIAL_EPOCH = np.datetime64("1899-12-30", "us")
_SERIAL_RANGE = (61, 2_958_465)  # before March 1900, spreadsheets count a day that never was


def parse_dates(column: Column, options: Options) -> tuple[pd.DatetimeIndex, str]:
    """Return the stamps, and how they were written. Stamps with offsets get a time zone."""
    if options.date_format == SERIAL:
        return _from_serials(column), "spreadsheet serial numbers"
    if options.date_format == UNIX:
        return _from_unix_time(column), "seconds since 1970"
    if options.date_format is not None:
        return _from_format(column, options.date_format, options), options.date_format
    if _holds_water_years(column):
        return _from_water_years(column), "water years, named for the year in which they end"
    fields = date_fields(column)
    _require_alike(column, fields)
    style = _settle_order(column, fields, options.day_first)
    if options.day_first is None:
        _require_year_last(column, fields)
    _settle_century(column, fields, options.century)
    stamps = _compose(column, fields)
    if options.day_first is None:
        _require_order_if_doubtful(column, fields, stamps)
    if "offset" in fields:
        stamps = at_offsets(stamps, fields["offset"], column.origin, options.names_zone)
    return stamps, style


def _from_unix_time(column: Column) -> pd.DatetimeIndex:
    seconds = pd.to_numeric(pd.Series(column.cells), errors="coerce").to_numpy(float)
    if (wrong := ~(np.abs(seconds) < _MOST_UNIX_SECONDS)).any():
        raise column.error(wrong.argmax(), "is no count of seconds since 1970. Check date_format=.")
    return pd.DatetimeIndex(np.round(seconds * 1e6).astype("int64").astype("M8[us]"), tz="UTC")


def _holds_water_years(column: Column) -> bool:
    """2001-02 is also a month, but no monthly record goes on with 2002-03 and 2003-04."""
    sample = column.sample()
    labels = {cell for cell in sample if water_year(cell)}
    if 2 * len(labels) <= len(set(sample)):
        return False
    is_no_month = any(not 1 <= int(cell[5:]) <= 12 for cell in labels)
    return is_no_month or len(labels) > 2 or bool(PART_NAMES[YEAR].fullmatch(bare(column.name)))


def _from_water_years(column: Column) -> pd.DatetimeIndex:
    years = np.array([water_year(cell) or 0 for cell in column.cells])
    if (wrong := (years < _YEARS[0]) | (years > _YEARS[1])).any():
        raise column.error(wrong.argmax(), "is no water year such as 1988/89. Correct it.")
    return pd.DatetimeIndex((years - 1970).astype("M8[Y]").astype("M8[us]"))


def _require_alike(column: Column, fields: Fields) -> None:
    parts = {"has_no_month": "a month", "has_no_day": "a day", "has_offset": "a time zone"}
    for field, part in parts.items():
        if field in fields and not fields[field].all():
            rarer = fields[field] == (fields[field].mean() <= 0.5)
            raise column.error(
                rarer.argmax(),
                f"is unlike the other dates: only some have {part}. Write all alike.",
            )


def _settle_order(column: Column, fields: Fields, day_first: bool | None) -> str:
    """Turn the fields "left" and "right" into days and months."""
    if "left" not in fields:
        return "years" if "has_no_month" in fields else "year first, or with month names"
    if day_first is None:
        day_first = _is_day_first(column, fields)
    day, month = ("left", "right") if day_first else ("right", "left")
    fields["day"] = fields.get("day", 0) + fields[day]
    fields["month"] = fields.get("month", 0) + fields[month]
    return "day first" if day_first else "month first"


def _is_day_first(column: Column, fields: Fields) -> bool:
    left, right = fields["left"], fields["right"]
    days_left, days_right = left > 12, right > 12
    if days_left.any() and days_right.any():
        earlier, later = sorted((days_left.argmax(), days_right.argmax()))
        raise column.error(
            later,
            f"has day and month in another order than {column.cells[earlier]!r} in line "
            f"{column.lines[earlier]}. Correct one of them.",
        )
    if days_left.any() or days_right.any():
        return bool(days_left.any())
    unclear = (left != right) & (fields["has_dots"] == 0)  # nobody writes month.day.year
    if unclear.any():
        raise column.error(
            unclear.argmax(),
            "could be day-first or month-first, and no other row settles it. "
            "Give day_first=True or day_first=False.",
        )
    return True


def _require_year_last(column: Column, fields: Fields) -> None:
    """Refuse dates like 24/01/30 if they lie no farther apart when read with the year first."""
    if "left" not in fields or "short_year" not in fields or fields["has_dots"].all():
        return
    left, middle, right = fields["left"], fields["right"], fields["short_year"]
    if middle.max() > 12 or right.min() < 1 or right.max() > 31:
        return
    as_read = 372 * right + 31 * fields["month"] + fields["day"]
    if np.ptp(372 * left + 31 * middle + right) <= np.ptp(as_read):
        raise column.error(
            0,
            "may have its year first or last. "
            "Give day_first=, or a date_format= like '%y/%m/%d %H:%M'.",
        )


def _settle_century(column: Column, fields: Fields, century: int | None) -> None:
    if "short_year" not in fields:
        return
    short = fields["has_short_year"] == 1
    years = np.unwrap(fields["short_year"][short], period=100).astype(np.int32)
    if century is None:
        years += (datetime.date.today().year - years.max()) // 100 * 100
        warn(
            f"{column.origin}: the years have two digits, and the century is assumed: they are "
            f"read as {years.min()} to {years.max()}. Give century= to settle it.",
            code="century_assumed",
            file=column.origin,
            first_year=years.min(),
            last_year=years.max(),
        )
    else:
        years += century - years.min() // 100 * 100
    fields.setdefault("year", np.zeros_like(fields["short_year"]))[short] = years


def _compose(column: Column, fields: Fields) -> pd.DatetimeIndex:
    months = (fields["year"] - 1970) * 12 + fields["month"] - 1
    earliest = int(months.min())
    calendar = np.arange(earliest, months.max() + 2).astype("M8[M]").astype("M8[D]").view(np.int64)
    months -= earliest
    seconds, impossible = _time_of_day(fields)
    impossible |= (fields["year"] < _YEARS[0]) | (fields["year"] > _YEARS[1])
    impossible |= (fields["month"] < 1) | (fields["month"] > 12)
    impossible |= (fields["day"] < 1) | (fields["day"] > np.diff(calendar)[months])
    if impossible.any():
        raise column.error(
            impossible.argmax(),
            "is no possible date and time. Correct it, or check day_first= and date_format=.",
        )
    ticks = ((calendar[months] + fields["day"] - 1) * 86400 + seconds) * 10**6
    return pd.DatetimeIndex((ticks + fields.get("microsecond", 0)).view("M8[us]"))


def _time_of_day(fields: Fields) -> tuple[Ints, Bools]:
    """Return the seconds since midnight, and where they are impossible. 24:00 is possible."""
    zero = np.zeros_like(fields["year"])
    hour, minute, second = (fields.get(name, zero) for name in ("hour", "minute", "second"))
    seconds = (hour * 3600 + minute * 60 + second).astype(np.int64)
    impossible = (minute > 59) | (second > 59) | (seconds > 86400)
    return seconds, impossible | (np.abs(fields.get("offset", 0)) >= 24 * 60)


def _require_order_if_doubtful(column: Column, fields: Fields, stamps: pd.DatetimeIndex) -> None:
    """Catch yy/mm/dd, and columns in which a spreadsheet has swapped some days and months."""
    if "left" not in fields or (fields["has_open_order"].all() and "short_year" not in fields):
        return
    days = np.diff(stamps.values.astype("M8[D]").view(np.int64))
    if (days < -1).any() and (days > 1).any():
        rarer = days < -1 if stamps[-1] > stamps[0] else days > 1
        raise column.error(
            rarer.argmax() + 1,
            "is out of order, so day, month and year may be mixed up. "
            "Check the dates, then give day_first= or date_format=.",
        )


def _from_format(column: Column, date_format: str, options: Options) -> pd.DatetimeIndex:
    cells = pd.Index(column.cells).str.strip()
    try:
        stamps = pd.to_datetime(cells, format=date_format, errors="coerce", utc="%z" in date_format)
    except ValueError as error:
        raise InputError(f"date_format={date_format!r} cannot be used: {error}.") from None
    if stamps.hasnans:
        raise column.error(stamps.isna().argmax(), f"does not fit date_format={date_format!r}.")
    if "%z" not in date_format:
        return stamps.as_unit("us")
    # pandas keeps no offsets that differ.
    pattern = date_format.replace("%z", "")
    local = cells.str.replace(r"(?<=[\d\s])(Z|[-+]\d\d(:?\d\d)?)$", "", regex=True)
    wall = pd.to_datetime(local, format=pattern, errors="coerce").as_unit("us")
    if wall.hasnans:
        return stamps.as_unit("us")
    minutes = (wall.values - stamps.tz_convert(None).values) // np.timedelta64(1, "m")
    return at_offsets(wall, minutes, column.origin, options.names_zone)


def _from_serials(column: Column) -> pd.DatetimeIndex:
    days = parse_numbers(column, None, lambda: ".")
    outside = ~((days >= _SERIAL_RANGE[0]) & (days <= _SERIAL_RANGE[1]))
    if outside.any():
        raise column.error(outside.argmax(), "is not a spreadsheet's serial number of a day.")
    return pd.DatetimeIndex(_SERIAL_EPOCH + _whole_seconds(days).astype("m8[s]"))


def _whole_seconds(days: Floats) -> Ints:
    """Round to hours or minutes if the printed digits cannot tell the stamps from those."""
    decimals = next((n for n in range(6) if (np.round(days, n) == days).all()), 6)
    seconds, tolerance = days * 86400, 0.51 * 86400 / 10**decimals
    if (np.abs(seconds - np.round(seconds / 60) * 60) < 1e-3).all():
        tolerance = 1e-3
    for unit in (3600, 300, 60):
        rounded = np.round(seconds / unit) * unit
        if tolerance < unit / 2 and (np.abs(rounded - seconds) <= tolerance).all():
            return rounded.astype(np.int64)
    return np.round(seconds).astype(np.int64)
