"""Plots of a sensitivity analysis: its ranking, its sweeps and its contours."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib._base.errors import InputError
from calib._base.types import Floats
from calib._parameters.parameter import Parameter
from calib._results.view import ResultView
from calib.plots._calibration.source import chosen_names
from calib.plots._drawing import figure as _figure
from calib.plots._drawing.figure import BLUE, INK, SKY, add_legend, literal, with_unit
from calib.sensitivity import Grid, Sensitivity, Sweep

_MOST_BARS = 30
_CONTOURS = 10


def sensitivity(
    analysis: Sensitivity, *, event: str | None = None, gauge: str | None = None
) -> Figure:
    """Plot the leading index of the 30 most influential parameters, with a panel per metric.

    For one event and gauge the bars have their 95 % intervals. For several they are means,
    with a dot for each.
    """
    table, names = _checked(analysis)._table, analysis.ranking.index[:_MOST_BARS]
    for level, name in {"event": event, "gauge": gauge}.items():
        labels = table.index.get_level_values(level)
        table = table[labels.isin(chosen_names(level, name, list(labels.unique())))]
    metrics = table.groupby(level="metric", sort=False)
    figure, every = _figure.panels(len(metrics), height=1.1 + 0.24 * len(names))
    for axes, (metric, part) in zip(every, metrics, strict=True):
        _draw_bars(axes, part, list(names))
        axes.set_title(literal(metric, 30), loc="left", fontsize="medium")
        is_first = axes.get_subplotspec().is_first_col()  # type: ignore[union-attr]
        axes.set_yticks(range(len(names)), [literal(n, 30) if is_first else "" for n in names])
        axes.set(xlabel=table.columns[0], ylim=(len(names) - 0.4, -0.6))
    add_legend(figure)
    return figure


def sweeps(
    analysis: Sensitivity,
    *,
    parameters: Sequence[str] | None = None,
    metric: str | None = None,
    event: str | None = None,
    gauge: str | None = None,
) -> Figure:
    """Plot a metric along each sweep. A run that failed or was excluded leaves a gap.

    By default it is the first metric, as the mean over events and gauges.
    """
    design, free = _checked(analysis)._design, analysis._free
    if not isinstance(design, Sweep):
        raise InputError(f"sweeps takes an analysis by 'sweep', not by {design.name!r}.")
    (label, heights), rows = _output(analysis, metric, event, gauge), design._rows_of(free)
    names = chosen_names("varied parameter", parameters, list(rows))
    figure, every = _figure.panels(len(names), height=2.2)
    for axes, name in zip(every, names, strict=True):
        axes.plot(design._axes(free)[name], heights[rows[name]], ".-", color=BLUE)
        _label(axes, "x", name, free[name])
        if axes is not every[0]:
            axes.sharey(every[0])
    every[0].autoscale(axis="y")
    figure.supylabel(label, fontsize="medium")
    return figure


def contours(
    analysis: Sensitivity,
    *,
    parameters: Sequence[str] | None = None,
    metric: str | None = None,
    event: str | None = None,
    gauge: str | None = None,
) -> Figure:
    """Plot a metric over each pair of a grid's axes, as the mean over its other axes.

    The metric is chosen as in `sweeps`. Where no run has a result, the panel is blank.
    """
    design, free = _checked(analysis)._design, analysis._free
    if not isinstance(design, Grid):
        raise InputError(f"contours takes an analysis by 'grid', not by {design.name!r}.")
    (label, heights), along = _output(analysis, metric, event, gauge), design._axes(free)
    pairs = list(itertools.combinations(chosen_names("axis", parameters, list(along)), 2))
    if not pairs:
        raise InputError("Contours need two parameters. For one, use the method 'sweep'.")
    cube = pd.Series(heights, pd.MultiIndex.from_product([*along.values()], names=list(along)))
    planes = [cube.groupby(level=[y, x]).mean().unstack().to_numpy() for x, y in pairs]
    # Levels at quantiles show the region of good fits, which even steps would merge into one.
    every_value = np.concatenate([plane.ravel() for plane in planes])
    levels = np.unique(np.nanquantile(every_value, np.linspace(0, 1, _CONTOURS + 1)))
    if len(levels) < 2:
        raise InputError(f"{label} is the same all over the grid, so it has no contours.")
    colors = colormaps["viridis"](np.linspace(0, 1, len(levels) - 1))
    figure, every = _figure.panels(len(pairs), height=4.2 if len(pairs) == 1 else 2.6)
    for axes, (x, y), plane in zip(every, pairs, planes, strict=True):
        filled = axes.contourf(along[x], along[y], plane, levels, colors=colors)
        _label(axes, "x", x, free[x])
        _label(axes, "y", y, free[y])
    figure.colorbar(filled, ax=every, label=label, format="%.3g", ticks=levels)
    return figure


def _checked(analysis: Sensitivity) -> Sensitivity:
    if not isinstance(analysis, Sensitivity):
        raise InputError(
            f"This plot takes a Sensitivity, as analyze returns, not {type(analysis).__name__}."
        )
    return analysis


def _draw_bars(axes: Axes, part: pd.DataFrame, names: list[str]) -> None:
    index, places = str(part.columns[0]), np.arange(len(names))
    wide = {column: part[column].unstack("parameter")[names] for column in part}
    each = wide[index].to_numpy()
    label = index if len(each) == 1 else f"mean of {index}"
    axes.barh(places, wide[index].mean(), color=SKY, label=label)
    if len(each) > 1:
        style: dict[str, Any] = _figure.dots(each.size) | {"color": INK, "markersize": 3}
        axes.plot(each.ravel(), np.tile(places, len(each)), **style, label="one event and gauge")
    elif f"{index}_low" in wide:
        low, high = (wide[f"{index}_{end}"].iloc[0] for end in ("low", "high"))
        axes.hlines(places, low, high, color=INK, label="95 % interval")


def _output(
    analysis: Sensitivity, metric: str | None, event: str | None, gauge: str | None
) -> tuple[str, Floats]:
    """Return a label, and the chosen output for every row of the design."""
    gauges, events, metrics = ResultView(analysis.result).objectives.labels
    name = chosen_names("metric", metric, metrics)[0]
    asked = itertools.product(
        chosen_names("gauge", gauge, gauges), chosen_names("event", event, events), [name]
    )
    every = analysis.result.terms
    if not (chosen := [term for term in asked if term in every]):
        raise InputError(f"The event {event} is not one of the gauge {gauge!r}. Leave out gauge.")
    terms = every.loc[analysis._runs, chosen]
    heights = np.full(analysis.planned, np.nan)
    heights[analysis._rows] = terms.mean(axis=1)
    return literal(name if terms.shape[1] == 1 else f"mean {name}"), heights


def _label(axes: Axes, which: str, name: str, parameter: Parameter) -> None:
    axes.set(**{f"{which}label": with_unit(name, parameter.unit, 24)})
    if parameter.log and parameter.low and parameter.high:
        _figure.use_log_scale(axes, which, parameter.low, parameter.high)
