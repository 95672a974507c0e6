"""Reads one series from a file."""

import io

import pandas as pd

from calib._errors import InputError, unknown_name
from calib.series._text import FilePath, read_text
from calib.series._units import convert


def read_series(
    path: FilePath, *, column: str | None = None, unit: str | None = None, to: str | None = None
) -> "pd.Series[float]":
    """Read a column of a CSV file whose first column holds ISO time stamps."""
    table = pd.read_csv(io.StringIO(read_text(path)), index_col=0)
    if column is None and table.shape[1] != 1:
        raise InputError(f"{path}: choose a column with column=: {', '.join(table.columns)}.")
    if column is not None and column not in table:
        raise unknown_name("column", column, table.columns)
    series = table[column or table.columns[0]].astype(float)
    series.index = pd.to_datetime(series.index, format="ISO8601").rename("time")
    return series if to is None else convert(series, unit, to)
