"""Station files ("produkt_…") from the Climate Data Center of the German weather service (DWD)."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from calib._base.notices import warn
from calib._base.timeaxis import require_few_steps
from calib.series._source.names import choose_column
from calib.series._source.record import Record, Source
from calib.series._tables.dates import parse_dates
from calib.series._tables.delimited import below_header
from calib.series._tables.table import TextTable
from calib.series._tables.values import record_of

_MINUTES_OF_RAIN = {
    **{"RS_01": 1, "RS_05": 5, "RWS_10": 10, "R1": 60},
    **{"RTH_01": 1, "RWH_01": 1, "RTH_05": 5, "RWH_05": 5},
}
_OLDER_RAIN = "NIEDERSCHLAGSHOEHE"  # of an hour, a day or a month
_RAIN = (*_MINUTES_OF_RAIN, "RS", "RSK", "MO_RR", "JA_RR", _OLDER_RAIN)
_NO_VALUES = re.compile(r"STATIONS_ID|MESS_DATUM.*|QN.*|QUALITAETS_.*|STRUKTUR_VERSION|EOR|")
_START_OF_UTC = pd.Timestamp("2000-01-01")
_EARLIER_ZONE, _EARLIER_OFFSET = "+01:00", pd.Timedelta(hours=1)
_HOURLY_CLOCK = "differs by station and period: see Metadaten_Parameter in the download"


def read(source: Source) -> Record:
    table = replace(below_header(source, " *STATIONS_ID", ";"), decimal=".")
    table = table.of_station(0, source.options.station)
    values = table[source.options.column or _main_column(table)]
    record = record_of(table, table[1], values, source.options, ["-999"])
    name, stamp = values.name.upper(), table[1].cells[0].strip()
    if name == _OLDER_RAIN and re.fullmatch(r"\d{10}", stamp):
        name = "R1"
    if name in _MINUTES_OF_RAIN:
        interval = pd.Timedelta(minutes=_MINUTES_OF_RAIN[name])
        record = replace(record, stamps="end", interval=interval)
        if "MESS_DATUM_ENDE" in table:
            record = _with_spans_spelled_out(record, table, source)
    if name in _RAIN:
        record = replace(record, unit="mm", kind="amount")
    return _with_its_clock(record, source, stamp)


def _with_its_clock(record: Record, source: Source, stamp: str) -> Record:
    """Products of minutes are in UTC+1 before 2000. Older hours follow no general rule."""
    stamps = pd.DatetimeIndex(record.series.index)
    is_earlier = stamps < _START_OF_UTC
    if not is_earlier.any():
        return replace(record, timezone="UTC")
    if re.fullmatch(r"\d{10}", stamp):
        if source.options.to_timezone and not source.options.timezone:
            raise source.error(
                f"before 2000, the clock of hourly values {_HOURLY_CLOCK}. "
                "If it is the same throughout, give it with timezone=."
            )
        return replace(record, details={**record.details, "clock": _HOURLY_CLOCK})
    if not re.fullmatch(r"\d{12}", stamp):
        return record
    if is_earlier.all():
        return replace(record, timezone=_EARLIER_ZONE)
    if not source.options.to_timezone:
        warn(
            f"{source.origin}: the stamps change from UTC+1 to UTC in 2000. The earlier ones are "
            "moved back an hour, so that all are in UTC. Give to_timezone= to choose the clock.",
            code="clock_changes",
            file=source.origin,
        )
    in_utc = stamps.where(~is_earlier, stamps - _EARLIER_OFFSET)
    return replace(record, series=record.series.set_axis(in_utc), timezone="UTC")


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
