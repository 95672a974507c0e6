"""Plots of a sample of extremes, before any distribution is chosen."""

import contextlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from calib._base import registry
from calib._base.errors import InputError
from calib._base.notices import held_back
from calib._base.types import Floats
from calib.frequency import fit, lmoments
from calib.frequency._samples.values import as_sample
from calib.plots._drawing.figure import (
    BLUE,
    GREEN,
    GREY,
    GUIDE,
    INK,
    NARROW,
    RED,
    STAR,
    add_legend,
    dots,
    panels,
    style,
    with_unit,
)

_CURVES = {
    "gev": np.linspace(-1.5, 0.7, 60),
    "genlogistic": np.linspace(-0.6, 0.7, 60),
    "lognormal3": np.linspace(-1.4, 1.8, 60),
    "pearson3": np.linspace(-4, 5, 60),
    "gpd": np.linspace(-6, 0.7, 200),
}
_POINTS = {"gumbel": "s", "normal": "o", "exponential": "^"}
_LEAST_EXCESSES = 10
_Z = 1.96


def lmoment_ratios(values: ArrayLike) -> Figure:
    """Draw the sample's L-skew and L-kurtosis among those that the distributions can have."""
    found = lmoments(as_sample(values, 5))
    figure, (axes,) = panels(height=4.2, width=1.3 * NARROW)
    for place, (name, shapes) in enumerate(_CURVES.items()):
        axes.plot(*_ratios(name, shapes[:, None]), **style(place, marker="", label=name))
    for name, marker in _POINTS.items():
        axes.plot(*_ratios(name), marker=marker, linestyle="", color=INK, label=name)
    axes.plot(found["t3"], found["t4"], **STAR, label="sample")
    axes.set_xlim(min(-0.1, found["t3"] - 0.1), max(0.55, found["t3"] + 0.1))
    axes.set_ylim(min(0, found["t4"] - 0.05), max(0.4, found["t4"] + 0.05))
    axes.set(xlabel="L-skew τ₃", ylabel="L-kurtosis τ₄")
    add_legend(figure, 5)
    return figure


def threshold_choice(peaks: ArrayLike, threshold: float | None = None, *, unit: str = "") -> Figure:
    """Draw the mean residual life, and the GPD's shape and modified scale, against the threshold.

    Above a threshold that suits the GPD, the first is a straight line and the others are level.
    The bands are 95 % intervals.

    Args:
        peaks: Independent peaks, from above a low threshold.
        threshold: The one to mark.
    """
    sample = np.sort(as_sample(peaks, 2 * _LEAST_EXCESSES))
    thresholds = np.linspace(sample[0], sample[-_LEAST_EXCESSES - 1], 30)
    rows = np.array([_stability(sample, each) for each in thresholds])
    figure, every = panels(3, height=2.7)
    labels = with_unit("mean excess", unit), "shape", with_unit("scale − shape × threshold", "")
    for axes, label, (value, error) in zip(every, labels, rows.transpose(1, 2, 0), strict=True):
        axes.fill_between(
            thresholds, value - _Z * error, value + _Z * error, color=BLUE, alpha=0.15, lw=0
        )
        axes.plot(thresholds, value, color=BLUE)
        axes.set(xlabel=with_unit("threshold", unit), ylabel=label)
        if threshold is not None:
            axes.axvline(threshold, **GUIDE, linestyle="--")
    return figure


def peaks_in_time(table: pd.DataFrame, tests: Mapping[str, Any], unit: str) -> Figure:
    """Draw a dated sample with Sen's line and the means between its breaks."""
    figure, (axes,) = panels(height=3.0)
    used, left = table.loc[table["used"], "peak"], table.loc[~table["used"], "peak"].dropna()
    times = _years(used.index)
    axes.vlines(times, min(0, used.min()), used, color=BLUE, linewidth=0.6)
    axes.plot(times, used, **dots(len(used)), color=BLUE, label="peak")
    if len(left):
        axes.plot(_years(left.index), left, "x", color=GREY, label="left out")
    if trend := tests.get("mann_kendall"):
        line = trend.slope * times + np.median(used - trend.slope * times)
        axes.plot(times, line, color=RED, linestyle="--", label="Sen's slope")
    if (breaks := tests.get("bai_perron")) and len(breaks.table):
        parts = np.split(used.to_numpy(), breaks.table["count"].to_numpy())
        means = np.concatenate([np.full(len(part), part.mean()) for part in parts])
        axes.step(times, means, where="mid", color=GREEN, label="mean between breaks")
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    axes.set(xlabel="year", ylabel=with_unit("peak", unit))
    add_legend(figure)
    return figure


def trend_in_windows(table: pd.DataFrame) -> Figure:
    """Draw the Mann-Kendall statistic of each window at its middle."""
    figure, (axes,) = panels(height=2.0)
    middles = (_years(pd.Index(table["start"])) + _years(pd.Index(table["end"]))) / 2
    axes.plot(middles, table["z"], color=BLUE, marker=".")
    for limit in (-_Z, _Z):
        axes.axhline(limit, **GUIDE, linestyle="--")
    axes.set(xlabel="middle of the window", ylabel="Mann-Kendall z")
    return figure


def _years(index: "pd.Index[Any]") -> Floats:
    if isinstance(index, pd.DatetimeIndex):
        return np.asarray(index.year + (index.day_of_year - 1) / 365.25, dtype=float)
    return index.to_numpy(dtype=float)


@np.errstate(all="ignore")
def _ratios(name: str, *shapes: Floats) -> tuple[Floats, Floats]:
    """Integrate the quantile function against Legendre's polynomials, densely in the tails."""
    logits = np.linspace(-34, 34, 681)
    below = 1 / (1 + np.exp(-logits))
    weighted = registry.lookup("distribution", name).quantile(below, *shapes) * below * (1 - below)
    _, second, third, fourth = (weighted @ np.polynomial.legendre.legvander(2 * below - 1, 3)).T
    return third / second, fourth / second


def _stability(sample: Floats, threshold: float) -> Floats:
    """Return the mean excess, the shape and the modified scale, each with its standard error."""
    excesses, found = sample[sample > threshold] - threshold, np.full((3, 2), np.nan)
    with held_back(), contextlib.suppress(InputError):
        count = len(as_sample(excesses, 2))
        found[0] = excesses.mean(), excesses.std(ddof=1) / np.sqrt(count)
        fitted = fit(excesses, "gpd", fixed={"location": 0})
        for row, weights in enumerate(np.array([[0, 0, 1], [0, 1, -threshold]]), 1):
            variance = weights @ fitted._curvature.covariance @ weights
            found[row] = weights @ fitted._coefficients, np.sqrt(variance)
    return found
