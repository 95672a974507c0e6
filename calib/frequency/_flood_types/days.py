"""Daily records by plain dates, as flood events and their types need them."""

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib._base.timeaxis import as_time_series, describe_step, require_plausible_span, step_of
from calib._base.types import Floats

DAY = pd.Timedelta(days=1)


def as_days(series: object, what: str, *, least: float = 0) -> "pd.Series[float]":
    """Return a value or NaN for each date from the first value to the last."""
    known = as_time_series(series, what).dropna()
    if len(known) < 3:
        raise InputError(f"Too few values: {what.lower()} has {len(known)}.")
    times = pd.DatetimeIndex(known.index).tz_localize(None)
    if (dates := times.normalize()).has_duplicates:
        raise InputError(
            f"{what} has several values a day, as on {dates[dates.duplicated()][0]:%Y-%m-%d}, but "
            "flood events need daily ones. Read it with step='1D', or resample it."
        )
    if (step := step_of(dates)) != DAY:
        raise InputError(
            f"{what} has a step of {describe_step(step)}, but flood events need daily values."
        )
    if (is_low := known.to_numpy() < least).any():
        raise InputError(
            f"{what} is {known[is_low].iloc[0]:g} on {dates[is_low][0]:%Y-%m-%d}, which is below "
            f"{least:g}. If that marks a gap, set it to NaN."
        )
    require_plausible_span(dates, DAY, what)
    return known.set_axis(dates).asfreq("D")


def as_dates(times: "pd.Series[pd.Timestamp]") -> pd.DatetimeIndex:
    """Return an event table's column of times as plain dates."""
    if not pd.api.types.is_datetime64_any_dtype(times) or times.hasnans:
        raise InputError(f"The events' column {times.name!r} must hold a date in every row.")
    return pd.DatetimeIndex(times).tz_localize(None).normalize()


def span(days: "pd.Series[float]") -> str:
    return f"{days.index[0]:%Y-%m-%d} to {days.index[-1]:%Y-%m-%d}"


def stretches(values: Floats) -> list[slice]:
    """Return the runs without a gap."""
    edges = np.flatnonzero(np.diff(~np.isnan(values), prepend=False, append=False))
    return [slice(first, stop) for first, stop in edges.reshape(-1, 2).tolist()]
