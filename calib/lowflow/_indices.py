"""Flow duration, moving means and base flow."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from calib._base import checks
from calib._base.errors import InputError
from calib._base.limits import MOST_STEPS
from calib._base.types import Floats
from calib.frequency._samples.values import as_numbers
from calib.lowflow._daily import Daily, as_daily

Q347 = 100 * 347 / 365  # percent of days
_BLOCK = 5  # days
_TURNING = 0.9


def flow_duration(daily: Daily, percent: ArrayLike = range(1, 100)) -> "pd.Series[float]":
    """Return the flow that is reached on each percentage of days: Q80 at 80.

    Q347 is the flow at `100 * 347 / 365`.
    """
    shares = as_numbers(percent, "percent").ravel()
    if ((shares < 0) | (shares > 100)).any():
        raise InputError("percent must lie from 0 to 100, as 80 does for Q80.")
    flows = np.nanpercentile(np.asarray(as_daily(daily)), 100 - shares)
    return pd.Series(flows, pd.Index(shares, name="percent"), name=daily.name)


def moving_mean(daily: Daily, days: int = 7) -> Daily:
    """Return the centred mean, M7Q by default. A window with a gap has none.

    An even window reaches one day further ahead than back.
    """
    flow, width = as_daily(daily), checks.whole_number(days, "days", 1, MOST_STEPS)
    return pd.Series(centred_means(np.asarray(flow), width), flow.index, name=flow.name)


def base_flow_index(daily: Daily) -> float:
    """Return the share of base flow, by the Institute of Hydrology's smoothed 5-day minima."""
    flow = np.asarray(as_daily(daily))
    blocks = np.pad(flow, (0, -len(flow) % _BLOCK), constant_values=np.nan).reshape(-1, _BLOCK)
    places = np.nan_to_num(blocks, nan=np.inf).argmin(axis=1) + _BLOCK * np.arange(len(blocks))
    minima = flow[places]
    turning = places[1:-1][_TURNING * minima[1:-1] <= np.minimum(minima[:-2], minima[2:])]
    if len(turning) < 2:
        raise InputError("The record is too short for a base flow index: it needs two troughs.")
    days = np.arange(turning[0], turning[-1] + 1)
    if not (total := np.nansum(flow[days])):
        raise InputError("The river is always dry, so it has no base flow index.")
    return float(np.nansum(np.minimum(np.interp(days, turning, flow[turning]), flow[days])) / total)


def centred_means(values: Floats, days: int) -> Floats:
    """Average along the first axis. Each window has its own sum, so dry ones are exactly zero."""
    means, first = np.full(values.shape, np.nan), (days - 1) // 2
    if days <= len(values):
        inner = sliding_window_view(values, days, axis=0).mean(axis=-1)
        means[first : first + len(inner)] = inner
    return means


def usual_threshold(values: Floats, floor: float = 0) -> tuple[int, float]:
    """Return 80 and Q80, or else the first of Q70, Q60 and so on that lies above the floor."""
    for percent in range(80, -1, -10):
        if (flow := float(np.nanpercentile(values, 100 - percent))) > floor:
            break
    return percent, flow
