"""SWMM's user-prepared rain files: station, year, month, day, hour, minute, value."""

import re
from dataclasses import replace

from calib.series._source.record import Record, Source
from calib.series._tables.delimited import SPACES, split_text
from calib.series._tables.selection import wet_rows
from calib.series._tables.table import joined
from calib.series._tables.values import record_of

_NAMES = ["station", "year", "month", "day", "hour", "minute", "rain"]


def read(source: Source) -> Record:
    text = re.sub(";.*", "", source.text)
    table = replace(split_text(source.origin, text, SPACES, 1).named(_NAMES), decimal=".")
    if (short := table["rain"].cells == "").any():
        raise table.error("this row is cut off: it has fewer than 7 fields.", short.argmax())
    table = wet_rows(table, "station", source.options)
    times = joined(table.columns()[1:6], "-- :")
    record = record_of(table, times, table[source.options.column or "rain"], source.options)
    # The model's input file, not this one, says whether these are depths or intensities.
    return replace(record, kind="amount", absent="zero")
