"""Plots of a station's low flows, before any model is fitted."""

import calendar

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from calib.frequency._samples.maxima import water_years
from calib.lowflow import Analysis, flow_duration, moving_mean
from calib.plots._drawing.figure import (
    BLUE,
    GREEN,
    GREY,
    GUIDE,
    INK,
    ORANGE,
    PALE,
    RED,
    add_legend,
    dots,
    panels,
    use_log_scale,
)
from calib.plots._floods.frequency_samples import _years

_KINDS = {"no data": PALE, "": "white", "low": ORANGE, "at or below Q95": RED, "dry": INK}


def low_flow_days(found: Analysis) -> Figure:
    """Draw a row for each low-flow year, and a cell for each day."""
    flow, dates = np.asarray(found.daily), pd.DatetimeIndex(found.daily.index)
    years, start = water_years(dates, found.year_start), found.year_start
    firsts = pd.to_datetime(pd.DataFrame({"year": years - (start > 1), "month": start, "day": 1}))
    cells = np.zeros((years[-1] - years[0] + 1, 366))
    kinds = [np.isnan(flow), flow == 0, flow <= found.indices["Q95"], flow <= found.threshold]
    days = (dates - pd.DatetimeIndex(firsts)).days
    cells[years - years[0], days] = np.select(kinds, [0, 4, 3, 2], 1)
    figure, (axes,) = panels(height=3.8)
    extent = 0, 12, years[-1] + 0.5, years[0] - 0.5
    colours = ListedColormap(list(_KINDS.values()))
    look = {"vmin": 0, "vmax": 4, "aspect": "auto", "interpolation": "nearest"}
    axes.imshow(cells[:, :365], colours, extent=extent, **look)  # type: ignore[arg-type]
    for name, colour in _KINDS.items():
        label = "at or below the threshold" if name == "low" else name
        axes.plot([], [], "s", color=colour, label=label)
    axes.set_xticks(np.arange(12) + 0.5, [calendar.month_abbr[m] for m in _months(start)])
    axes.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    axes.set_ylabel("low-flow year")
    add_legend(figure)
    return figure


def seasons(found: Analysis) -> Figure:
    """Draw the flow duration curve, and the monthly minima by month and over time."""
    figure, (duration, by_month, in_time) = panels(3, height=2.7)
    curve = flow_duration(found.daily, np.linspace(1, 99.9, 200))
    duration.plot(curve.index, curve, color=BLUE)
    duration.set(xlabel="days on which it is reached (%)", ylabel="flow (m³/s)")
    if curve.min() > 0:
        use_log_scale(duration, "y", curve.min(), curve.max())
    minima = moving_mean(found.daily, found.settings.days).resample("MS").min()
    dates, months = pd.DatetimeIndex(minima.index), _months(found.year_start)
    groups = [minima[dates.month == month].dropna() for month in months]
    by_month.boxplot(groups, whis=(0, 100), medianprops={"color": BLUE})
    by_month.set_xticks(range(1, 13), [calendar.month_abbr[month][0] for month in months])
    in_time.plot(_years(dates), minima, color=BLUE, linewidth=0.5)
    in_time.set_xlabel("year")
    for axes in (by_month, in_time):
        axes.set_ylabel(f"monthly least M{found.settings.days}Q (m³/s)")
    for axes in figure.axes:
        axes.axhline(found.threshold, color=RED, linewidth=0.8, linestyle="--", label="threshold")
    add_legend(figure)
    return figure


def extremes_in_time(found: Analysis) -> Figure:
    """Draw the annual minima, the durations and the deficits, with the means between breaks."""
    has_droughts = found.droughts is not None and len(found.droughts) > 0
    figure, every = panels(3 if has_droughts else 1, columns=1, height=1.9)
    used, left = found._used, found.minima["minimum"][~found.minima["used"]]
    every[0].plot(used.index, used, **dots(1), color=BLUE, label="used")
    every[0].plot(left.index, left, "x", color=GREY, label="left out")
    every[0].set_ylabel(f"NM{found.settings.days}Q (m³/s)")
    _mark_breaks(every[0], used, found.breaks.get("minima"))
    for axes, name, unit in zip(every[1:], ("duration", "deficit"), ("d", "m³"), strict=False):
        peaks = found._peaks(name)
        axes.plot(peaks.index, peaks, **dots(1), color=BLUE)
        axes.set_ylabel(f"{name} ({unit})")
        axes.sharex(every[0])
        _mark_breaks(axes, peaks, found.breaks.get(name))
    every[0].xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    every[-1].set_xlabel("low-flow year")
    add_legend(figure)
    return figure


def _months(start: int) -> list[int]:
    return [(start - 1 + step) % 12 + 1 for step in range(12)]


def _mark_breaks(axes: Axes, values: "pd.Series[float]", breaks: pd.DataFrame | None) -> None:
    if breaks is None or breaks.empty:
        return
    edges = [values.index[0], *(breaks["last"] + 0.5), values.index[-1]]
    means = [breaks["mean_before"].iloc[0], *breaks["mean_after"]]
    axes.hlines(means, edges[:-1], edges[1:], color=GREEN, label="mean between breaks")
    for edge in edges[1:-1]:
        axes.axvline(edge, **GUIDE, linestyle="--")
