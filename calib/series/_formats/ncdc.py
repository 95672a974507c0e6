"""Hourly and 15-minute rain of the US National Climatic Data Center (NCDC, now NCEI).

The files list wet steps, the first step of each month, and both ends of each period that is
missing, deleted or known only by its total. A stamp ends its step, in local standard time.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from calib._base.notices import warn
from calib._base.timeaxis import require_plausible_span
from calib._base.types import Bools, Floats
from calib.series._formats.ncdc_layouts import FLAG, QUALITY, archive_table, export_table
from calib.series._source.names import choose_column
from calib.series._source.record import Record, Source
from calib.series._source.units import unit_name
from calib.series._tables.selection import wet_rows
from calib.series._tables.table import Column, Texts, TextTable
from calib.series._tables.values import record_of

_STEPS = {"HPCP": pd.Timedelta(hours=1), "QPCP": pd.Timedelta(minutes=15)}
_UNIT_OF_GAP_CODE = {"999.99": "in", "25399.75": "mm"}
_GAP_CODES = ["99999", "-9999", *_UNIT_OF_GAP_CODE]
_TOTAL = "A"
_OPENING, _CLOSING = ["a", ",", "[", "{"], [_TOTAL, "]", "}"]
_PAIRED = ["M", "D"]  # older records put the same flag at both ends
_DOUBTFUL = ["Q", "q", "R"]
_MM_A_HUNDREDTH = 0.254
_DEPTHS_THAT_SHOW_MM = 4


def read(source: Source) -> Record:
    is_export = source.text.lstrip('\n"').startswith("STATION")
    table = export_table(source) if is_export else archive_table(source)
    table = wet_rows(table, "STATION", source.options)
    elements = [name for name in _STEPS if name in table]
    values = table[source.options.column or elements[choose_column(None, elements, table.origin)]]
    if values.name not in _STEPS:
        return record_of(table, table["DATE"], values, source.options)
    record = record_of(table, table["DATE"], _trace_as_zero(values), source.options, _GAP_CODES)
    record = _in_its_unit(source, record, values) if is_export else _scaled(record, "in")
    record = replace(record, kind="amount", stamps="end", interval=_STEPS[values.name])
    _warn_of_doubtful_values(source, _beside(table, values, QUALITY))
    return _with_every_step(source, table, record, _beside(table, values, FLAG))


def _trace_as_zero(values: Column) -> Column:
    return replace(values, cells=np.where(values.cells == "T", "0", values.cells))


def _beside(table: TextTable, values: Column, name: str) -> Texts | None:
    """Each element has flags of its own, in the two columns after it."""
    first = list(table.names).index(values.name) + 1
    for column in table.columns()[first : first + 2]:
        if column.name.replace("_", " ").replace(".", " ") == name:
            return np.array([cell.strip() for cell in column.cells], dtype=object)
    return None


def _scaled(record: Record, unit: str) -> Record:
    """Whole numbers count hundredths of an inch, or tenths of a millimetre."""
    return replace(record, series=record.series / (100 if unit == "in" else 10), unit=unit)


def _in_its_unit(source: Source, record: Record, values: Column) -> Record:
    """An export is in the unit that was ordered, which only its numbers show."""
    cells = {cell.strip() for cell in values.cells}
    depths = np.unique(record.series[record.series > 0])
    if any("." in cell for cell in cells):
        coded = (unit for code, unit in _UNIT_OF_GAP_CODE.items() if code in cells)
        return replace(record, unit=next(coded, None) or _unit_of_decimals(depths))
    if not len(depths):
        return record
    if not _are_converted(depths / 10, 0.1):
        return _scaled(record, "in")
    if (told := unit_name(source.options.unit)) in ("in", "mm"):
        return _scaled(record, str(told))
    if (depths % 10 == 0).all():  # many gauges tell only tenths of an inch
        return _scaled(record, "in")
    if len(depths) >= 3 * _DEPTHS_THAT_SHOW_MM:
        return _scaled(record, "mm")
    raise source.error(
        "these whole numbers are hundredths of an inch or tenths of a millimetre. "
        "Give unit='in' if the data were ordered in standard units, or unit='mm' if in metric."
    )


def _unit_of_decimals(depths: Floats) -> str | None:
    if (depths < _MM_A_HUNDREDTH - 0.06).any():  # less than the gauge's least, however rounded
        return "in"
    return "mm" if len(depths) >= _DEPTHS_THAT_SHOW_MM and _are_converted(depths, 0.01) else None


def _are_converted(millimetres: Floats, precision: float) -> bool:
    """Whether all are whole hundredths of an inch, in which the gauges are read."""
    nearest = np.round(millimetres / _MM_A_HUNDREDTH) * _MM_A_HUNDREDTH
    return bool((np.abs(millimetres - nearest) <= 0.51 * precision).all())


def _warn_of_doubtful_values(source: Source, quality: Texts | None) -> None:
    if quality is not None and (count := np.isin(quality, _DOUBTFUL).sum()):
        warn(
            f"{source.origin}: doubtful values (flags Q, q and R) are kept: {count}.",
            code="flagged_values",
            file=source.origin,
            count=count,
        )


def _with_every_step(
    source: Source, table: TextTable, record: Record, flags: Texts | None
) -> Record:
    """Add the steps without a row, which are dry except within a period without data."""
    order = np.argsort(record.series.index, kind="stable")
    step = _STEPS[str(record.series.name)]
    order = order[~_is_spare_zero(record.series, step)[order]]
    listed, lines = record.series.iloc[order], table.lines[order]
    flags = _assumed_flags(source, listed) if flags is None else flags[order]
    stamps = pd.DatetimeIndex(listed.index)
    if (is_off := stamps != stamps.floor(step)).any():
        raise source.error(f"{stamps[is_off][0]} ends no step.", lines[is_off.argmax()])
    require_plausible_span(stamps, step, "the series")
    _warn_of_totals(source, listed[(flags == _TOTAL) & (listed > 0)])
    absent = pd.date_range(stamps[0], stamps[-1], freq=step).difference(stamps)
    dry = pd.Series(np.where(_in_unlisted_month(source, absent - step, stamps - step), np.nan, 0))
    series = pd.concat([listed, dry.set_axis(absent)]).sort_index(kind="stable")
    series = series.mask(_is_unknown(pd.DatetimeIndex(series.index), listed, flags))
    lines = lines[np.searchsorted(stamps, series.index, side="right") - 1]
    return replace(record, series=series.rename(str(listed.name)), lines=lines)


def _is_spare_zero(listed: "pd.Series[float]", step: pd.Timedelta) -> Bools:
    """The zero that opens a month may stand beside rain of the same step."""
    starts = pd.DatetimeIndex(listed.index) - step
    opens_month = starts.is_month_start & (starts == starts.normalize())
    return np.asarray(opens_month & (listed == 0) & starts.isin(starts[listed > 0]))


def _assumed_flags(source: Source, listed: "pd.Series[float]") -> Texts:
    if listed.hasnans:
        warn(
            f"{source.origin}: there are gaps, but no flags that tell how long they are. Each is "
            "read as lasting to the next row, which may hold its total. Export the flags too.",
            code="no_flags",
            file=source.origin,
        )
    return np.where(listed.isna(), "[", "").astype(object)


def _is_unknown(steps: pd.DatetimeIndex, listed: "pd.Series[float]", flags: Texts) -> Bools:
    """Mark the periods without data, with both ends. One flag is enough to show a period."""
    # Some layouts fill every day with zeros, also within such a period.
    tells = (flags != "") | (listed != 0).to_numpy()
    if not tells.any():
        return np.zeros(len(steps), dtype=bool)
    stamps, values, flags = listed.index[tells], listed.to_numpy()[tells], flags[tells]
    before, after = np.r_[[""], flags[:-1]], np.r_[flags[1:], [""]]
    # Older records start an accumulation with the flag that also ends it.
    starts_total = (
        (flags == _TOTAL) & (values == 0) & (after == _TOTAL) & ~np.isin(before, _OPENING)
    )
    goes_on = (flags == _TOTAL) & np.isnan(values)
    opens = np.isin(flags, _OPENING) | starts_total | goes_on
    opens |= np.isin(flags, _PAIRED) & (flags == after)
    closes = np.isin(flags, _CLOSING) & ~starts_total
    is_open = np.r_[False, opens] | np.r_[closes, False]  # before each row, and after the last
    ends = stamps[opens | closes | np.isin(flags, _PAIRED)]
    between = is_open[np.searchsorted(stamps, steps)] & ~steps.isin(stamps)
    return np.asarray(between | steps.isin(ends))


def _in_unlisted_month(source: Source, absent: pd.DatetimeIndex, listed: pd.DatetimeIndex) -> Bools:
    """A gauge in service has a row in every month, however dry."""
    months = absent.to_period("M")
    is_unlisted = ~months.isin(listed.to_period("M"))
    if is_unlisted.any():
        lacking = months[is_unlisted].unique()
        warn(
            f"{source.origin}: months without a row are read as gaps: {len(lacking)}, "
            f"the first {lacking[0]}.",
            code="absent_months",
            file=source.origin,
            count=len(lacking),
            first=str(lacking[0]),
        )
    return np.asarray(is_unlisted)


def _warn_of_totals(source: Source, totals: "pd.Series[float]") -> None:
    if len(totals):
        warn(
            f"{source.origin}: periods of which only the total is known (flag A) are read as gaps: "
            f"{len(totals)}, with {totals.sum():g} of rain in all. "
            f"The first ends at {totals.index[0]}.",
            code="accumulated_rain",
            file=source.origin,
            count=len(totals),
            total=totals.sum(),
        )
