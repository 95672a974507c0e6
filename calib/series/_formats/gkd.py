"""Exports of the Bavarian hydrological service (GKD)."""

from dataclasses import replace

from calib.series._source.record import Record, Source
from calib.series._source.units import unit_in_name
from calib.series._tables.delimited import below_header, header_field
from calib.series._tables.values import record_of


def read(source: Source) -> Record:
    table = replace(below_header(source, '"?Datum"? *;', ";"), decimal=",")
    values = table[source.options.column or 1]
    record = record_of(table, table[0], values, source.options)
    # Daily files state the unit in a title above the header.
    title = header_field(source, r'(?=.*\[.*\n"?Datum"?;)') or ""
    is_rain = "niederschlag" in f"{title} {values.name}".lower()
    return replace(
        record,
        unit=record.unit or unit_in_name(title),
        timezone=header_field(source, '"?Zeitbezug:'),
        kind="amount" if is_rain else "mean" if values.name == "Mittelwert" else None,
    )
