"""Tab-separated (RDB) files of the US Geological Survey: daily, instantaneous and peak values."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from calib._base.types import Ints
from calib.series._formats.usgs_peaks import read_peaks
from calib.series._source.names import choose, choose_column
from calib.series._source.options import as_list
from calib.series._source.record import Record, Source
from calib.series._source.zones import at_offsets
from calib.series._tables.delimited import require_complete, split_text
from calib.series._tables.selection import selected
from calib.series._tables.table import Column, TextTable
from calib.series._tables.values import record_of

_HEADER = r"agency_cd\t"
# In the order in which a parameter counts as the main one: discharge, gauge height, rain.
_UNITS = {"00060": "ft3/s", "00061": "ft3/s", "00065": "ft", "00045": "in", "72019": "ft"}
_DISCHARGE, _RAIN, _MEAN = ("00060", "00061"), "00045", "00003"
_NO_FLOW = ["zfl", "dry"]  # which say nothing about a gauge height
_GAP_CODES = [
    *("Ice", "Eqp", "Ssn", "Bkw", "Dis", "Rat", "Mnt", "Fld", "Pr", "Nd", "Tst", "***"),
    *_NO_FLOW,
]
_OFFSET_HOURS = {
    **{"UTC": 0, "GMT": 0, "AST": -4, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7},
    **{"MDT": -6, "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10, "GST": 10},
}


def read(source: Source) -> Record:
    table = selected(_site_table(source), source.options)
    if "peak_dt" in table:
        return read_peaks(source, table)
    values = table[source.options.column or _main_column(table)]
    times = table[source.options.time if isinstance(source.options.time, str) else "datetime"]
    parameter = _parameter(values.name)
    if parameter in _DISCHARGE:
        values = _with_zero_flows(values, source)
    record = record_of(table, times, values, source.options, _GAP_CODES)
    record = replace(record, unit=_UNITS.get(parameter))
    if "tz_cd" in table:
        wall, offsets = pd.DatetimeIndex(record.series.index), _offsets(table["tz_cd"])
        stamps = at_offsets(wall, offsets, source.origin, source.options.names_zone)
        record = replace(record, series=record.series.set_axis(stamps), kind="instant")
    if parameter == _RAIN:
        record = replace(record, kind="amount", stamps="end" if "tz_cd" in table else "start")
    return record


def _with_zero_flows(values: Column, source: Source) -> Column:
    words = set(_NO_FLOW) - {word.lower() for word in as_list(source.options.missing)}
    is_zero = pd.Series(values.cells).str.strip().str.lower().isin(words)
    return replace(values, cells=np.where(is_zero, "0", values.cells))


def _site_table(source: Source) -> TextTable:
    """Return the rows of one site. Each site may bring a header of its own."""
    blocks = _blocks(source)
    sites = {site: block for block in blocks for site in pd.unique(block["site_no"].cells)}
    names = list(sites)
    site = names[choose(source.options.station, names, "station", source.origin)]
    return sites[site].of_station("site_no", site)


def _blocks(source: Source) -> list[TextTable]:
    headers = list(re.finditer(f"^{_HEADER}.*\n?(?:\\d*[sdn]\t.*\n?)?", source.text, re.I | re.M))
    blocks = []
    for header, stop in zip(headers, [*(each.start() for each in headers[1:]), None], strict=False):
        body = re.sub(r"^#.*", "", source.text[header.end() : stop], flags=re.MULTILINE)
        if body.strip():
            line = source.text.count("\n", 0, header.end()) + 1
            table = split_text(source.origin, body, "\t", line)
            require_complete(table, body, "\t")
            blocks.append(replace(table.named(header[0].split("\n")[0].split("\t")), decimal="."))
    if not blocks:
        raise source.error("there are no rows of data.")
    return blocks


def _parameter(name: str) -> str:
    match = re.fullmatch(r"\d+_(\d{5})(?:_\d{5})?", name)
    return match[1] if match else ""


def _main_column(table: TextTable) -> str:
    names = [name for name in table.names if _parameter(name)]
    if not names:
        raise table.error("this USGS product has no main value. Give column= and time=.")
    main = next((code for code in _UNITS if code in map(_parameter, names)), None)
    names = [name for name in names if _parameter(name) == main] or names
    names = [name for name in names if name.endswith(f"_{_MEAN}")] or names
    return names[choose_column(None, names, table.origin)]


def _offsets(column: Column) -> Ints:
    hours = pd.Series(column.cells).map(_OFFSET_HOURS)
    if hours.hasnans:
        raise column.error(hours.isna().argmax(), "is not a known time zone.")
    return np.asarray(60 * hours, dtype=np.int64)
