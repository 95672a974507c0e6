"""Finds the columns of a table that tell the time."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from calib.series._source.names import bare, find, listed
from calib.series._source.options import Options, as_list
from calib.series._source.record import NoTimeError
from calib.series._tables.date_patterns import has_clock, is_clock, is_date
from calib.series._tables.dates import SERIAL
from calib.series._tables.table import Column, TextTable, joined

_STAMP_NAMES = re.compile(
    r"(date|datum|time|zeit|uhrzeit)(/?(time|zeit|uhrzeit))?|timestamp|zeitstempel|zeitpunkt"
)
_START_NAMES = re.compile(r"start|begin|beginn|from|von")
_PART_NAMES = [
    re.compile(names)
    for names in (
        "(water|hydrological|hydro)?year|yr|yyyy|wy|(abfluss|wasser|hydrologisches)?jahr|jjjj",
        "month|monat|mon|mo|mm",
        "day|tag|dd|dy|tt",
        "hour|stunde|std|hr|hh",
        "minute|min|mi|mn|mm",
        "second|sekunde|sec|sek|ss",
    )
]
_YEAR, _HOUR = 0, 3
_MARKS = "-- ::"  # between the parts of a stamp
_MIDNIGHT = r"[ T]00:00(:00)?\s*$"
_SERIAL = re.compile(r"[1-7]\d{4}([.,]\d*)?(e0)?")  # 1927 to 2119


def is_time_name(name: str) -> bool:
    """Whether a heading announces dates or times."""
    patterns = (_STAMP_NAMES, _START_NAMES, _PART_NAMES[_YEAR])
    return any(pattern.fullmatch(bare(name)) for pattern in patterns)


def find_time(table: TextTable, options: Options) -> tuple[Column, list[int]]:
    """Return the stamps as one column, and where they stand."""
    wanted = as_list(options.time)
    positions = [find(name, table.names, "column", table.origin) for name in wanted]
    positions = positions or _dated(table) or _split(table) or _numeric(table, options)
    first, *others = (table[position] for position in positions)
    return _assembled(first, others, options), positions


def with_serials(column: Column, options: Options) -> Options:
    """Return the options, set to serial numbers if the column holds those."""
    is_serial = options.date_format is None and _mostly(column, _SERIAL.fullmatch)
    return replace(options, date_format=SERIAL) if is_serial else options


def _mostly(column: Column, fits: Callable[[str], object]) -> bool:
    sample = column.sample()
    return bool(sample) and 2 * sum(bool(fits(cell)) for cell in sample) >= len(sample)


def _is_year(cell: str) -> bool:
    return re.fullmatch(r"(1\d|2[012])\d\d([.,]0*)?", cell) is not None


def _dated(table: TextTable) -> list[int]:
    """Return the column of dates, and those with its time of day."""
    dated = [n for n, column in enumerate(table.columns()) if _mostly(column, is_date)]
    if not dated:
        return []
    position = _one_of(table, dated)
    if any(has_clock(re.sub(_MIDNIGHT, "", cell)) for cell in table[position].sample()):
        return [position]
    return [position, *(_clock(table) or _parts(table, _HOUR))]


def _split(table: TextTable) -> list[int]:
    """Return the columns of year, month, day and time of day, as far as they go."""
    parts = _parts(table, _YEAR)
    return [*parts, *_clock(table)] if len(parts) == _HOUR else parts


def _clock(table: TextTable) -> list[int]:
    clocks = [n for n, column in enumerate(table.columns()) if _mostly(column, is_clock)]
    return [_one_of(table, clocks)] if clocks else []


def _one_of(table: TextTable, positions: list[int]) -> int:
    for pattern in (re.compile(".*"), _STAMP_NAMES, _START_NAMES):
        named = [n for n in positions if pattern.fullmatch(bare(table.names[n]))]
        if len(named) == 1:
            return named[0]
    names = listed([table.names[position] for position in positions])
    raise table.error(f"several columns tell the time: {names}. Choose with time=.")


def _parts(table: TextTable, first: int) -> list[int]:
    """Return the columns named for the parts of a date, down to the first that is absent."""
    positions: list[int] = []
    for pattern in _PART_NAMES[first:]:
        named = [n for n, name in enumerate(table.names) if pattern.fullmatch(bare(name))]
        named = [n for n in named if n not in positions and _mostly(table[n], _is_part)]
        if not named:
            break
        positions.append(named[0])
    return positions


def _is_part(cell: str) -> bool:
    return re.fullmatch(r"\d+([.,]0*)?|[^\W\d]+\.?", cell) is not None or is_clock(cell)


def _numeric(table: TextTable, options: Options) -> list[int]:
    """Return a column of years or serial numbers, or one that `date_format` will read."""
    named = [n for n, name in enumerate(table.names) if is_time_name(name)]
    if options.date_format is not None:
        return named[:1] or [0]
    for position in named:
        if all(_SERIAL.fullmatch(cell) or _is_year(cell) for cell in table[position].sample()):
            return [position]
    if table.names[0] in ("", "1") and len(table.names) > 1 and _counts_years(table[0]):
        return [0]
    raise NoTimeError(
        f"{table.origin}: this is not a time series: {_instead_of_dates(table)}. "
        "If a column does hold dates, give time= and date_format=."
    )


def _counts_years(column: Column) -> bool:
    years = column.sample()
    in_order = years in (sorted(set(years)), sorted(set(years), reverse=True))
    return in_order and all(map(_is_year, years))


def _instead_of_dates(table: TextTable) -> str:
    if len(table.names) == 1:
        return "it is a list of values without dates"
    first = pd.to_numeric(pd.Series(table.cells[0][:100]), errors="coerce")
    if len(first) > 2 and first.diff().nunique() == 1:
        return f"the column {table.names[0]!r} is a counter, not dates"
    return f"none of the columns {listed(table.names)} holds dates"


def _assembled(first: Column, others: Sequence[Column], options: Options) -> Column:
    """Return one column from a year and the parts after it, or a date and its time of day."""
    if options.date_format is not None:
        return joined([first, *others], " " * len(others))
    if _mostly(first, _is_year):
        first, marks = _whole(first), _MARKS
    else:
        first, marks = (_without_midnight(first) if others else first), _MARKS[2:]
    stamps = joined([first, *map(_whole, others)], marks)
    lacks_minutes = marks[: len(others)].endswith(" ") and not _mostly(others[-1], is_clock)
    return replace(stamps, cells=stamps.cells + ":00") if lacks_minutes else stamps


def _whole(column: Column) -> Column:
    """Return parts of dates without padding, and without the '.0' that some programs add."""
    return _without(column, r"^\s+|([.,]0*)?\s*$")


def _without_midnight(column: Column) -> Column:
    return _without(column, _MIDNIGHT)


def _without(column: Column, pattern: str) -> Column:
    codes, distinct = pd.factorize(column.cells)
    cells = [re.sub(pattern, "", cell) for cell in distinct]
    return replace(column, cells=np.array(cells, dtype=object)[codes])
