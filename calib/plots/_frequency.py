"""Plots of a fitted distribution."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib._errors import InputError, held_back
from calib._types import Floats
from calib.frequency import Fit, plotting_positions
from calib.plots._figure import (
    BLUE,
    GUIDE,
    INK,
    PALE,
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
    figure, (axes,) = panels(height=4.6)
    beyond = plotting_positions(fit.sample if fit.tail == "lower" else -fit.sample, positions)
    observed = np.maximum(fit._clock.period(beyond), 1 + 1e-9)
    ends = _reduced(np.array([observed.min(), max(longest, observed.max())]))
    with held_back():
        if interval is not None:
            periods = _spaced(ends, _BAND_POINTS)
            band = fit.table(periods, method=interval, level=level, refits=refits, seed=seed)
            label = f"{100 * level:g} % interval"
            limits = band["low"], band["high"]
            axes.fill_between(_reduced(periods), *limits, color=BLUE, alpha=0.15, lw=0, label=label)
        periods = _spaced(ends, _CURVE_POINTS)
        for place, each in enumerate([fit, *others]):
            look = style(place, marker="", label=literal(f"{each.distribution} ({each.method})"))
            axes.plot(_reduced(periods), each.return_level(periods), **look)
    axes.plot(_reduced(observed), fit.sample, **dots(1), color=INK, label="observed")
    _mark_periods(axes, ends, 3 * fit.years)
    axes.set_ylabel(with_unit("level", unit))
    add_legend(figure, 4)
    return figure


def fit_diagnostics(fit: Fit, *, positions: str | float = "weibull", unit: str = "") -> Figure:
    """Draw the Q-Q plot, the P-P plot, and the density over the sample's histogram."""
    sample = np.sort(_stationary(fit).sample)
    below, look = plotting_positions(sample, positions), dots(len(sample))
    look["color"] = BLUE
    figure, (quantiles, probabilities, density) = panels(3, height=2.7)
    quantiles.plot(fit.quantile(below), sample, **look)
    quantiles.axline((sample[0], sample[0]), slope=1, **GUIDE)
    quantiles.set(title="Q-Q", xlabel=with_unit("fitted", unit), ylabel=with_unit("observed", unit))
    probabilities.plot(fit.cdf(sample), below, **look)
    probabilities.axline((0, 0), slope=1, **GUIDE)
    probabilities.set(title="P-P", xlabel="fitted probability", ylabel="plotting position")
    density.hist(sample, bins="rice", density=True, color=PALE, edgecolor="white")
    grid = np.linspace(*density.get_xlim(), _CURVE_POINTS)
    density.plot(grid, fit.pdf(grid), color=BLUE)
    density.set(title="Density", xlabel=with_unit("value", unit))
    return figure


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
