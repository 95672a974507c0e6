"""Dates that are spread over several columns: finds the parts, and puts them together."""

import calendar
import datetime
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from calib._base.types import Floats
from calib.series._source.names import bare
from calib.series._tables.date_patterns import is_clock
from calib.series._tables.table import Column, TextTable, joined

YEAR, MONTH, DAY, HOUR, MINUTE = range(5)
PART_NAMES = [
    re.compile(names)
    for names in (
        "(water|hydrological|hydro)?year|yr|yyyy|wy|(abfluss|wasser|hydrologisches)?jahr|jjjj"
        "|yy|ann[eé]e(hydrologique)?|aaaa",
        "month|monat|mon|mo|mm|mnth|mth|mois",
        "day|tag|dd|dy|tt|da|jour|jj",
        "hour|stunde|std|hr|hh|heure",
        "minute|min|mi|mn|mm",
        "second|sekunde|sec|sek|ss|seconde",
    )
]
_WATER_YEAR = re.compile(r"(water|hydro|abfluss|wasser|wy).*|.*hydrologique")
_SHORT_NAMES = (("y", "m", "d"), ("an", "mois", "jour"), ("jj", "mm", "tt"))  # only all three
_DAY_OF_YEAR = re.compile(
    r"doy|dayof(the)?year|[jy]day|yearday|jd|julian(day)?|jahrestag|tagimjahr|jourjulien"
)
_HHMM = re.compile(r"hhmm|hrmn|hourmin(ute)?|time|zeit|uhrzeit|hour|heure|hr")
_MARKS = "-- ::"  # between the parts of a stamp
MIDNIGHT = r"[ T]00:00(:00)?\s*$"
_FIRST_ROWS = 2000
_PENTADS = 73  # a count that stays below may be one of weeks or of five days


def is_year(cell: str) -> bool:
    return re.fullmatch(r"(1\d|2[012])\d\d([.,]0*)?", cell) is not None


def named_date(table: TextTable) -> list[int]:
    """Return the columns named for a year and the parts after it, as far as they go."""
    names = [bare(name) for name in table.names]
    for short in _SHORT_NAMES:
        if set(short) <= set(names) and all(table[names.index(n)].mostly(_is_part) for n in short):
            return named_parts(table, HOUR, [names.index(name) for name in short])
    parts = named_parts(table, YEAR)
    if len(parts) > 1:
        return parts
    if parts and not table[parts[0]].mostly(is_year) and names[parts[0]] == "yy":
        return []
    # Beside years that occur once, a day of the year is a value, such as the day of the peak.
    if parts and _repeat(table, parts):
        days = [n for n, column in enumerate(table.columns()) if _is_named_day_of_year(column)]
        return named_parts(table, HOUR, [*parts, days[0]]) if days else parts
    return parts


def tells_days(parts: Sequence[Column]) -> bool:
    """Whether the parts go down to the day and no further."""
    has_day_of_year = len(parts) > 1 and _is_day_of_year(parts[1])
    return len(parts) == (2 if has_day_of_year else 3)


def named_parts(table: TextTable, first: int, known: Sequence[int] = ()) -> list[int]:
    """Return the known columns and those named for further parts, down to one that is absent."""
    positions = list(known)
    for pattern in PART_NAMES[first:]:
        named = [n for n, name in enumerate(table.names) if pattern.fullmatch(bare(name))]
        named = [n for n in named if n not in positions and table[n].mostly(_is_part)]
        if not named:
            break
        positions.append(min(named, key=lambda n: _is_water_year(table[n])))
    return positions


def clock_in_digits(table: TextTable, date: Sequence[int]) -> list[int]:
    """Return the column that gives the time of day as hhmm, if the dates need one."""
    after = max(date) + 1
    for position, name in enumerate(map(bare, table.names)):
        is_next = position == after and after + 1 < len(table.names)
        is_named = _HHMM.fullmatch(name) or (
            is_next and name.isdigit() and _has_midnight(table[position])
        )
        if is_named and position not in date and _is_hhmm(table[position]):
            needed = name == "hhmm" or _repeat(table, [*range(min(date)), *date])
            return [position] if needed else []
    return []


