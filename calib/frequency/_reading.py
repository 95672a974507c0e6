"""Reads whatever holds floods: a flow series, monthly maxima, or peaks with or without dates."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calib._errors import InputError, warn
from calib.frequency._held_back import held_back
from calib.series import _usgs
from calib.series._dialect import text_table
from calib.series._options import Options
from calib.series._read import read_record
from calib.series._record import Record, Source
from calib.series._table import Table
from calib.series._text import FilePath
from calib.series._units import convert, unit_in_name, unit_name
from calib.series._values import read_values
from calib.series._workbook import sheet_table

_OCCURRENCE = "Zeitpunkt_des_Auftretens"


class Floods(NamedTuple):
    """`values` are an array if they have no dates. `are_maxima`: known to be no means."""

    values: Any
    unit: str
    are_maxima: bool = False


def read_floods(path: FilePath, options: Options) -> Floods:
    try:
        record = read_record(path, options)
    except InputError as error:
        if "this is not a time series" not in str(error):
            raise
        return _undated(Source(path, options), error)
    series, source = record.series, Source(path, options)
    are_maxima = record.details["format"] == "bafu" and "maxima" in source.head.lower()
    if are_maxima and options.time is None and "monatsmaxima" in source.head.lower():
        series = _at_occurrence(series, source)
    if record.details["format"] == "usgs":
        series = _without_historic(record, source)
    return Floods(series, options.to or record.unit or options.unit or "", are_maxima)


def _undated(source: Source, refusal: InputError) -> Floods:
    """Read a bare list. Among several columns one must be named, since another may hold dates."""
    options = source.options
    table = sheet_table(source) if source.first_bytes.startswith(b"PK") else text_table(source)
    if len(table.names) > 1 and options.column is None:
        raise InputError(
            f"{refusal} For a list of peaks, name its column: {', '.join(table.names)}."
        )
    column = table[0 if options.column is None else options.column]
    values, _ = read_values(table, column, options)
    if gaps := np.isnan(values).sum():
        warn(f"{source.path}: rows without a value are left out: {gaps}.")
    return Floods(*_in_unit(values[~np.isnan(values)], _unit_of(table, column.name), options))


def _unit_of(table: Table, name: str) -> str | None:
    return unit_name(table.units.get(name)) or unit_in_name(name)


def _in_unit(values: Any, stated: str | None, options: Options) -> tuple[Any, str]:
    unit = options.unit or stated
    if options.to is None:
        return values, unit or ""
    if unit is None:
        raise InputError("The list does not state its unit, so it cannot be converted. Give unit=.")
    return convert(values, unit, options.to, None), options.to


def _at_occurrence(series: "pd.Series[float]", source: Source) -> "pd.Series[float]":
    """Stamp BAFU's maxima with the time of each peak, which shows a flood that two months share."""
    try:
        with held_back():
            timed = read_record(source.path, replace(source.options, time=_OCCURRENCE)).series
    except InputError:
        return series
    known = series.dropna()
    if not np.array_equal(timed.dropna(), known):
        return series
    # A peak at the very end of its month is stamped with the first instant of the next.
    starts, times = pd.DatetimeIndex(known.index), pd.DatetimeIndex(timed.dropna().index)
    ends = starts + pd.offsets.MonthBegin() - pd.Timedelta(seconds=1)
    return known.set_axis(times.where(times < ends, ends))


def _without_historic(record: Record, source: Source) -> "pd.Series[float]":
    """Leave out the USGS's peaks from outside the gauged years, which are known for being large."""
    table = _usgs._site_table(source)
    if "peak_cd" not in table:
        return record.series
    rows = zip(table["peak_dt"].cells, table["peak_cd"].cells, strict=True)
    days = [_usgs._complete(day.strip()) for day, codes in rows if "7" in codes]
    is_historic = pd.DatetimeIndex(record.series.index).strftime("%Y-%m-%d").isin(days)
    if is_historic.any():
        peaks = ", ".join(f"{peak:g}" for peak in record.series[is_historic])
        warn(
            f"Historic peaks are left out, since they are no annual maxima of the record: {peaks}."
        )
    return record.series[~is_historic]
