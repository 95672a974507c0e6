"""When in the year a river is low."""

import numpy as np
import pandas as pd

from calib._base.types import Floats, Ints
from calib.lowflow._daily import Daily, as_daily
from calib.lowflow._indices import usual_threshold

_USUAL_START = 4
_MONTHS = np.arange(1, 13)
_SEASON_HOLDS = 0.9  # of the annual minima
_LEAST_MINIMA = 5


def suggest_year_start(daily: Daily) -> int:
    """Return the month whose first day cuts the fewest low spells.

    That is the least share of days at or below Q80 in it and the month before. Among equals the
    greatest flow decides. A record that lacks a month of the year gets April.
    """
    flow = as_daily(daily).dropna()
    found = calmest_month(np.asarray(flow), np.asarray(pd.DatetimeIndex(flow.index).month) - 1)
    return _USUAL_START if found is None else found + 1


def calmest_month(flow: Floats, months: Ints) -> int | None:
    """Return the best start among months that count from 0, or None if one has no flow."""
    if not (days := np.bincount(months, minlength=12)).all():
        return None
    is_low = flow <= usual_threshold(flow)[1]
    low, wet = (np.bincount(months, each) / days for each in (is_low, flow))
    return int(np.lexsort((-wet - np.roll(wet, 1), low + np.roll(low, 1)))[0])


def low_season(months_of_minima: Ints) -> Ints:
    """Return the shortest run of months with nine in ten minima. Too few minima rule none out."""
    if len(months_of_minima) < _LEAST_MINIMA:
        return _MONTHS
    shares = np.bincount(months_of_minima - 1, minlength=12) / len(months_of_minima)
    for length in _MONTHS:
        seasons = (np.arange(12)[:, None] + np.arange(length)) % 12
        if (held := shares[seasons].sum(axis=1)).max() >= _SEASON_HOLDS - 1e-9:
            break
    return np.asarray(_MONTHS[seasons[held.argmax()]])
