"""Annual peaks of the US Geological Survey in the fixed columns of WATSTORE, as PeakFQ reads."""

from dataclasses import replace

import numpy as np

from calib._base.notices import warn
from calib.series._formats.usgs_peaks import read_peaks
from calib.series._source.record import Record, Source
from calib.series._tables.fixed import fixed_table
from calib.series._tables.selection import selected
from calib.series._tables.table import TextTable

_WIDTHS = {
    "record": 1,
    "site_no": 15,
    "peak_dt": 8,
    "peak_va": 7,
    "peak_cd": 12,
    "gage_ht": 8,
    "gage_ht_cd": 4,
}
_ANNUAL_PEAK = "3"
_OTHER_RECORDS = "ZHNYI24*"  # headers, the smaller peaks of a year, and comments
_FLOW_COLUMNS = range(25, 32)


def read(source: Source) -> Record:
    lines = [_peak_or_blank(source, n, line) for n, line in enumerate(source.text.split("\n"), 1)]
    table = fixed_table(source.origin, lines, list(_WIDTHS.values()), 1).named(list(_WIDTHS))
    table = selected(replace(table, decimal="."), source.options)
    table = table.of_station("site_no", source.options.station)
    dates = [_date(cell) for cell in table["peak_dt"].cells]
    new = {"peak_dt": np.array(dates, dtype=object), "peak_va": _usable_flows(source, table)}
    cells = [new.get(column.name, column.cells) for column in table.columns()]
    return read_peaks(source, replace(table, cells=cells))


def _peak_or_blank(source: Source, number: int, line: str) -> str:
    if not line.strip() or line[0] in _OTHER_RECORDS:
        return ""
    if line[0] != _ANNUAL_PEAK:
        raise source.error(f"{line[:16]!r} starts no record that WATSTORE knows.", number)
    # A flow ends in its last column, so one that stops short has lost digits or has slipped.
    flow = line[_FLOW_COLUMNS.start - 1 : _FLOW_COLUMNS.stop - 1]
    if "\t" in line or (flow.strip() and len(flow.rstrip()) < len(_FLOW_COLUMNS)):
        raise source.error(
            "the flow does not end in column 31, so this row is cut off or has slipped.", number
        )
    return line


def _date(cell: str) -> str:
    """Blanks stand for leading zeros, and for a month or day that is unknown."""
    digits = cell.ljust(8).replace(" ", "0")
    return f"{digits[:4]}-{digits[4:6]}-{digits[6:]}"


def _usable_flows(source: Source, table: TextTable) -> "np.ndarray":
    """Users of PeakFQ take a peak out of the analysis by giving it a minus sign."""
    flows = table["peak_va"].cells
    is_struck = np.array([cell.startswith("-") for cell in flows])
    if is_struck.any():
        warn(
            f"{source.origin}: peaks with a minus sign are read as gaps: {is_struck.sum()}.",
            code="rejected_peaks",
            file=source.origin,
            count=is_struck.sum(),
        )
    return np.where(is_struck, "", flows)
