"""Daily files (.dly) of MOPEX, the Model Parameter Estimation Experiment, in fixed columns."""

from dataclasses import replace

import numpy as np

from calib.series._source.options import Kind
from calib.series._source.record import Record, Source
from calib.series._source.steps import DAY
from calib.series._tables.fixed import fixed_table
from calib.series._tables.selection import selected
from calib.series._tables.values import record_of

_DATE_WIDTH, _VALUE_WIDTH = 8, 10
_GAP_CODES = ["-99", "-72.7778"]  # the latter is -99 °F in °C
_COLUMNS: dict[str, tuple[str, Kind]] = {
    "precipitation": ("mm", "amount"),
    "evaporation": ("mm", "amount"),
    "flow": ("mm/d", "mean"),
    "tmax": ("°C", "mean"),
    "tmin": ("°C", "mean"),
}


def read(source: Source) -> Record:
    lines = [line.rstrip() for line in source.text.split("\n")]
    length = len(next(filter(None, lines)))
    names = list(_COLUMNS)[: max(1, (length - _DATE_WIDTH) // _VALUE_WIDTH)]
    widths = [_DATE_WIDTH, *[_VALUE_WIDTH] * len(names)]
    for number, line in enumerate(lines, 1):
        if line and len(line) != sum(widths):
            raise source.error(
                f"this row has {len(line)} characters and not {sum(widths)}, "
                "so it is cut off or has slipped.",
                number,
            )
    table = replace(
        fixed_table(source.origin, lines, widths, 1).named(["date", *names]), decimal="."
    )
    table = selected(table, source.options)
    days = [f"{cell[:4]}-{cell[4:6]}-{cell[6:]}".replace(" ", "0") for cell in table[0].cells]
    dates = replace(table[0], cells=np.array(days, dtype=object))
    values = table[source.options.column or "flow"]
    record = record_of(table, dates, values, source.options, _GAP_CODES)
    unit, kind = _COLUMNS.get(values.name, (None, None))
    return replace(record, unit=unit, kind=kind, interval=DAY)
