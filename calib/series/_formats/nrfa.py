"""Files of the UK National River Flow Archive: CSV exports, and WINFAP's peaks (.AM, .PT)."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from calib._base.notices import warn
from calib._base.types import Bools, Ints
from calib.series._source.peaks import PeakFacts
from calib.series._source.record import Record, Source
from calib.series._source.units import unit_name
from calib.series._tables.date_patterns import MONTHS
from calib.series._tables.delimited import below_header, header_field, split_text
from calib.series._tables.selection import selected
from calib.series._tables.values import record_of

_PEAK_COLUMNS = {"date": "", "flow": "m3/s", "stage": "m"}
_DATE = r"\d\d? \w{3} \d{4}|\d{4}-\d\d-\d\d"
_DAYS_A_YEAR = 365.25


def read(source: Source) -> Record:
    is_winfap = header_field(source, r"(?=\[STATION NUMBER\])") is not None
    return _peaks(source) if is_winfap else _export(source)


def _export(source: Source) -> Record:
    name = header_field(source, "dataType,id,") or "value"
    table = below_header(source, "data,last,", ",", ["date", name, "flag"])
    table = replace(table, decimal=".")
    record = record_of(table, table[0], table[source.options.column or 1], source.options)
    stated, last = header_field(source, "data,last,") or "", table.cells[0][-1].strip()
    if re.match(r"\d{4}-", last) and last < stated[: len(last)]:
        warn(
            f"{source.origin}: the header announces values until {stated}, and they end at {last}.",
            code="file_cut_off",
            file=source.origin,
            announced_end=stated,
            end=last,
        )
    is_rain = "rain" in (header_field(source, "dataType,parameter,") or "").lower()
    unit = unit_name(header_field(source, "dataType,units,"))
    return replace(record, unit=unit, kind="amount" if is_rain else None)


def _section(source: Source, title: str) -> re.Match[str] | None:
    pattern = rf"^\[(?:{title})\].*\n(?P<body>(?:(?!\[).*\n)*+)\[END\]"
    return re.search(pattern, source.text, re.IGNORECASE | re.MULTILINE)


def _peaks(source: Source) -> Record:
    section = _section(source, "AM Values|POT Values")
    if section is None:
        raise source.error("no [AM Values] or [POT Values] up to an [END]. Is the file cut off?")
    line = source.text.count("\n", 0, section.start("body")) + 1
    table = split_text(source.origin, section["body"], ",", line).named(list(_PEAK_COLUMNS))
    table = selected(replace(table, decimal=".", units=_PEAK_COLUMNS), source.options)
    values = table[source.options.column or "flow"]
    record = record_of(table, table[0], values, source.options, ["-9999", "-9.999"])
    rejected = _rejected(source, pd.DatetimeIndex(record.series.index))
    if rejected.any():
        warn(
            f"{source.origin}: peaks that the archive rejects are read as gaps: {rejected.sum()}.",
            code="rejected_peaks",
            file=source.origin,
            count=rejected.sum(),
        )
    is_annual = _section(source, "AM Values") is not None
    facts = PeakFacts() if is_annual else _over_threshold(source, values.name)
    return replace(record, series=record.series.mask(rejected), peaks=facts)


def _over_threshold(source: Source, column: str) -> PeakFacts:
    stated = re.fullmatch(r"\d*\.?\d+", header_field(source, "Threshold,") or "")
    days = _days(source, "POT Details").difference(_days(source, "POT Gaps"))
    days = days.difference(_days(source, "POT Rejected"))
    return PeakFacts(
        is_over_threshold=True,
        threshold=float(stated[0]) if stated and column == "flow" else None,
        threshold_unit=_PEAK_COLUMNS["flow"],
        years=len(days) / _DAYS_A_YEAR or None,
    )


def _days(source: Source, title: str) -> pd.DatetimeIndex:
    """Return the days of the periods that a section lists, with both ends."""
    days = pd.DatetimeIndex([])
    for first, last in _ranges(source, title, _DATE):
        try:
            days = days.union(pd.date_range(first, last))
        except ValueError:
            raise source.error(f"{first} to {last}, under [{title}], is no period.") from None
    return days


def _rejected(source: Source, stamps: pd.DatetimeIndex) -> Bools:
    """Return the peaks in rejected water years (.AM), or in rejected periods (.PT)."""
    rejected = np.zeros(len(stamps), dtype=bool)
    years = _water_years(source, stamps)
    for first, last in _ranges(source, "AM Rejected", r"\d{4}"):
        rejected |= (years >= int(first)) & (years <= int(last))
    days = stamps.tz_localize(None).normalize()
    return rejected | days.isin(_days(source, "POT Rejected"))


def _ranges(source: Source, title: str, bound: str) -> list[tuple[str, str]]:
    section = _section(source, title)
    return re.findall(rf"({bound})[^,\n]*, *({bound})", section["body"]) if section else []


def _water_years(source: Source, stamps: pd.DatetimeIndex) -> Ints:
    """A water year is named for the year in which it starts, at 09:00."""
    month = (header_field(source, "Year Type,[^,]*,") or "oct").lower()
    if (stamps != stamps.normalize()).any():
        stamps = stamps - pd.Timedelta(hours=9)
    return np.asarray(stamps.year - (stamps.month < MONTHS.get(month, 10)), dtype=np.int64)
