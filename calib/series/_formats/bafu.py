"""Exports of the Swiss Federal Office for the Environment (BAFU)."""

from dataclasses import replace

from calib.series._source.record import Record, Source
from calib.series._source.units import unit_name
from calib.series._tables.delimited import below_header
from calib.series._tables.values import record_of


def read(source: Source) -> Record:
    options = source.options
    table = replace(below_header(source, "Stationsname;", ";"), decimal=".")
    table = table.of_station("Stationsnummer", options.station)
    times = table[options.time if isinstance(options.time, str) else "Zeitstempel"]
    if times.name != "Zeitstempel":  # a gap has no time of occurrence
        table = table.keep(times.cells != "")
    record = record_of(table, table[times.name], table[options.column or "Wert"], options)
    return replace(
        record,
        unit=unit_name(table["Parametereinheit"].cells[0]),
        timezone="+01:00",
        kind="mean" if "mittel" in table["Zeitreihe"].cells[0].lower() else None,
    )
