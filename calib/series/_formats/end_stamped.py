"""Plain tables whose sums and means are known to be stamped at the end of their step.

They are KNMI's hourly files, and Campbell's TOA5, whose fourth line says what each column is.
"""

import csv
from dataclasses import replace

from calib.series._formats import plain
from calib.series._source.options import Kind
from calib.series._source.record import Record, Source

_OF_TOA5: dict[str, Kind] = {"Tot": "amount", "Avg": "mean"}
_OF_KNMI: dict[str, Kind] = {"RH": "amount"}


def read(source: Source) -> Record:
    record = plain.read(source)
    kind = _kinds(source).get(str(record.series.name))
    if kind is None or source.options.counts_tips:  # a table of single tips has no step
        return record
    return replace(record, kind=kind, stamps="end")


def _kinds(source: Source) -> dict[str, Kind]:
    if not source.head.lstrip('"').startswith("TOA5"):
        return _OF_KNMI
    rows = list(csv.reader(source.head.split("\n", 4)[:4]))
    pairs = zip(rows[1], rows[-1], strict=False)
    return {name: _OF_TOA5[done] for name, done in pairs if done in _OF_TOA5}
