"""Whether a record has a regular step, and how long a record may grow."""

import numpy as np
import pandas as pd

from calib._base.timeaxis import step_of
from calib._base.types import Ints

DAY = pd.Timedelta(days=1)
_TICK = pd.Timedelta(1, "us")


def ticks(index: pd.DatetimeIndex) -> Ints:
    """Return microseconds since 1970, in UTC if the stamps have a zone."""
    plain = index if index.tz is None else index.tz_convert(None)
    return plain.as_unit("us").to_numpy().view(np.int64)


def in_ticks(duration: pd.Timedelta) -> int:
    return int(duration // _TICK)


def is_whole_days(duration: pd.Timedelta) -> bool:
    return in_ticks(duration) % in_ticks(DAY) == 0


def regular_step(index: pd.DatetimeIndex) -> pd.Timedelta | None:
    """Return the step, if all distances are multiples of it and half of them equal it."""
    if len(index) < 2:
        return None
    step = step_of(index)
    # A day has 23 or 25 hours when the clock changes.
    for clock in (index, index.tz_localize(None)) if is_whole_days(step) else (index,):
        distances = np.diff(ticks(clock))
        if not (distances % in_ticks(step)).any() and (distances == in_ticks(step)).mean() >= 0.5:
            return None if months_per_step(index) else step
    return None


def months_per_step(index: pd.DatetimeIndex) -> int | None:
    """Return the step in months, if all stamps are on the first, or the last, of a month."""
    if len(index) < 2 or np.diff(ticks(index[:100])).min() < in_ticks(27 * DAY):
        return None
    if not (index.is_month_start.all() or index.is_month_end.all()):
        return None
    return int(np.gcd.reduce(np.diff(index.year * 12 + index.month)))


def common_divisor(index: pd.DatetimeIndex) -> pd.Timedelta | None:
    """Return the longest step on which all stamps lie."""
    return _TICK * int(np.gcd.reduce(np.diff(ticks(index)))) if len(index) > 1 else None


def moved(index: pd.DatetimeIndex, by: pd.Timedelta) -> pd.DatetimeIndex:
    """Return the stamps moved. Whole days keep the time of day when the clock changes."""
    if index.tz is None or not is_whole_days(by):
        return index + by
    first_pass = np.ones(len(index), dtype=bool)
    return (index.tz_localize(None) + by).tz_localize(index.tz, first_pass, "shift_forward")
