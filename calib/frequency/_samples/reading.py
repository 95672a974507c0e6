"""Reads whatever holds floods: a flow series, monthly maxima, or peaks with or without dates."""

import re
import unicodedata
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib._base.notices import held_back, warn
from calib.series._formats import usgs
from calib.series._formats.workbook import any_table
from calib.series._read import read_record
from calib.series._source.options import Options
from calib.series._source.record import NoTimeError, Record, Source
from calib.series._source.text import FilePath
from calib.series._source.units import convert, unit_in_name, unit_name
from calib.series._tables.numbers import is_number
from calib.series._tables.table import Column, TextTable
from calib.series._tables.values import read_values

_OCCURRENCE = "Zeitpunkt_des_Auftretens"


class Floods(NamedTuple):
    """`values` are an array if they have no dates. `are_maxima`: known to be no means."""

    values: Any
    unit: str
    are_maxima: bool = False


def read_floods(path: FilePath, options: Options) -> Floods:
    try:
        record = read_record(path, options)
    except NoTimeError as error:
        return _undated(Source(path, options), error)
    series, source = record.series, Source(path, options)
    are_maxima = record.details["format"] == "bafu" and "maxima" in source.head.lower()
    if are_maxima and options.time is None and "monatsmaxima" in source.head.lower():
        series = _at_occurrence(series, source)
    if record.details["format"] == "usgs":
        series = _without_historic(record, source)
    return Floods(series, options.to or record.unit or options.unit or "", are_maxima)


def _undated(source: Source, refusal: InputError) -> Floods:
    options, is_workbook = source.options, source.container is not None
    table = any_table(source)
    column = _list_in(table, options.column, refusal)
    if options.header_line is None:
        above = [column.name] if is_workbook else source.text.split("\n")
        _check_header(above[: table.lines[0] - 1], source)
    values, _ = read_values(table, column, options)
    if gaps := np.isnan(values).sum():
        warn(
            f"{source.path}: rows without a value are left out: {gaps}.",
            code="empty_rows",
            count=gaps,
        )
    return Floods(*_in_unit(values[~np.isnan(values)], _unit_of(table, column.name), options))


def _list_in(table: TextTable, name: str | None, refusal: InputError) -> Column:
    """Return the named column, the only one with digits, or the only row."""
    if name is not None:
        return table[name]
    if len(table.lines) == 1:
        cells = np.concatenate(table.cells)
        return Column("1", cells, np.repeat(table.lines, len(cells)), table.origin)
    filled = [each for each in table.columns() if re.search(r"\d", "".join(each.sample()))]
    if len(filled) != 1:
        raise InputError(
            f"{refusal} A list of peaks has one value a line, or needs column=. If its commas are "
            "decimal marks, give separator=';' and decimal=','."
        )
    return filled[0]


def _check_header(lines: list[str], source: Source) -> None:
    """Without dates, a mistyped value looks like a header, and what lies above it like a title."""
    for number, line in enumerate(lines, 1):
        words = unicodedata.normalize("NFKC", line).strip(' \t,;"').split()
        if len(words) == 1 and is_number(words[0]):
            raise source.error(
                f"{line.strip()!r} looks like a value, but the list seems to begin on line "
                f"{len(lines) + 1}. Mend the lines above that, or give header_line=.",
                number,
            )
    if lines and any(map(is_number, lines[-1].split())):
        warn(
            f"{source.path}: {lines[-1].strip()!r} is read as the header, and not as a value.",
            code="doubtful_header",
            header=lines[-1].strip(),
        )


def _unit_of(table: TextTable, name: str) -> str | None:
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
    table = usgs._site_table(source)
    if "peak_cd" not in table:
        return record.series
    rows = zip(table["peak_dt"].cells, table["peak_cd"].cells, strict=True)
    days = [usgs._complete(day.strip()) for day, codes in rows if "7" in codes]
    is_historic = pd.DatetimeIndex(record.series.index).strftime("%Y-%m-%d").isin(days)
    if is_historic.any():
        peaks = ", ".join(f"{peak:g}" for peak in record.series[is_historic])
        warn(
            f"Historic peaks are left out, since they are no annual maxima of the record: {peaks}.",
            code="historic_peaks_left_out",
            peaks=record.series[is_historic],
        )
    return record.series[~is_historic]
