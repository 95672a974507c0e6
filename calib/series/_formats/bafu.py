"""Exports of the Swiss Federal Office for the Environment (BAFU)."""

from dataclasses import replace

import pandas as pd

from calib._base.errors import InputError
from calib.series._source.peaks import PeakFacts
from calib.series._source.record import Record, Source
from calib.series._source.units import unit_name
from calib.series._tables.dates import parse_dates
from calib.series._tables.delimited import below_header
from calib.series._tables.table import TextTable
from calib.series._tables.values import record_of

_OCCURRENCE = "Zeitpunkt_des_Auftretens"


def read(source: Source) -> Record:
    options = source.options
    table = replace(below_header(source, "Stationsname;", ";"), decimal=".")
    table = table.of_station("Stationsnummer", options.station)
    times = table[options.time if isinstance(options.time, str) else "Zeitstempel"]
    if times.name != "Zeitstempel":  # a gap has no time of occurrence
        table = table.keep(times.cells != "")
    record = record_of(table, table[times.name], table[options.column or "Wert"], options)
    product = table["Zeitreihe"].cells[0].lower()
    return replace(
        record,
        unit=unit_name(table["Parametereinheit"].cells[0]),
        timezone="+01:00",
        kind="mean" if "mittel" in product else None,
        peaks=_peak_facts(source, table, record, product) if "maxima" in product else None,
    )


def _peak_facts(source: Source, table: TextTable, record: Record, product: str) -> PeakFacts:
    """The time of each monthly peak shows a flood that two months share."""
    if "monatsmaxima" not in product or source.options.time or _OCCURRENCE not in table:
        return PeakFacts()
    is_known = record.series.notna().to_numpy()
    try:
        times = parse_dates(table.keep(is_known)[_OCCURRENCE], source.options)[0]
    except InputError:
        return PeakFacts()
    starts = pd.DatetimeIndex(record.series.index[is_known])
    # A peak at the very end of its month is stamped with the first instant of the next.
    ends = starts + pd.offsets.MonthBegin() - pd.Timedelta(seconds=1)
    delays = pd.Series(pd.NaT, index=record.series.index, dtype="m8[us]")
    delays[is_known] = times.where(times < ends, ends) - starts
    return PeakFacts(delays=delays)