def unnamed_date(table: TextTable) -> list[int]:
    """Return neighbouring columns whose numbers run like the parts of a date."""
    numbers = [_first_numbers(column) for column in table.columns()]
    years = [n for n, each in enumerate(numbers) if _within(each, 1700, 2299)]
    for year in years:
        orders = [
            [year, year + 1, year + 2],
            [year, year - 1, year - 2],
            [year, year - 2, year - 1],
        ]
        dates = [order for order in orders if _are_days(numbers, order)]
        if len(dates) == 1:
            return _with_unnamed_clock(table, numbers, dates[0])
        if not dates and not table.has_header and year + 2 < len(numbers):
            if _are_days_of_year(numbers[year], numbers[year + 1]):
                return _with_unnamed_clock(table, numbers, [year, year + 1])
            if _are_months(numbers[year], numbers[year + 1]):
                return [year, year + 1]
            if year and (np.diff(numbers[year]) > 0).all() and len(set(table.cells[0][:50])) == 1:
                return [year]
    return []


def assembled(columns: Sequence[Column]) -> Column:
    """Return one column from a year and the parts after it, or a date and its time of day."""
    first, others = columns[0], [_whole(column) for column in columns[1:]]
    name = " + ".join(column.name for column in columns)
    if first.mostly(is_year) and others and _is_day_of_year(others[0]):
        date, others = _from_day_of_year(_whole(first), others[0]), others[1:]
    elif first.mostly(is_year):
        _require_calendar_years(first, others)
        date, others = joined([_whole(first), *others[:2]], "--"), others[2:]
    elif len(others) > 1 and first.mostly(lambda cell: re.fullmatch(r"\d\d?", cell)):
        years = first.mapped(lambda cell: cell.strip().zfill(2))
        date, others = joined([others[1], others[0], years], ".."), others[2:]
    else:
        date = first.mapped(lambda cell: re.sub(MIDNIGHT, "", cell)) if others else first
    if len(others) == 1 and _is_hhmm(others[0]):
        others = [others[0].mapped(lambda cell: cell and f"{cell[:-2] or 0}:{cell[-2:]}")]
    stamps = replace(joined([date, *others], _MARKS[2:]), name=name)
    lacks_minutes = len(others) == 1 and not others[0].mostly(is_clock)
    return replace(stamps, cells=stamps.cells + ":00") if lacks_minutes else stamps


def _is_part(cell: str) -> bool:
    return re.fullmatch(r"\d+([.,]0*)?|[^\W\d]+\.?", cell) is not None or is_clock(cell)


def _is_water_year(column: Column) -> bool:
    return _WATER_YEAR.fullmatch(bare(column.name)) is not None


def _whole(column: Column) -> Column:
    """Return parts of dates without padding, and without the '.0' that some programs add."""
    return column.mapped(lambda cell: re.sub(r"^\s+|([.,]0*)?\s*$", "", cell))


def _numbers(cells: Sequence[str]) -> Floats:
    return np.asarray(pd.to_numeric(pd.Series(cells, dtype=object), errors="coerce"), dtype=float)


def _first_numbers(column: Column) -> Floats:
    return _numbers(column.cells[:_FIRST_ROWS].tolist())


def _within(numbers: Floats, lowest: int, highest: int) -> bool:
    """Whether nearly all are whole numbers in this range. The few others are reported later."""
    fit = (numbers >= lowest) & (numbers <= highest) & (numbers == np.round(numbers))
    return len(numbers) > 0 and bool(fit.mean() >= 0.9)


def _repeat(table: TextTable, positions: Sequence[int]) -> bool:
    """Whether the first rows are often alike in these columns, and not just by a slip."""
    rows = list(zip(*(table.cells[n][:_FIRST_ROWS] for n in positions), strict=True))
    return len(set(rows)) <= 0.75 * len(rows)


def _is_named_day_of_year(column: Column) -> bool:
    name = bare(column.name)
    if not (_DAY_OF_YEAR.fullmatch(name) or PART_NAMES[DAY].fullmatch(name)):
        return False
    numbers = _numbers(column.sample())
    return _within(numbers, 1, 366) and bool(_DAY_OF_YEAR.fullmatch(name) or (numbers > 31).any())


def _is_day_of_year(column: Column) -> bool:
    """Whether the part after a year is a day, and no month."""
    name = bare(column.name)
    if _DAY_OF_YEAR.fullmatch(name) or PART_NAMES[DAY].fullmatch(name):
        return True
    is_month = PART_NAMES[MONTH].fullmatch(name) is not None
    return not is_month and bool(np.mean(_numbers(column.sample()) > _PENTADS) > 0.1)


