"""Daily files of CAMELS, the large sample of US catchments: forcing, and streamflow."""

import re
from dataclasses import replace

from calib.series._source.record import Record, Source
from calib.series._source.steps import DAY
from calib.series._source.units import unit_name
from calib.series._tables.delimited import SPACES, below_header, header_field, split_text
from calib.series._tables.selection import selected
from calib.series._tables.table import TextTable, joined
from calib.series._tables.values import record_of

_FORCING_HEADER = r"Year\s+Mnth\s+Day"
_FLOW_COLUMNS = ["station", "year", "month", "day", "flow", "flag"]
_GAP = ["-999"]


def read(source: Source) -> Record:
    is_forcing = header_field(source, _FORCING_HEADER) is not None
    record = _forcing(source) if is_forcing else _streamflow(source)
    return replace(record, kind="mean", interval=DAY)


def _forcing(source: Source) -> Record:
    table = _complete(below_header(source, _FORCING_HEADER, SPACES), -1)
    values = table[source.options.column or "prcp"]
    # The hour is always 12 and stands for the whole day, which starts with that of the flow.
    record = record_of(table, joined(table.columns()[:3], "--"), values, source.options, _GAP)
    stated = re.search(r"\((.+)\)$", values.name)
    return replace(record, unit=unit_name(stated[1]) if stated else None)


def _streamflow(source: Source) -> Record:
    table = _complete(split_text(source.origin, source.text, SPACES, 1).named(_FLOW_COLUMNS), 4)
    table = selected(table, source.options).of_station("station", source.options.station)
    values = table[source.options.column or "flow"]
    record = record_of(table, joined(table.columns()[1:4], "--"), values, source.options, _GAP)
    series = record.series.mask(table["flag"].cells == "M")
    return replace(record, series=series, unit="ft3/s" if values.name == "flow" else None)


def _complete(table: TextTable, last_value: int) -> TextTable:
    """Between spaces, a missing field would move those after it into the wrong columns."""
    if (short := table[last_value].cells == "").any():
        raise table.error("this row is cut off, or lacks a field.", short.argmax())
    return replace(table, decimal=".")
