"""Drawing series: broken at gaps, and thinned without losing a peak."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes

from calib._base.timeaxis import instants
from calib._base.types import Floats

_SLICES = 1500  # about one for each pixel
_GAP = 1.5  # steps; months and days with a change of clock vary by less
_FEW_TICKS = {dates.YEARLY: 5, dates.MONTHLY: 5, dates.DAILY: 6} | dict.fromkeys(
    (dates.HOURLY, dates.MINUTELY, dates.SECONDLY), 5
)


def positions(index: "pd.Index[Any]") -> Floats:
    """Return the places of stamps, or of steps, on the horizontal axis."""
    if isinstance(index, pd.DatetimeIndex):
        return np.asarray(dates.date2num(instants(index)))  # type: ignore[no-untyped-call]
    return index.to_numpy(dtype=float)


def label_time(axes: Axes, index: "pd.Index[Any]", *, is_wide: bool) -> None:
    """Label the horizontal axis on the record's own clock."""
    if not isinstance(index, pd.DatetimeIndex):
        axes.locator_params(axis="x", integer=True)
        return
    zone, (fewest, most) = index.tz or "UTC", (4, 12) if is_wide else (2, _FEW_TICKS)
    locator = dates.AutoDateLocator(zone, fewest, most)  # type: ignore[no-untyped-call]
    formatter = dates.ConciseDateFormatter(locator, zone, show_offset=False)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(formatter)


def draw_line(axes: Axes, series: "pd.Series[float]", **style: Any) -> None:
    """Draw a series. A value between two gaps gets a dot, as a line would not show it."""
    x, low, high = _outline(series, series)
    known = np.pad(np.isfinite(low), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    if len(series) > 2 * _SLICES:
        x, low, alone = x.repeat(2), np.column_stack([low, high]).ravel(), alone.repeat(2)
    dots = {"marker": ".", "markersize": 4, "markevery": alone.tolist()} if alone.any() else {}
    axes.plot(x, low, **(style | dots))


def draw_range(
    axes: Axes, lower: "pd.Series[float]", upper: "pd.Series[float]", **style: Any
) -> None:
    axes.fill_between(*_outline(lower, upper), linewidth=0, **style)


def draw_bars(axes: Axes, series: "pd.Series[float]", **style: Any) -> None:
    """Draw a bar for each step, or for the largest of the steps that share a pixel."""
    x, _, high = _outline(series, series)
    half = np.median(np.diff(x)) / 2 if len(x) > 1 else 0.0
    edges = np.column_stack([x - half, x + half]).ravel()
    axes.fill_between(edges, 0, np.where(high > 0, high, np.nan).repeat(2), **style)


def _outline(lower: "pd.Series[float]", upper: "pd.Series[float]") -> tuple[Floats, Floats, Floats]:
    """Return places with their least and greatest values, and NaN in every gap."""
    x, low, high = positions(lower.index), np.asarray(lower, float), np.asarray(upper, float)
    if len(x) > 2 * _SLICES:
        return _thinned(x, low, high)
    if len(x) < 2:
        return x, low, high
    steps = np.diff(x)
    step = np.quantile(steps, 0.5, method="lower")
    after = np.flatnonzero(steps > _GAP * step) + 1
    x = np.insert(x, after, x[after - 1] + step)
    return x, np.insert(low, after, np.nan), np.insert(high, after, np.nan)


def _thinned(x: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
    edges = np.linspace(x[0], x[-1], _SLICES + 1)
    firsts = x.searchsorted(edges[:-1])
    is_empty = np.diff(firsts, append=len(x)) == 0
    least, most = np.fmin.reduceat(low, firsts), np.fmax.reduceat(high, firsts)
    least[is_empty] = most[is_empty] = np.nan
    return (edges[:-1] + edges[1:]) / 2, least, most
