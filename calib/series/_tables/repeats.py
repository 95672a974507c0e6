"""Finds the column that explains why a table repeats its stamps."""

import re

import numpy as np
import pandas as pd

from calib._base.notices import warn
from calib._base.types import Ints
from calib.series._source.names import bare, listed
from calib.series._source.options import Options
from calib.series._source.steps import in_ticks, ticks
from calib.series._tables.selection import distinct_cells, where_option
from calib.series._tables.table import Column, TextTable

_FLAGS = re.compile(
    r"qual|flag|grade|status|approv|symbol|valid|remark|comment|bemerk|^(sym|qc|qa|qn|notes?)$"
)
_FEWEST_ROWS = 3
_HOUR = pd.Timedelta(hours=1)


def is_flag_name(name: str) -> bool:
    """Whether a heading announces quality flags or remarks."""
    return _FLAGS.search(bare(name)) is not None


def require_one_series(
    table: TextTable, series: "pd.Series[float]", values: Column, options: Options
) -> None:
    """Refuse rows that share a stamp because another column tells them apart.

    With `duplicates=` they are merged as asked, with a warning.
    """
    stamps = pd.DatetimeIndex(series.index)
    if options.counts_tips or (np.diff(ticks(stamps)) > 0).all():
        return
    groups = pd.factorize(stamps)[0]
    is_shared = np.bincount(groups)[groups] > 1
    differ = series.groupby(groups).nunique().max() > 1
    if is_shared.sum() < _FEWEST_ROWS or not differ or _may_be_autumn(stamps, groups):
        return
    columns = [column for column in table.columns() if column.name != values.name]
    for column in sorted(columns, key=lambda each: is_flag_name(each.name)):
        if _is_key(column, groups) or _counts_within(column, groups):
            _object(table, column, options)
            return


def _may_be_autumn(stamps: pd.DatetimeIndex, groups: Ints) -> bool:
    """Whether just one hour of the day is there twice, as when the clock goes back."""
    counts = np.bincount(groups)
    shared = stamps[counts[groups] > 1]
    clocks = shared - shared.normalize()
    is_fine = (np.diff(np.unique(ticks(stamps))) <= in_ticks(_HOUR)).any()
    return bool(counts.max() == 2 and is_fine and clocks.max() - clocks.min() < _HOUR)


def _is_key(column: Column, groups: Ints) -> bool:
    """Whether few cells split the rows into series, one of which mostly overlaps others."""
    codes, cells = pd.factorize(column.cells)
    counts = np.bincount(groups)
    if not 1 < len(cells) <= max(counts.max(), len(codes) // 4):
        return False
    sizes, overlaps = np.bincount(codes), np.bincount(codes, counts[groups] > 1)
    is_overlapping = (2 * overlaps > sizes) & (overlaps >= min(2, sizes.max()))
    still_repeated = pd.Series(groups * len(cells) + codes).duplicated().sum()
    return bool(is_overlapping.any() and 10 * still_repeated <= len(groups) - len(counts))


def _counts_within(column: Column, groups: Ints) -> bool:
    """Whether numbers rise within each stamp, as days do within a year, and are no row counter."""
    is_same = groups[1:] == groups[:-1]
    if 2 * is_same.sum() < len(is_same):
        return False
    rises = np.diff(pd.to_numeric(column.cells, errors="coerce").astype(float)) > 0
    return bool(rises[is_same].all() and (is_same.all() or not rises.all()))


def _object(table: TextTable, column: Column, options: Options) -> None:
    cells = distinct_cells(column)
    cause = f"rows share their stamps, and the column {column.name!r} tells them apart"
    advice = (
        f"If it names stations or quantities, choose one, as in "
        f"{where_option(column.name, cells[0], options)}. If it holds a part of the time, list all "
        "columns of the time in time=."
    )
    if options.duplicates is None:
        raise table.error(f"{cause}: {listed(cells)}. {advice}")
    if options.duplicates in ("mean", "sum") or not is_flag_name(column.name):
        warn(
            f"{table.origin}: duplicates={options.duplicates!r} merges different things: {cause}. "
            f"{advice}",
            code="mixed_series",
            file=table.origin,
            column=column.name,
        )
