"""When in the year floods come: Burn's statistics of their dates on a circle."""

import math
from typing import TypeAlias

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib._base.notices import warn
from calib._base.types import Bools, Floats
from calib.frequency._estimation.empirical import plotting_positions
from calib.frequency._samples.flow import median_spacing
from calib.frequency._samples.values import as_sample

DatedPeaks: TypeAlias = "pd.Series[float] | pd.DataFrame"

_DAYS = 365
_LEAST_FLOODS = 5
_NO_DIRECTION = 1e-9


def seasonality(peaks: DatedPeaks) -> pd.DataFrame:
    """Return the floods' mean date, and how closely they keep to it.

    Args:
        peaks: A Series indexed by the floods' dates, or what `maxima_table` returns.

    Returns:
        The rows "all", "weighted" (by plotting position), "top 10 %", "next 40 %" and "lower
        half", with the count of `floods`, the mean `direction` in radians from the year's start,
        the same as `day` of the year, and the `length`: 0 for even spread, 1 for a single date.
    """
    angles, positions = on_circle(peaks)
    weights = {"all": np.ones(len(angles)), "weighted": positions, **size_classes(positions)}
    rows = [_mean_vector(angles, each.astype(float)) for each in weights.values()]
    return pd.DataFrame(rows, list(weights), ["floods", "direction", "day", "length"])


def on_circle(peaks: DatedPeaks) -> tuple[Floats, Floats]:
    """Return each flood's angle in its year, and its plotting position."""
    dated = _dated(peaks)
    times = pd.DatetimeIndex(dated.index)
    positions = plotting_positions(as_sample(dated, _LEAST_FLOODS))
    _require_real_dates(times)
    return np.asarray(math.tau * times.day_of_year / (_DAYS + times.is_leap_year)), positions


def size_classes(positions: Floats) -> dict[str, Bools]:
    larger = (-positions).argsort().argsort()
    is_top, is_upper = 10 * larger < len(larger), 2 * larger < len(larger)
    return {"top 10 %": is_top, "next 40 %": is_upper & ~is_top, "lower half": ~is_upper}


def _mean_vector(angles: Floats, weights: Floats) -> tuple[int, float, float, float]:
    east, north = np.average([np.cos(angles), np.sin(angles)], axis=1, weights=weights)
    length = math.hypot(east, north)
    direction = math.atan2(north, east) % math.tau if length > _NO_DIRECTION else math.nan
    return int(np.count_nonzero(weights)), direction, direction / math.tau * _DAYS, length


def _dated(peaks: DatedPeaks) -> "pd.Series[float]":
    if isinstance(peaks, pd.DataFrame) and {"time", "peak"} <= set(peaks):
        peaks = (peaks[peaks["used"]] if "used" in peaks else peaks).set_index("time")["peak"]
    if not (isinstance(peaks, pd.Series) and isinstance(peaks.index, pd.DatetimeIndex)):
        raise InputError(
            "The floods need their dates. Give a Series with a time index, or maxima_table(flow)."
        )
    if peaks.index.hasnans:
        raise InputError("Some floods have no date. Leave them out.")
    return peaks


def _require_real_dates(times: pd.DatetimeIndex) -> None:
    if len(set(times.strftime("%m-%d"))) == 1:
        raise InputError(
            f"Every flood is dated {times[0]:%d %B}, so these stamps mark years. "
            "Give the dates of the peaks."
        )
    if median_spacing(times.sort_values()) <= 1:
        raise InputError("These are daily or finer values, not floods. Give maxima_table(flow).")
    if times.is_month_start.all() or times.is_month_end.all():
        warn(
            "The stamps mark months, not the floods' days, so mean dates are half a month off.",
            code="monthly_stamps",
        )
