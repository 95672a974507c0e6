"""Plots of a fitted distribution."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import cbook
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from calib._base.errors import InputError
from calib._base.notices import held_back
from calib._base.types import Floats
from calib.frequency import Fit, plotting_positions
from calib.frequency._estimation.history import as_past
from calib.frequency._estimation.past import PastFloods
from calib.frequency._fits.curve import FloodCurve
from calib.frequency._samples.periods import REACH
from calib.plots._drawing.figure import (
    BLUE,
    GUIDE,
    INK,
    PALE,
    RED,
    add_legend,
    dots,
    literal,
    panels,
    style,
    with_unit,
)

_TICKS = (1.01, 1.1, 1.5, 2, 5, 10, 20, 50, 100, 200, 500, 1e3, 2e3, 5e3, 1e4, 1e5, 1e6)
_CURVE_POINTS = 200
_BAND_POINTS = 24


class Paper:
    """Gumbel paper that reaches over the observed return periods, and on to `longest`."""

    def __init__(self, observed: Floats, longest: float) -> None:
        self.observed = observed
        self.figure, (self.axes,) = panels(height=4.6)
        self._ends = _reduced(np.array([observed.min(), max(longest, observed.max())]))

    def band(
        self, curve: Fit | FloodCurve, method: str | None, level: float, refits: int, seed: int
    ) -> None:
        if method is None:
            return
        periods = _spaced(self._ends, _BAND_POINTS)
        with held_back():
            band = curve.table(periods, method=method, level=level, refits=refits, seed=seed)
        label, limits = f"{100 * level:g} % interval", (band["low"], band["high"])
        self.axes.fill_between(
            _reduced(periods), *limits, color=BLUE, alpha=0.15, lw=0, label=label
        )

    def line(self, curve: Fit | FloodCurve, place: int, label: object) -> None:
        periods = _spaced(self._ends, _CURVE_POINTS)
        with held_back():
            levels = curve.return_level(periods)
        self.axes.plot(_reduced(periods), levels, **style(place, marker="", label=literal(label)))

    def points(self, periods: Floats, values: Floats, label: str | None, **look: Any) -> None:
        look = {"color": INK, "label": label} | cbook.normalize_kwargs(dots(1), Line2D) | look
        self.axes.plot(_reduced(periods), values, **look)

    def finished(self, years: float, unit: str) -> Figure:
        _mark_periods(self.axes, self._ends, REACH * years)
        self.axes.set_ylabel(with_unit("level", unit))
        add_legend(self.figure, 4)
        return self.figure


def probability_paper(
    fit: Fit,
    others: Sequence[Fit] = (),
    *,
    interval: str | None = "bootstrap",
    level: float = 0.95,
    refits: int = 1000,
    seed: int = 0,
    longest: float = 1000,
    positions: str | float = "weibull",
    unit: str = "",
) -> Figure:
    """Draw the levels against annual return periods on Gumbel paper, with the sample and a band.

    Args:
        others: Further fits to draw as lines.
        interval, level, refits, seed: See `Fit.interval`. With None there is no band.
        positions: The formula of the plotting positions.
    """
    fit, *others = (_stationary(each).annual() for each in (fit, *others))
    values, beyond = _observed(fit, positions)
    paper, gauged = Paper(np.maximum(fit._clock.period(beyond), 1 + 1e-9), longest), len(fit.sample)
    paper.band(fit, interval, level, refits, seed)
    for place, each in enumerate([fit, *others]):
        extra = ", history" if each.history else ""
        paper.line(each, place, f"{each.distribution} ({each.method}{extra})")
    paper.points(paper.observed[:gauged], values[:gauged], "observed")
    if (past := as_past(fit.history)) is not None:
        _mark_history(paper, past, paper.observed[gauged:], values[gauged:])
    return paper.finished(fit._supporting_years, unit)


def fit_diagnostics(fit: Fit, *, positions: str | float = "weibull", unit: str = "") -> Figure:
    """Draw the Q-Q plot, the P-P plot, and the density over the sample's histogram.

    Historical floods appear in the first two.
    """
    sample, beyond = _observed(_stationary(fit), positions)
    below, look = beyond if fit.tail == "lower" else 1 - beyond, dots(len(sample))
    look["color"] = BLUE
    figure, (quantiles, probabilities, density) = panels(3, height=2.7)
    quantiles.plot(fit.quantile(below), sample, **look)
    quantiles.axline((sample.min(), sample.min()), slope=1, **GUIDE)
    quantiles.set(title="Q-Q", xlabel=with_unit("fitted", unit), ylabel=with_unit("observed", unit))
    probabilities.plot(fit.cdf(sample), below, **look)
    probabilities.axline((0, 0), slope=1, **GUIDE)
    probabilities.set(title="P-P", xlabel="fitted probability", ylabel="plotting position")
    density.hist(fit.sample, bins="rice", density=True, color=PALE, edgecolor="white")
    grid = np.linspace(*density.get_xlim(), _CURVE_POINTS)
    density.plot(grid, fit.pdf(grid), color=BLUE)
    density.set(title="Density", xlabel=with_unit("value", unit))
    return figure


def _observed(fit: Fit, positions: str | float) -> tuple[Floats, Floats]:
    """Return the sample, then the historical floods, with the chances of more extreme values."""
    below = plotting_positions(fit.sample, positions, history=fit.history)
    past = as_past(fit.history)
    values = fit.sample if past is None else past.with_gauged(fit.sample)
    return values, below if fit.tail == "lower" else 1 - below


def _mark_history(paper: Paper, past: PastFloods, periods: Floats, floods: Floats) -> None:
    for threshold in past.thresholds:
        paper.axes.axhline(threshold, **GUIDE, linestyle=":", label="historical threshold")
    is_open, look = np.isinf(past.high), {"color": RED, "markersize": 6}
    for is_in, label, marker in ((~is_open, "historical", "s"), (is_open, "at least", "^")):
        if is_in.any():
            paper.points(periods[is_in], floods[is_in], label, marker=marker, **look)
    ends = past.low[~is_open], past.high[~is_open]
    paper.axes.vlines(_reduced(periods[~is_open]), *ends, color=RED, linewidth=1)


def _stationary(fit: Fit) -> Fit:
    if not isinstance(fit, Fit):
        raise InputError(
            f"This plot takes what calib.frequency.fit returns, not {type(fit).__name__}."
        )
    if fit._family.terms:
        raise InputError("A fit with covariates has no single curve to draw. Fit it without them.")
    return fit


def _reduced(periods: Floats) -> Floats:
    """Gumbel's reduced variate."""
    return -np.log(-np.log1p(-1 / periods))


def _spaced(ends: Floats, count: int) -> Floats:
    return np.asarray(-1 / np.expm1(-np.exp(-np.linspace(ends[0], ends[1], count))))


def _mark_periods(axes: Axes, ends: Floats, reach: float) -> None:
    ticks = _reduced(np.array(_TICKS))
    axes.set_xticks(ticks, [f"{tick:g}" for tick in _TICKS])
    axes.set(xlim=(ends[0] - 0.15, ends[1] + 0.15), xlabel="return period (years)")
    axes.grid(color=PALE, linewidth=0.4)
    if reach > 1 and (place := float(_reduced(np.array(reach)))) < ends[1]:
        axes.axvline(place, **GUIDE, linestyle="--", label="three times the record")
