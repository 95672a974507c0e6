"""Tables with a row for each month and a column for each of its days."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from calib._base.notices import warn
from calib.series._source.names import folded
from calib.series._source.options import Options, as_list
from calib.series._tables.date_parts import MONTH, PART_NAMES, YEAR, assembled
from calib.series._tables.dates import parse_dates
from calib.series._tables.numbers import GAP_WORDS
from calib.series._tables.repeats import is_flag_name
from calib.series._tables.table import TextTable
from calib.series._tables.values import holds_numbers

_DAYS = np.arange(1, 32)
_NO_VALUE = re.compile(r"-\d+\.?\d*|0(\.0*)?|9{3,}(\.9*)?")  # on a day that the month lacks


def by_day(table: TextTable, times: Sequence[int], options: Options) -> TextTable | None:
    """Return such a table with a row for each day, unless one of its columns is asked for."""
    names = [folded(table.names[position]) for position in times]
    if len(names) != 2 or not all(map(re.fullmatch, PART_NAMES[YEAR : MONTH + 1], names)):
        return None
    positions = _day_columns(table)
    if not positions:
        return None
    if options.column is not None:
        if table.position(str(options.column)) in positions:
            warn(
                f"{table.origin}: there seems to be a column for each day of the month, and "
                f"{options.column!r} is only one of them. Leave out column= to read all days.",
                code="one_day_a_month",
                file=table.origin,
                column=options.column,
            )
        return None
    months = parse_dates(assembled([table[position] for position in times]), options)[0]
    cells = np.column_stack([table.cells[position] for position in positions])
    exists = np.asarray(months.days_in_month)[:, None] >= _DAYS
    # Values on the 30th of February show that the columns are something else, such as members.
    gaps = GAP_WORDS.union(word.strip().casefold() for word in as_list(options.missing))
    spare = {cell.strip().casefold() for cell in cells[~exists]} - gaps
    if not all(map(_NO_VALUE.fullmatch, spare)):
        return None
    rows, days = np.nonzero(exists)
    dates = (months[rows] + pd.to_timedelta(days, "D")).strftime("%Y-%m-%d").to_numpy(object)
    return replace(
        table, names=["date", "value"], cells=[dates, cells[exists]], lines=table.lines[rows]
    )


def _day_columns(table: TextTable) -> list[int]:
    """Return the only run of columns of numbers that are named alike and count from 1 to 31."""
    runs: dict[str, dict[int, int]] = defaultdict(dict)
    for position, name in enumerate(table.names):
        match = re.fullmatch(r"(\D*)(\d{1,3})", folded(name))
        if match and not is_flag_name(name):
            runs[match[1]][int(match[2])] = position
    whole = [list(run.values()) for run in runs.values() if list(run) == _DAYS.tolist()]
    numeric = [run for run in whole if holds_numbers(table[run[0]].sample())]
    return numeric[0] if len(numeric) == 1 else []
