"""Station files ("produkt_…") from the Climate Data Center of the German weather service (DWD)."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from calib.series._source.names import choose_column
from calib.series._source.options import Stamps
from calib.series._source.record import Record, Source
from calib.series._source.steps import require_few_steps
from calib.series._tables.dates import parse_dates
from calib.series._tables.delimited import below_header
from calib.series._tables.table import TextTable
from calib.series._tables.values import record_of

# Rain of 1, 5, 10 and 60 minutes, of a day, a month and a year.
_SHORT_RAIN = ("RS_01", "RS_05", "RWS_10", "R1", "RTH_01", "RWH_01", "RTH_05", "RWH_05")
_RAIN = (*_SHORT_RAIN, "RS", "RSK", "MO_RR", "JA_RR")
_NO_VALUES = re.compile(r"STATIONS_ID|MESS_DATUM.*|QN.*|EOR|")
_FIRST_YEAR_IN_UTC = 2000  # earlier stamps are in UTC+1 in some products


def read(source: Source) -> Record:
    table = replace(below_header(source, " *STATIONS_ID", ";"), decimal=".")
    table = table.of_station(0, source.options.station)
    values = table[source.options.column or _main_column(table)]
    record = record_of(table, table[1], values, source.options, ["-999"])
    name = values.name.upper()
    if name in _SHORT_RAIN and "MESS_DATUM_ENDE" in table:
        record = _with_spans_spelled_out(record, table, source)
    if name in _RAIN:
        stamps: Stamps = "end" if name in _SHORT_RAIN else "start"
        record = replace(record, unit="mm", kind="amount", stamps=stamps)
    is_utc = record.series.index.min().year >= _FIRST_YEAR_IN_UTC
    return replace(record, timezone="UTC" if is_utc else None)


def _main_column(table: TextTable) -> str:
    names = [name for name in table.names if not _NO_VALUES.fullmatch(name.upper())]
    rain = next((name for name in _RAIN if name in table), None)
    return rain or names[choose_column(None, names, table.origin)]


def _with_spans_spelled_out(record: Record, table: TextTable, source: Source) -> Record:
    """Old one-minute files give a run of dry or missing minutes as one row, from and to."""
    starts, minute = record.series.index.to_numpy(), np.timedelta64(1, "m")
    ends = parse_dates(table["MESS_DATUM_ENDE"], source.options)[0].to_numpy()
    counts = (ends - starts) // minute + 1
    values = record.series.to_numpy()
    if (unclear := (counts < 1) | ((counts > 1) & (values > 0))).any():
        raise table.error("this row spans no minute, or has rain for several.", unclear.argmax())
    require_few_steps(int(counts.sum()))
    within = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    stamps = np.repeat(starts, counts) + within * minute
    series = pd.Series(np.repeat(values, counts), index=stamps, name=record.series.name)
    return replace(record, series=series, lines=np.repeat(table.lines, counts))
