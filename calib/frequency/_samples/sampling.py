"""Tells flow from peaks, and takes the sample that a flood analysis fits."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calib._base import checks
from calib._base.errors import InputError
from calib._base.notices import warn
from calib._base.timeaxis import as_float_series
from calib._base.types import Ints
from calib.frequency._samples.flow import Flow, median_spacing
from calib.frequency._samples.maxima import maxima_table, month, warn_of_gaps, water_years
from calib.frequency._samples.peaks import peaks_over_threshold, warn_if_frequent
from calib.frequency._samples.values import as_sample, nothing_beyond

_MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
_USUAL_STARTS = (10, 11, 1, 9, 7, 4, 2, 3, 5, 6, 8, 12)
_MOST_SHARED = 0.05  # of the peaks: a flood at the turn of the year may be dated to either side
_LONGEST_STEP = 45  # days
_MOST_UNDATED = 1000
_EARLIEST_YEAR = 1000  # a lower index counts rows
_LONG_GAP = 5  # years


@dataclass(frozen=True, eq=False)
class FloodSample:
    """`table` has `peak` and `used`, and as far as they are known `time`, `missing` and `note`."""

    table: pd.DataFrame
    description: str
    threshold: float | None = None
    years: float | None = None
    flow: "pd.Series[float] | None" = None  # if it is daily or finer
    is_from_daily_means: bool = False

    @property
    def peaks(self) -> "pd.Series[float]":
        return self.table["peak"][self.table["used"]]

    @property
    def is_dated(self) -> bool:
        return self.table.index.name is not None


def annual_sample(
    values: Any, year_start: int | None, max_missing: float, are_maxima: bool
) -> FloodSample:
    if not _is_timed(values):
        return _listed(values)
    series = as_float_series(values, "The record")
    as_sample(series.dropna(), 5)
    if not _is_flow(series):
        return _dated_peaks(series, year_start)
    start, flow = 11 if year_start is None else year_start, _checked_flow(series, are_maxima)
    table = maxima_table(series, year_start=start, max_missing=max_missing)
    warn_of_gaps(table, max_missing)
    origin = "monthly maxima" if flow.is_monthly else "a flow series"
    description = f"annual maxima from {origin}, by water years from 1 {_MONTHS[int(start) - 1]}"
    if flow.is_monthly:
        return FloodSample(table, description)
    is_daily = _holds_daily_means(flow, are_maxima)
    return FloodSample(table, description, flow=series, is_from_daily_means=is_daily)


def threshold_sample(
    values: Any, threshold: float | str, years: float | None, are_maxima: bool
) -> FloodSample:
    """Take the peaks of a flow series, or those of a list from a record of so many years."""
    flow, is_daily = None, False
    if _is_timed(values) and years is None and _is_flow(values.sort_index()):
        record = _checked_flow(values, are_maxima)
        flow, is_daily = record.series, _holds_daily_means(record, are_maxima)
        found = peaks_over_threshold(values, None if threshold == "auto" else _number(threshold))
        peaks, limit, years = found.values, found.threshold, found.years
    elif years is None or threshold == "auto":
        raise InputError("A list of peaks needs its threshold as a number, and the record's years.")
    else:
        peaks, limit = _listed_over(values, _number(threshold), years), _number(threshold)
    table = pd.DataFrame({"peak": peaks, "used": True})
    table = table.rename_axis("time" if _is_timed(peaks) else None)
    return FloodSample(table, f"peaks over the threshold {limit:.4g}", limit, years, flow, is_daily)


def _number(threshold: object) -> float:
    return checks.number(threshold, "threshold")


def _listed_over(values: Any, threshold: float, years: float) -> "pd.Series[float]":
    if _is_timed(values) and median_spacing(values.index.sort_values()) < 1.5:
        raise InputError("A flow series shows its own length, so leave out years.")
    peaks = values.dropna() if _is_timed(values) else pd.Series(as_sample(values))
    if not (peaks > threshold).any():
        raise nothing_beyond(threshold, np.asarray(peaks))
    warn_if_frequent((peaks > threshold).sum() / checks.positive(years, "years"))
    return pd.Series(peaks[peaks > threshold])


def _is_timed(values: Any) -> bool:
    return isinstance(values, pd.Series) and isinstance(values.index, pd.DatetimeIndex)


def _is_flow(series: "pd.Series[float]") -> bool:
    return len(series) > 2 and median_spacing(pd.DatetimeIndex(series.index)) <= _LONGEST_STEP


def _holds_daily_means(flow: Flow, are_maxima: bool) -> bool:
    return flow.step > 0.9 and not (flow.is_monthly or are_maxima)


def _checked_flow(series: "pd.Series[float]", are_maxima: bool) -> Flow:
    flow = Flow(series)
    if _holds_daily_means(flow, are_maxima):
        warn(
            "The peaks come from daily values. If these are means, the true peaks are higher, "
            "most of all in small catchments.",
            code="daily_peaks",
        )
    elif flow.is_monthly and not are_maxima:
        warn(
            "The monthly values are taken for maxima. If they are means, all levels are too low.",
            code="monthly_peaks",
        )
    return flow


def _listed(values: Any) -> FloodSample:
    table = pd.DataFrame({"peak": as_sample(values), "used": True})
    index = values.index if isinstance(values, pd.Series) else table.index
    if pd.api.types.is_integer_dtype(index) and index.min() > _EARLIEST_YEAR and index.is_unique:
        _warn_of_long_gap(np.sort(index))
        return FloodSample(
            table.set_axis(index.rename("year")).sort_index(), "annual peaks, as given"
        )
    if len(table) > _MOST_UNDATED:
        warn(
            f"These {len(table)} values are taken for annual peaks. If they are flow, add dates.",
            code="flow_as_sample",
            count=len(table),
        )
    return FloodSample(table.set_axis(table.index + 1), "annual peaks without dates, as given")


def _warn_of_long_gap(years: Ints) -> None:
    if len(years) > 1 and (gaps := np.diff(years)).max() > _LONG_GAP:
        warn(
            f"There is no peak between {years[gaps.argmax()]} and {years[gaps.argmax() + 1]}. "
            "Historical floods, which are known for being large, bias the fit: leave any out.",
            code="long_gap",
            before=years[gaps.argmax()],
            after=years[gaps.argmax() + 1],
        )


def _dated_peaks(series: "pd.Series[float]", year_start: int | None) -> FloodSample:
    """Keep every peak. The water year only names it, and shows that there is one a year."""
    times = pd.DatetimeIndex(series.index)
    starts = (
        _USUAL_STARTS if year_start is None else (month(year_start, "year_start"), *_USUAL_STARTS)
    )
    years = min((water_years(times, start) for start in starts), key=lambda y: -len(set(y)))
    shared = years[1:][np.diff(years) == 0]
    if len(shared) > max(1, _MOST_SHARED * len(years)):
        raise InputError(
            f"These are no annual peaks: {len(years)} values fall into {len(set(years))} water "
            "years. For peaks over a threshold, give the threshold and the record's years."
        )
    table = pd.DataFrame(
        {"time": times, "peak": series.to_numpy(), "used": series.notna().to_numpy()}
    )
    _warn_of_long_gap(years)
    if series.hasnans:
        warn(
            f"Years without a value are left out: {', '.join(map(str, years[series.isna()]))}.",
            code="years_left_out",
            years=years[series.isna()],
        )
    if len(shared):
        warn(
            f"The water year {shared[0]} has two peaks. All are kept: check their dates.",
            code="two_peaks_in_a_year",
            year=shared[0],
        )
        return FloodSample(table.set_index("time"), "annual peaks, as given")
    if (times.day_of_year == 1).all():
        table = table.drop(columns="time")
    return FloodSample(table.set_axis(pd.Index(years, name="year")), "annual peaks, as given")
