"""Annual peaks of the US Geological Survey, in whichever layout they come."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from calib._base.notices import warn
from calib.series._source.peaks import PeakCode, PeakFacts
from calib.series._source.record import Record, Source
from calib.series._tables.table import Column, TextTable
from calib.series._tables.values import record_of

_FLOW = "peak_va"
_UNITS = {_FLOW: "ft3/s", "gage_ht": "ft", "ag_gage_ht": "ft"}
_HISTORIC = PeakCode("7", "historic", "historic")
_OF_THE_FLOOD = (
    _HISTORIC,
    PeakCode("3", "dam failure", "unfit"),
    PeakCode("O", "opportunistic", "unfit"),
    PeakCode("6", "regulation or diversion", "altered"),
    PeakCode("C", "urbanisation or other change", "altered"),
)
_OF_THE_FLOW = (
    PeakCode("1", "daily mean", "daily"),
    PeakCode("4", "less than stated", "bound"),
    PeakCode("8", "greater than stated", "bound"),
)


def read_peaks(source: Source, table: TextTable) -> Record:
    """Return the record of a table whose columns are named as in the tab-separated files."""
    values = table[source.options.column or _FLOW]
    record = record_of(table, _completed(table["peak_dt"]), values, source.options)
    name = values.name.lower()
    known = (*_OF_THE_FLOOD, *_OF_THE_FLOW) if name == _FLOW else _OF_THE_FLOOD
    cells = table["peak_cd"].cells if "peak_cd" in table else [""] * len(table.lines)
    codes = [tuple(each for each in known if each.code in cell) for cell in cells]
    if count := sum(_HISTORIC in row for row in codes):
        warn(
            f"{source.origin}: historic peaks (code 7), from outside the gauged years: {count}.",
            code="historic_peaks",
            file=source.origin,
            count=count,
        )
    facts = PeakFacts(codes=pd.Series(codes, index=record.series.index, dtype=object))
    return replace(record, unit=_UNITS.get(name), peaks=facts)


def _completed(dates: Column) -> Column:
    complete = np.array([_complete(cell.strip()) for cell in dates.cells], dtype=object)
    if (vague := complete != dates.cells).any():
        message = f"lacks its day or month, which is read as 1 ({vague.sum()} peaks in all)."
        warn(
            str(dates.error(vague.argmax(), message)),
            code="incomplete_dates",
            file=dates.origin,
            line=dates.lines[vague.argmax()],
            count=vague.sum(),
        )
    return replace(dates, cells=complete)


def _complete(date: str) -> str:
    """Put 01 for a month or day that is unknown, which the USGS writes as 00 or leaves out."""
    if not re.fullmatch(r"\d{4}(-\d\d){0,2}", date):
        return date
    return (date + "-01-01")[:10].replace("-00", "-01")
