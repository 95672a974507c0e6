"""Tables of no particular agency."""

import re
from dataclasses import replace

import numpy as np

from calib._base.notices import warn
from calib.series._source.names import choose_column, folded, listed
from calib.series._source.options import Options, as_list
from calib.series._source.quantities import Measured, measured_by_name
from calib.series._source.record import Record, Source
from calib.series._tables.asides import without_messages
from calib.series._tables.date_patterns import is_date
from calib.series._tables.day_columns import by_day
from calib.series._tables.dialect import text_table
from calib.series._tables.keys import one_series, stated_unit
from calib.series._tables.numbers import means_zero
from calib.series._tables.repeats import is_flag_name
from calib.series._tables.selection import distinct_cells, rows_with, warn_of_dry_rows
from calib.series._tables.table import Column, TextTable
from calib.series._tables.time_columns import find_time
from calib.series._tables.values import holds_numbers, record_of

_COUNTERS = ("record", "recno")


def read(source: Source) -> Record:
    return read_table(text_table(source), source.options)


def read_table(table: TextTable, options: Options) -> Record:
    """Return the wanted column of a table, or its only column of numbers."""
    times, positions = find_time(table, options)
    rows, keys = one_series(table, positions, options)
    if daily := by_day(rows, positions, options):
        record = read_table(daily, replace(options, time=None, station=None, where=None))
        return replace(record, details={**record.details, "time column": times.name + " + day"})
    values = value_column(rows, [*positions, *keys], options)
    rows = without_messages(rows, values, options)
    if len(rows.lines) < len(table.lines):
        times, positions = find_time(rows, options)
        values = value_column(rows, [*positions, *keys], options)
    _warn_of_zeros_as_gaps(values, options)
    lists_wet_rows = options.absent == "zero" or options.counts_tips
    if lists_wet_rows and any(map(is_flag_name, options.where or {})):
        warn_of_dry_rows(table.origin)
    record = record_of(rows, times, values, options)
    details = {**record.details, "first line of data": str(rows.lines[0])}
    return replace(record, unit=record.unit or stated_unit(rows, values), details=details)


def value_column(table: TextTable, taken: list[int], options: Options) -> Column:
    """Return the wanted column, or the only one of numbers among those that are not taken."""
    if options.column is not None:
        return table[str(options.column)]
    tested = [table.position(name) for name in (*(options.where or {}), *(options.quality or {}))]
    others = [column for n, column in enumerate(table.columns()) if n not in (*taken, *tested)]
    numeric = [column for column in others if holds_numbers(column.sample())]
    if not numeric and options.tip_size is not None:
        return Column("tips", np.full(len(table.lines), "1", object), table.lines, table.origin)
    # A column without a name is the row counter that many programs write.
    named = [column for column in numeric or filter(_is_undated, others) if column.name]
    measured = [column for column in named if folded(column.name) not in _COUNTERS]
    candidates = measured or named or numeric
    if not numeric and len(named) > 1:  # values with marks, whose fault is told when they are read
        candidates = [
            column for column in named if column.mostly(re.compile(r"[<>]?\d+[.,]\d").match)
        ]
    if not candidates:
        raise table.error(
            "there is no column of numbers beside the dates. "
            "If each row is one tip of a rain gauge, give tip_size= and step=."
        )
    return candidates[choose_column(None, [column.name for column in candidates], table.origin)]


def _is_undated(column: Column) -> bool:
    return not any(map(is_date, column.sample()))


def _warn_of_zeros_as_gaps(values: Column, options: Options) -> None:
    words = {word.strip().casefold() for word in as_list(options.missing) if means_zero(word)}
    if not words or measured_by_name(values.name) is Measured.STATE:  # a dry gauge has no level
        return
    cells = [cell for cell in distinct_cells(values) if cell.casefold() in words]
    if cells:
        count = rows_with(values, cells).sum()
        warn(
            f"{values.origin}: missing= makes gaps of {count} rows with {listed(cells)}. Of flow "
            "or rain that means zero, so means come out too high. Write 0 in its place.",
            code="zeros_as_gaps",
            file=values.origin,
            count=count,
        )
