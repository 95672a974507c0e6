"""Finds the columns of a table that tell the time."""

import re
from dataclasses import replace

import pandas as pd

from calib.series._source.names import bare, listed
from calib.series._source.options import Options, as_list
from calib.series._source.record import NoTimeError
from calib.series._tables.date_parts import (
    HOUR,
    MIDNIGHT,
    PART_NAMES,
    YEAR,
    assembled,
    clock_in_digits,
    is_year,
    named_date,
    named_parts,
    tells_days,
    unnamed_date,
)
from calib.series._tables.date_patterns import has_clock, is_clock, is_date
from calib.series._tables.dates import SERIAL, UNIX
from calib.series._tables.table import Column, TextTable, joined

_STAMP_NAMES = re.compile(
    r"(date|datum|time|zeit|uhrzeit)(/?(time|zeit|uhrzeit))?|timestamp|zeitstempel|zeitpunkt"
)
_START_NAMES = re.compile(r"start|begin|beginn|from|von")
_SERIAL = re.compile(r"[1-7]\d{4}([.,]\d*)?(e0)?")  # 1927 to 2119
_UNIX_TIME = re.compile(r"[1-9]\d{8}|1\d{9}")  # 1973 to 2033


def is_time_name(name: str) -> bool:
    """Whether a heading announces dates or times."""
    patterns = (_STAMP_NAMES, _START_NAMES, PART_NAMES[YEAR])
    return any(pattern.fullmatch(bare(name)) for pattern in patterns)


def find_time(table: TextTable, options: Options) -> tuple[Column, list[int]]:
    """Return the stamps as one column, and where they stand."""
    positions = [table.position(name) for name in as_list(options.time)]
    positions = positions or _dated(table) or _split(table) or _numeric(table, options)
    columns = [table[position] for position in positions]
    if options.date_format is not None:
        return joined(columns, " " * len(columns)), positions
    return assembled(columns), positions


def with_serials(column: Column, options: Options) -> Options:
    """Return the options, set to serial numbers if the column holds those."""
    is_serial = options.date_format is None and column.mostly(_SERIAL.fullmatch)
    return replace(options, date_format=SERIAL) if is_serial else options


def _dated(table: TextTable) -> list[int]:
    """Return the column of dates, and those with its time of day."""
    dated = [n for n, column in enumerate(table.columns()) if column.mostly(is_date)]
    if not dated:
        return []
    position = _one_of(table, dated)
    if any(has_clock(re.sub(MIDNIGHT, "", cell)) for cell in table[position].sample()):
        return [position]
    return _with_clock(table, [position])


def _split(table: TextTable) -> list[int]:
    """Return the columns of year, month, day and time of day, as far as they go."""
    parts = named_date(table)
    return _with_clock(table, parts) if tells_days([table[n] for n in parts]) else parts


def _with_clock(table: TextTable, date: list[int]) -> list[int]:
    """Add the time of day: in one column, in parts, or in digits such as 1230."""
    if clock := _clock(table):
        return [*date, *clock]
    parts = named_parts(table, HOUR, date)
    return parts if parts != date else [*date, *clock_in_digits(table, date)]


def _clock(table: TextTable) -> list[int]:
    clocks = [n for n, column in enumerate(table.columns()) if column.mostly(is_clock)]
    return [_one_of(table, clocks)] if clocks else []


def _one_of(table: TextTable, positions: list[int]) -> int:
    for pattern in (re.compile(".*"), _STAMP_NAMES, _START_NAMES):
        named = [n for n in positions if pattern.fullmatch(bare(table.names[n]))]
        if len(named) == 1:
            return named[0]
    names = listed([table.names[position] for position in positions])
    raise table.error(f"several columns tell the time: {names}. Choose with time=.")


def _numeric(table: TextTable, options: Options) -> list[int]:
    """Return a column of years or serial numbers, or one that `date_format` will read."""
    named = [n for n, name in enumerate(table.names) if is_time_name(name)]
    if options.date_format is not None:
        return named[:1] or [0]
    for position in named:
        if all(_SERIAL.fullmatch(cell) or is_year(cell) for cell in table[position].sample()):
            return [position]
    if table.names[0] in ("", "1") and len(table.names) > 1 and _counts_years(table[0]):
        return [0]
    if parts := unnamed_date(table):
        return parts
    for column in (table[position] for position in named):
        if column.mostly(_UNIX_TIME.fullmatch):
            raise NoTimeError(
                f"{table.origin}: the column {column.name!r} holds no dates. If it counts the "
                f"seconds since 1970, give date_format={UNIX!r}, and else another date_format=."
            )
    raise NoTimeError(
        f"{table.origin}: this is not a time series: {_instead_of_dates(table)}. "
        "If a column does hold dates, give time= and date_format=. If several hold their parts, "
        "list those in time=, from the year down."
    )


def _counts_years(column: Column) -> bool:
    years = column.sample()
    in_order = years in (sorted(set(years)), sorted(set(years), reverse=True))
    return in_order and all(map(is_year, years))


def _instead_of_dates(table: TextTable) -> str:
    if len(table.names) == 1:
        return "it is a list of values without dates"
    first = pd.to_numeric(pd.Series(table.cells[0][:100]), errors="coerce")
    if len(first) > 2 and first.diff().nunique() == 1 and first.nunique() > 1:
        return f"the column {table.names[0]!r} is a counter, not dates"
    return f"none of the columns {listed(table.names)} holds dates"
