"""Tables of no particular agency."""

import re
from dataclasses import replace

import numpy as np

from calib.series._source.names import choose_column, folded
from calib.series._source.options import Options
from calib.series._source.record import Record, Source
from calib.series._tables.date_patterns import is_date
from calib.series._tables.dialect import text_table
from calib.series._tables.table import Column, TextTable
from calib.series._tables.time_columns import find_time
from calib.series._tables.values import holds_numbers, record_of

_SITE_NAMES = re.compile(r"(station|site|messstelle)s?(id|no|nr|number|name|code)?|(gauge|gage)id")


def read(source: Source) -> Record:
    return read_table(text_table(source), source.options)


def read_table(table: TextTable, options: Options) -> Record:
    """Return the wanted column of a table, or its only column of numbers."""
    times, positions = find_time(table, options)
    sites = [n for n, name in enumerate(table.names) if _SITE_NAMES.fullmatch(folded(name))]
    if sites and options.column != table.names[sites[0]] and _names_sites(table[sites[0]]):
        table = table.of_station(sites[0], options.station)
        times, positions = find_time(table, options)
        positions = [*positions, sites[0]]
    record = record_of(table, times, value_column(table, positions, options), options)
    return replace(record, details={**record.details, "first line of data": str(table.lines[0])})


def _names_sites(column: Column) -> bool:
    """Whether the cells are names or whole numbers, rather than what a gauge has measured."""
    cells = column.sample()
    return bool(cells) and (not holds_numbers(cells) or all(map(str.isdigit, cells)))


def value_column(table: TextTable, time_positions: list[int], options: Options) -> Column:
    if options.column is not None:
        return table[str(options.column)]
    others = [column for n, column in enumerate(table.columns()) if n not in time_positions]
    numeric = [column for column in others if holds_numbers(column.sample())]
    if not numeric and options.tip_size is not None:
        return Column("tips", np.full(len(table.lines), "1", object), table.lines, table.origin)
    # A column without a name is the row counter that many programs write.
    named = [column for column in numeric or filter(_is_undated, others) if column.name]
    candidates = named or numeric
    if not candidates or (not numeric and len(named) > 1):
        raise table.error(
            "there is no column of numbers beside the dates. "
            "If each row is one tip of a rain gauge, give tip_size= and step=."
        )
    return candidates[choose_column(None, [column.name for column in candidates], table.origin)]


def _is_undated(column: Column) -> bool:
    return not any(map(is_date, column.sample()))
