"""The lowest moving mean of each low-flow year, and which years can be trusted."""

from typing import Any

import numpy as np
import pandas as pd

from calib._base.errors import unknown_name
from calib._base.notices import warn
from calib._base.types import Bools, Ints
from calib.frequency._samples.maxima import month, water_years
from calib.lowflow._daily import Daily, as_daily, runs
from calib.lowflow._droughts import droughts
from calib.lowflow._indices import centred_means, moving_mean, usual_threshold
from calib.lowflow._seasons import low_season

INCOMPLETE = ("auto", "strict", "keep")
_SHORT_GAP = 3  # days
_WELL_ABOVE = 1.1  # times the year's minimum
_LONGEST_MOVED = 365  # days; a longer drought is more than one year's


def annual_minima(
    daily: Daily,
    days: int = 7,
    year_start: int = 4,
    *,
    incomplete: str = "auto",
    reassign_below: float | None = None,
) -> "pd.Series[float]":
    """Return NM7Q, or another window's minima, and warn of years left out. See `minima_table`."""
    table = minima_table(
        daily, days, year_start, incomplete=incomplete, reassign_below=reassign_below
    )
    warn_of_unused(table)
    return pd.Series(table["minimum"][table["used"]], name=daily.name)


def minima_table(
    daily: Daily,
    days: int = 7,
    year_start: int = 4,
    *,
    incomplete: str = "auto",
    reassign_below: float | None = None,
) -> pd.DataFrame:
    """Return a row per low-flow year: `time`, `minimum`, `missing_days`, `used` and a `note`.

    A year is named for the calendar year in which it ends.

    Args:
        days: The window of the centred mean.
        year_start: The year's first month.
        incomplete: "auto" leaves out a year whose gaps could hide its minimum, "strict" any year
            with a gap, and "keep" only those without a single whole window.
        reassign_below: A threshold. A pooled drought below it that crosses the year's boundary
            counts for the year with more of its deficit, and the other takes its next minimum.
    """
    if incomplete not in INCOMPLETE:
        raise unknown_name("rule for incomplete years", incomplete, INCOMPLETE)
    known, start = as_daily(daily), month(year_start, "year_start")
    flow = known.reindex(_whole_years(pd.DatetimeIndex(known.index), start))
    means = moving_mean(known, days).reindex(flow.index)
    years = water_years(pd.DatetimeIndex(flow.index), start)
    table = _lowest(means, years).reindex(pd.RangeIndex(years[0], years[-1] + 1, name="year"))
    table["missing_days"] = flow.isna().groupby(years).sum()
    is_incomplete = table["missing_days"] > 0
    is_doubtful: Any = is_incomplete & (incomplete == "strict")
    if incomplete == "auto":
        is_doubtful = table.index.isin(years[_could_hide(flow, years, table, int(days))])
    table["used"] = table["minimum"].notna() & ~is_doubtful
    notes = ["left out for its gaps", "kept despite gaps"]
    table["note"] = np.select([~table["used"], is_incomplete], notes, "")
    return (
        table if reassign_below is None else _reassigned(table, flow, means, years, reassign_below)
    )


def warn_of_unused(table: pd.DataFrame) -> None:
    left, used = table[~table["used"]], table[table["used"]]
    if len(left):
        warn(
            f"Low-flow years left out for their gaps: {', '.join(map(str, left.index))}.",
            code="years_left_out",
            years=left.index,
        )
    if left["minimum"].min() < used["minimum"].min():
        warn(
            f"The record's lowest flow lies in {left['minimum'].idxmin()}, which is left out, so "
            "rare low flows may come out too high. Compare with incomplete='keep'.",
            code="lowest_flow_left_out",
            year=left["minimum"].idxmin(),
        )


def _whole_years(dates: pd.DatetimeIndex, start: int) -> pd.DatetimeIndex:
    first, last = (water_years(dates[[0, -1]], start) - (start > 1)).tolist()
    ends = pd.Timestamp(first, start, 1), pd.Timestamp(last + 1, start, 1)
    return pd.date_range(*ends, inclusive="left", unit=dates.unit)


def _lowest(means: Daily, years: Ints) -> pd.DataFrame:
    by_year = means.dropna().groupby(years[means.notna()])
    return pd.DataFrame({"time": by_year.idxmin(), "minimum": by_year.min()})


def _could_hide(flow: Daily, years: Ints, table: pd.DataFrame, days: int) -> Bools:
    """Mark the missing days near the year's minimum, in the low season, or beside a low spell."""
    values, least = np.asarray(flow), table["minimum"].reindex(years).to_numpy()
    times = pd.DatetimeIndex(table.loc[table["missing_days"] <= _SHORT_GAP, "time"].dropna())
    in_season = pd.DatetimeIndex(flow.index).month.isin(low_season(np.asarray(times.month)))
    is_low = values <= usual_threshold(values)[1]
    bridged = centred_means(np.asarray(flow.interpolate(limit_direction="both")), days)
    marked = np.zeros(len(values), dtype=bool)
    for first, stop in runs(np.isnan(values)).tolist():
        windows = bridged[max(first - days // 2, 0) : stop + days // 2]
        lowest = np.nan_to_num(windows, nan=np.inf).min()
        marked[first:stop] = lowest <= _WELL_ABOVE * least[first:stop]
        if stop - first > _SHORT_GAP:  # too long to trust a straight line across it
            marked[first:stop] |= in_season[first:stop] | is_low[max(first - 1, 0) : stop + 1].any()
    return np.asarray(marked & (least > 0))  # nothing lies below a dry bed


def _reassigned(
    table: pd.DataFrame, flow: Daily, means: Daily, years: Ints, threshold: float
) -> pd.DataFrame:
    owners, shortfall = years.copy(), (threshold - flow).clip(lower=0)
    events = droughts(flow, threshold)
    firsts, lasts = (flow.index.get_indexer(pd.Index(events[end])) for end in ("start", "end"))
    for first, last in zip(firsts, lasts, strict=True):
        if years[first] != years[last] and last - first < _LONGEST_MOVED:
            days = slice(first, last + 1)
            owner: Any = shortfall.iloc[days].groupby(years[days]).sum().idxmax()
            if table.loc[owner, "used"]:  # or else the drought would be lost
                owners[days] = owner
    found = _lowest(means, owners)
    moved = found[found["minimum"] != table["minimum"].reindex(found.index)]
    table.loc[moved.index, ["time", "minimum"]] = moved
    notes = table.loc[moved.index, "note"] + "; changed by a drought across the year's boundary"
    table.loc[moved.index, "note"] = notes.str.removeprefix("; ")
    return table
