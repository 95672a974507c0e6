"""Plots of the correction from a neighbour, and of seasons."""

import calendar
import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib._base.errors import InputError
from calib._base.notices import held_back
from calib.frequency import NeighbourCurve, SeasonalCurve, plotting_positions, seasonality
from calib.frequency._curves.seasonality import DatedPeaks, on_circle, size_classes
from calib.plots._drawing.figure import GREY, INK, PALE, add_legend, dots, panels, style
from calib.plots._floods.frequency import Paper

_MONTH_STARTS = math.tau * np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30]) / 365
_RINGS = {"markerfacecolor": "none", "markeredgewidth": 0.7, "markersize": 6}


def neighbour_correction(
    curve: NeighbourCurve,
    *,
    interval: str | None = "bootstrap",
    level: float = 0.95,
    refits: int = 1000,
    seed: int = 0,
    longest: float = 1000,
    unit: str = "",
) -> Figure:
    """Draw the corrected curve beside the short record's own. See `probability_paper`."""
    _require(curve, NeighbourCurve, "fit_with_neighbour")
    paper = Paper(1 / plotting_positions(-curve._site), longest)
    paper.band(curve, interval, level, refits, seed)
    paper.line(curve, 0, f"corrected by {curve.neighbour_years} years")
    paper.line(curve._uncorrected(), 1, f"{curve.years} years alone")
    paper.points(paper.observed, curve._site, "observed")
    return paper.finished(curve._supporting_years, unit)


def seasonal_mixture(
    curve: SeasonalCurve,
    *,
    interval: str | None = "bootstrap",
    level: float = 0.95,
    refits: int = 1000,
    seed: int = 0,
    longest: float = 1000,
    unit: str = "",
) -> Figure:
    """Draw the mixture and each season, with their maxima. See `probability_paper`."""
    _require(curve, SeasonalCurve, "fit_seasons")
    seasons, annual = curve._seasons, curve._annual
    periods = {name: 1 / plotting_positions(-each.maxima) for name, each in seasons.items()}
    paper = Paper(np.concatenate(list(periods.values())), longest)
    paper.band(curve, interval, level, refits, seed)
    paper.line(curve, 0, "mixture")
    for place, (name, season) in enumerate(seasons.items(), 1):
        paper.line(SeasonalCurve({name: season}, season.maxima), place, name)
        look = style(place, linestyle="", markersize=3.5, markeredgewidth=0)
        paper.points(periods[name], season.maxima, None, **look)
    if len(annual):
        paper.points(1 / plotting_positions(-annual), annual, "annual maxima", **_RINGS)
    return paper.finished(curve._supporting_years, unit)


def burn_diagram(peaks: DatedPeaks) -> Figure:
    """Draw the floods' dates on the year's circle, with the mean vectors of `seasonality`.

    On the left all floods lie on the circle. On the right the radius is the plotting position.
    """
    means = seasonality(peaks)
    with held_back():
        angles, positions = on_circle(peaks)
    figure, frames = panels(2, height=4.2)
    left, right = map(_year_circle, frames)
    left.plot(angles, np.ones(len(angles)), **dots(len(angles)), color=GREY, clip_on=False)
    _arrow(left, means.loc["all"], INK)
    for place, (name, is_in) in enumerate(size_classes(positions).items()):
        look = style((1, 0, 2)[place], linestyle="", markersize=4.5, label=name)
        right.plot(angles[is_in], positions[is_in], **look)
        _arrow(right, means.loc[name], look["color"])
    _arrow(right, means.loc["weighted"], INK)
    right.plot([], [], color=INK, label="mean of all")
    left.set_title("Dates", fontsize="medium")
    right.set_title("Weighted by plotting position", fontsize="medium")
    add_legend(figure)
    return figure


def _require(curve: object, kind: type, maker: str) -> None:
    if not isinstance(curve, kind):
        raise InputError(
            f"This plot takes what calib.frequency.{maker} returns, not {type(curve).__name__}."
        )


def _year_circle(frame: Any) -> Any:
    """Put a clock of the year in the frame's place, with 1 January at the top."""
    axes = frame.figure.add_subplot(frame.get_subplotspec(), projection="polar")
    frame.remove()
    axes.set(theta_zero_location="N", theta_direction=-1, ylim=(0, 1), yticks=[0.5], yticklabels=[])
    axes.set_xticks(_MONTH_STARTS, [])
    axes.set_xticks(_MONTH_STARTS + math.tau / 24, calendar.month_abbr[1:], minor=True)
    axes.tick_params(which="minor", labelsize="small")
    axes.grid(color=PALE, linewidth=0.4)
    axes.spines["polar"].set_color(PALE)
    return axes


def _arrow(axes: Axes, mean: Any, color: str) -> None:
    if not math.isnan(mean["direction"]):
        look = {"arrowstyle": "-|>", "color": color, "linewidth": 1.6, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", (mean["direction"], mean["length"]), (0, 0), arrowprops=look)
