"""Reads tables of time windows, such as events that were edited in a spreadsheet."""

import re
from typing import Any

import numpy as np
import pandas as pd

from calib._base.types import Bools
from calib.series._formats.workbook import any_table
from calib.series._source.archives import WORKBOOKS
from calib.series._source.options import Decimal, Options
from calib.series._source.record import Source
from calib.series._source.text import FilePath
from calib.series._source.zones import localize, parse_zone
from calib.series._tables.date_patterns import has_clock
from calib.series._tables.dates import parse_dates
from calib.series._tables.numbers import GAP_WORDS, is_number, parse_numbers
from calib.series._tables.table import Column, TextTable
from calib.series._tables.time_columns import with_serials
from calib.series._tables.values import decimal_of
from calib.series._write import unguard

_TRUTH = {"true": True, "wahr": True, "false": False, "falsch": False}


def read_windows(
    path: FilePath,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Decimal | None = None,
    day_first: bool | None = None,
    date_format: str | None = None,
    century: int | None = None,
    timezone: str | None = None,
) -> pd.DataFrame:
    """Return the table in its own order, with `start` and `end` as time stamps.

    An end without a time of day is a `date`, since it stands for that whole day.
    Other named columns are kept as numbers, booleans or text. The options are `read_series`'s.
    """
    keywords = {name: value for name, value in locals().items() if name != "path"}
    source = Source(path, Options(**keywords))
    table = any_table(source)
    bounds: dict[str, Any] = _bounds(table, source.options)
    if (is_date := _ends_without_time(table, source, *bounds.values())).any():
        ends = zip(bounds["end"], is_date, strict=True)
        bounds["end"] = pd.Series(
            [end.date() if whole else end for end, whole in ends], dtype=object
        )
    names = {table[name].name: name for name in bounds}
    return pd.DataFrame(
        {
            names.get(column.name, column.name): (
                bounds[names[column.name]]
                if column.name in names
                else _typed(table, column, source.options)
            )
            for column in table.columns()
            if column.name
        }
    )


def _bounds(table: TextTable, options: Options) -> dict[str, pd.DatetimeIndex]:
    """Read both columns as one, so that either can settle the order of day and month."""
    cells = np.column_stack([table["start"].cells, table["end"].cells]).ravel()
    both = Column("start or end", cells, np.repeat(table.lines, 2), table.origin)
    stamps, _ = parse_dates(both, with_serials(both, options))
    if options.timezone and stamps.tz is None:
        stamps = localize(
            stamps, options.timezone, lambda n: f"{both.origin}, line {both.lines[n]}"
        )
    elif options.timezone:
        stamps = stamps.tz_convert(parse_zone(options.timezone))
    starts, ends = stamps[0::2], stamps[1::2]
    # A start within the day that ends the event is judged once that end has its time.
    is_same_day = (ends == ends.normalize()) & (ends == starts.normalize())
    if (backwards := (ends < starts) & ~is_same_day).any():
        row = int(backwards.argmax())
        raise table.error(f"the end {ends[row]} lies before the start {starts[row]}.", row)
    return {"start": starts, "end": ends}


def _ends_without_time(
    table: TextTable, source: Source, starts: pd.DatetimeIndex, ends: pd.DatetimeIndex
) -> Bools:
    is_midnight = np.asarray(ends == ends.normalize())
    cells = table["end"].cells
    if source.container in WORKBOOKS or all(map(is_number, cells)):
        # A spreadsheet keeps a date as its midnight, so only the whole table tells them apart.
        return np.full(len(ends), is_midnight.all() and (starts == starts.normalize()).all())
    has_time = [has_clock(cell) or ":" in cell for cell in cells]
    return np.asarray(is_midnight & ~np.array(has_time, dtype=bool))


def _typed(table: TextTable, column: Column, options: Options) -> object:
    texts = [cell.strip() for cell in column.cells]
    filled = [text.casefold() for text in texts if text.casefold() not in GAP_WORDS]
    if filled and all(text in _TRUTH for text in filled):
        truths = [_TRUTH.get(text.casefold()) for text in texts]
        return truths if len(filled) == len(texts) else pd.array(truths, dtype="boolean")
    if not all(is_number(text) or text in ("inf", "-inf") for text in filled):
        return [unguard(text) for text in texts]
    return _numbers(table, column, options)


def _numbers(table: TextTable, column: Column, options: Options) -> object:
    words = GAP_WORDS | {"inf", "-inf"}
    values = parse_numbers(column, options.decimal, lambda: decimal_of(table, column), words)
    values[column.cells == "inf"], values[column.cells == "-inf"] = np.inf, -np.inf
    is_whole = all(re.fullmatch(r"\s*-?\d{1,15}\s*", cell) for cell in column.cells)
    return values.astype(np.int64) if is_whole else values
