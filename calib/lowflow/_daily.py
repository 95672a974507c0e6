"""From any flow record to one value, or one gap, for each day."""

from typing import TypeAlias

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib._base.notices import warn
from calib._base.timeaxis import as_time_series, require_plausible_span
from calib._base.types import Bools, Ints
from calib.frequency._samples.flow import median_spacing
from calib.series._preparing.prepare import prepare
from calib.series._source.options import Options
from calib.series._source.record import Record

Daily: TypeAlias = "pd.Series[float]"

DAYS_A_YEAR = 365.25


def as_daily(flow: Daily) -> Daily:
    """Return the flow from its first to its last value, by dates without a time zone."""
    series = _without_negatives(as_time_series(flow, "The flow"))
    times = pd.DatetimeIndex(series.dropna().index)
    if len(times) < 2:
        raise InputError(f"Too few values: the flow has {len(times)}.")
    if (spacing := median_spacing(times)) > 1.5:
        raise InputError(
            f"These values lie about {spacing:.0f} days apart. Low-flow statistics need daily or "
            "finer flow, since monthly or weekly values hide the lowest days."
        )
    require_plausible_span(times, pd.Timedelta(days=1), "The flow")
    if _dates(times).has_duplicates:
        series = _averaged(series)
    known = series.dropna()
    return known.set_axis(_dates(pd.DatetimeIndex(known.index))).asfreq("D")


def runs(is_inside: Bools) -> Ints:
    """Return a row for each unbroken run: its first position, and the one after its last."""
    return np.flatnonzero(np.diff(is_inside, prepend=False, append=False)).reshape(-1, 2)


def _dates(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    return times.tz_localize(None).normalize()


def _without_negatives(series: Daily) -> Daily:
    if len(negative := series[series < 0]):
        warn(
            f"Negative flow is taken for a gap: {len(negative)} values, the first on "
            f"{negative.index[0]:%Y-%m-%d}. If the river was dry then, set them to 0.",
            code="negative_flow",
            count=len(negative),
            first=negative.index[0],
        )
    return series.mask(series < 0)


def _averaged(series: Daily) -> Daily:
    means = prepare(Record(series, kind="mean"), Options(step="1D")).series
    if means.count() < 2:
        raise InputError(
            "Fewer than two days of the sub-daily flow are complete. Read it with fill_gaps=."
        )
    warn(
        "The sub-daily flow was averaged to days. A day with any gap is a gap "
        f"({means.isna().sum()} of {len(means)}); fill_gaps= of the reader closes short ones.",
        code="averaged_to_days",
        missing=means.isna().sum(),
        count=len(means),
    )
    return means
