"""Plots of the models of low flow."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from calib._base.types import Floats
from calib.frequency import plotting_positions
from calib.lowflow import Model
from calib.plots._drawing.figure import (
    BLUE,
    GUIDE,
    INK,
    add_legend,
    dots,
    panels,
    style,
    use_log_scale,
)
from calib.plots._floods.frequency import fit_diagnostics
from calib.plots._floods.frequency_samples import threshold_choice

_CURVE_POINTS = 60
_HEADROOM = 1.6


def diagnostics(model: Model, unit: str) -> Figure:
    """Draw the fit against its sample: as it is if stationary, and otherwise as residuals."""
    assert model.fit is not None
    if model.variant != "stat":
        return _residuals(model)
    figure = fit_diagnostics(model.fit, unit=unit)
    for axes in figure.axes[::2]:
        axes.set_xlim(left=max(axes.get_xlim()[0], 0))
    return figure


def return_levels(models: Mapping[str, Model], label: str, lowest: float | None = None) -> Figure:
    """Draw each model's levels with their intervals. A lone stationary one gets its sample."""
    figure, (axes,) = panels(height=2.7)
    longest = max(10, *(model.levels.index.max() for model in models.values()))
    periods = np.geomspace(1.05, longest, _CURVE_POINTS)
    for place, (name, model) in enumerate(models.items()):
        year = "" if model.variant == "stat" else f", in {model.year}"
        look = style(place, marker="", label=f"{name} ({model.variant}{year})")
        axes.plot(periods, model.return_level(periods), **look)
        table, colour = model.levels, look["color"]
        limits = table["low"].to_numpy(float), table["high"].to_numpy(float)
        axes.fill_between(table.index, *limits, color=colour, alpha=0.15, lw=0)
        if len(models) == 1 and model.variant == "stat":
            _add_sample(axes, model)
    if lowest is not None:
        axes.axhline(lowest, **GUIDE, linestyle=":", label="lowest observed")
    use_log_scale(axes, "x", 1, 30)
    axes.set(xlabel="return period (years)", ylabel=label, xlim=(1, 1.1 * longest))
    bottom, top = axes.get_ylim()
    # A wide band must not flatten the curve and the sample.
    highest = np.nanmax(np.concatenate([[0], *(line.get_ydata() for line in axes.lines)]))
    axes.set_ylim(max(bottom, 0), min(top, _HEADROOM * highest) or 1)
    add_legend(figure)
    return figure


def thresholds(peaks: "pd.Series[float]", model: Model | None, unit: str, is_low: bool) -> Figure:
    """Draw the mean residual life and the stability. Flows fall from left to right."""
    sign = -1 if is_low else 1
    marked = sign * model.threshold if model and model.threshold else None
    figure = threshold_choice(sign * np.asarray(peaks[peaks > 0]), marked, unit=unit)
    for axes in figure.axes if is_low else ():
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{abs(value):g}"))
    return figure


def _add_sample(axes: Axes, model: Model) -> None:
    sample = model._curve.sample
    values = np.sort(np.r_[np.zeros(sample.dry), sample.values])
    chances = plotting_positions(np.arange(len(values)))
    rates = (chances if sample.tail == "lower" else 1 - chances) * len(values) / sample.span
    axes.plot(1 / rates, values, **dots(1), color=INK, label="observed")


def _residuals(model: Model) -> Figure:
    below = model._probabilities()
    fitted = np.sort(1 - below if model._curve.sample.tail == "lower" else below)
    ranked, is_annual = plotting_positions(np.arange(len(fitted))), model.threshold is None
    figure, (probabilities, quantiles) = panels(2, height=2.7)
    probabilities.plot(ranked, fitted, **dots(1), color=BLUE)
    probabilities.set(title="Residual P-P", xlabel="plotting position", ylabel="fitted probability")
    quantiles.plot(_reduced(ranked, is_annual), _reduced(fitted, is_annual), **dots(1), color=BLUE)
    scale = "Gumbel" if is_annual else "exponential"
    quantiles.set(title="Residual Q-Q", xlabel=f"{scale} quantile", ylabel="residual")
    for axes in figure.axes:
        axes.axline((0, 0), slope=1, **GUIDE)
    return figure


@np.errstate(divide="ignore")
def _reduced(chances: Floats, is_annual: bool) -> Floats:
    return -np.log(-np.log(chances)) if is_annual else -np.log1p(-chances)