def _is_hhmm(column: Column) -> bool:
    cells = column.sample()
    if not cells or not all(re.fullmatch(r"\d{1,4}", cell) for cell in cells):
        return False
    hours, minutes = np.divmod(_numbers(cells), 100)
    is_padded = all(len(cell) == 4 for cell in cells) or bare(column.name) == "hhmm"
    return bool(
        (is_padded or np.mean(hours > 0) > 0.3) and hours.max() <= 24 and minutes.max() < 60
    )


def _has_midnight(column: Column) -> bool:
    """Times of day pass midnight, which the numbers of stations do not."""
    return bool(np.isin(_first_numbers(column), (0, 2400)).any())


def _are_days(numbers: Sequence[Floats], order: Sequence[int]) -> bool:
    """Whether these columns are year, month and day: most rows follow within a few days."""
    if min(order) < 0 or max(order) >= len(numbers) or len(numbers) < 4:
        return False
    year, month, day = (numbers[position] for position in order)
    if not (_within(month, 1, 12) and _within(day, 1, 31)):
        return False
    steps = np.diff(372 * year + 31 * month + day)
    steps = steps[steps != 0]
    if not len(steps):  # one day, with its hours
        return len(year) > 2 and order[1] > order[0]
    is_monthly = (day == 1).all() and (steps == 31).mean() > 0.7
    return bool(
        is_monthly or ((steps > 0) & (steps <= 10)).mean() > 0.7 or (steps == -1).mean() > 0.7
    )


def _are_days_of_year(year: Floats, day: Floats) -> bool:
    steps = np.diff(366 * year + day)
    is_in_order = len(steps) > 1 and ((steps >= 0) & (steps <= 2)).mean() > 0.9
    return bool(_within(day, 1, 366) and is_in_order and np.mean(day > _PENTADS) > 0.3)


def _are_months(year: Floats, month: Floats) -> bool:
    steps = np.diff(12 * year + month)
    return bool(_within(month, 1, 12) and (month == 12).any() and (steps == 1).mean() > 0.9)


def _with_unnamed_clock(table: TextTable, numbers: Sequence[Floats], date: list[int]) -> list[int]:
    """Add the hours and minutes that follow a date, unless they could be values or stations."""
    if clock := clock_in_digits(table, date):
        return [*date, *clock]
    hour, last = max(date) + 1, len(numbers) - 1
    if hour >= last or not _within(numbers[hour], 0, 24):
        return date
    has_minutes = hour + 1 < last and _within(numbers[hour + 1], 0, 59)
    if not _repeat(table, range(hour)):
        return date
    if has_minutes and (_repeat(table, range(hour + 1)) or _is_padded(table[hour + 1])):
        return [*date, hour, hour + 1]
    spans_the_day = np.nanmax(numbers[hour]) - np.nanmin(numbers[hour]) >= 12
    return [*date, hour] if spans_the_day or _is_padded(table[hour]) else date


def _is_padded(column: Column) -> bool:
    cells = column.sample()
    return all(len(cell) == 2 for cell in cells) and any(cell[0] == "0" for cell in cells)


def _from_day_of_year(years: Column, days: Column) -> Column:
    both = joined([years, days], " ")

    def as_date(cell: str) -> str:
        match = re.fullmatch(r"([12]\d{3}) (\d{1,3})", cell)
        if not match or not 1 <= int(match[2]) <= 365 + calendar.isleap(int(match[1])):
            raise both.error((both.cells == cell).argmax(), "is no day of a year. Correct it.")
        return str(datetime.date(int(match[1]), 1, 1) + datetime.timedelta(int(match[2]) - 1))

    return both.mapped(as_date)


def _require_calendar_years(years: Column, others: Sequence[Column]) -> None:
    """The autumn of a water year lies in another calendar year, and conventions differ on which."""
    if not others or not _is_water_year(years):
        return
    months = _first_numbers(others[0])
    turns = (np.diff(_first_numbers(years)) == 0) & (months[:-1] == 12) & (months[1:] == 1)
    if turns.any():
        raise years.error(
            turns.argmax() + 1,
            "is a water year that runs on past December, so it does not date the months. "
            "Add a column of calendar years.",
        )
