"""Plots of tables of events, and of the study of how many are enough."""

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib import events
from calib._base.errors import InputError
from calib._base.types import Floats
from calib._scoring.ratings import ACCEPTABLE
from calib.events._statistics import well_measured
from calib.events._table import attribute_values, require_table
from calib.plots._drawing.figure import BLUE, GREY, GUIDE, RED, add_legend, literal, panels, style

ATTRIBUTE_LABELS = {
    "duration": "duration (min)",
    "rain_depth": "rain depth (mm)",
    "rain_duration": "rain duration (min)",
    "mean_intensity": "mean intensity (mm/h)",
    "peak_intensity": "peak intensity (mm/h)",
    "hourly_intensity": "hourly intensity (mm/h)",
    "peak_flow": "peak flow (m³/s)",
    "mean_flow": "mean flow (m³/s)",
    "volume": "volume (m³)",
    "dry_weather_volume": "dry-weather volume (m³)",
    "runoff_depth": "runoff depth (mm)",
    "runoff_coefficient": "runoff coefficient",
}
_LABEL_SIZE = np.array([0.03, 0.05])  # as shares of a panel's width and height


def selection(
    table: pd.DataFrame,
    chosen: pd.DataFrame,
    *,
    attributes: Sequence[str] = ("rain_depth", "peak_intensity"),
) -> Figure:
    """Plot the chosen events among all, numbered in the order chosen.

    Args:
        table, chosen: The argument and the result of `calib.events.select`.
        attributes: Each pair of them gets a panel. A single one is drawn against its rank.
    """
    require_table(table)
    require_table(chosen)
    if not table.index.is_unique or not chosen.index.isin(table.index).all():
        raise InputError("chosen must be rows of the table, whose index names each event once.")
    values, rows = attribute_values(table, attributes).T, table.index.get_indexer(chosen.index)
    columns = [(ATTRIBUTE_LABELS.get(n, n), v) for n, v in zip(attributes, values, strict=True)]
    if len(columns) == 1:
        columns.insert(0, ("rank", pd.Series(values[0]).rank(method="first").to_numpy()))
    pairs = list(itertools.combinations(columns, 2))
    figure, every = panels(len(pairs))
    for axes, ((x_name, x), (y_name, y)) in zip(every, pairs, strict=True):
        axes.plot(x[rows], y[rows], "o", color=BLUE, label="chosen, numbered in order")
        if len(rows) < len(table):
            rest = np.delete(x, rows), np.delete(y, rows)
            axes.plot(*rest, "o", color=GREY, markerfacecolor="none", label="not chosen")
        _number(axes, np.column_stack([x[rows], y[rows]]))
        axes.set(xlabel=literal(x_name), ylabel=literal(y_name))
    add_legend(figure)
    return figure


def runoff_regression(
    table: pd.DataFrame, *, rain: str = "rain_depth", runoff: str = "runoff_depth"
) -> Figure:
    """Plot runoff against rain depth, with the line of `calib.events.regression`."""
    fit = events.regression(table, rain=rain, runoff=runoff)
    depths = attribute_values(table, [rain, runoff])
    is_known, is_sound = np.isfinite(depths).all(axis=1), well_measured(table)
    figure, (axes,) = panels()
    axes.plot(*depths[is_known & is_sound].T, "o", color=BLUE, label=f"{fit.count} events")
    if (is_known & ~is_sound).any():
        axes.plot(*depths[is_known & ~is_sound].T, "x", color=GREY, label="left out for gaps")
    ends = np.array([max(0, fit.initial_loss), depths[is_known, 0].max()])
    loss = f"{'−' if fit.initial_loss >= 0 else '+'} {abs(fit.initial_loss):.2f} mm"
    label = f"runoff = {fit.runoff_coefficient:.3f} × (rain {loss}), R² = {fit.r_squared:.2f}"
    axes.plot(ends, fit.runoff_coefficient * (ends - fit.initial_loss), color=RED, label=label)
    axes.set(xlabel="rain depth (mm)", ylabel="runoff depth (mm)", xlim=(0, None))
    add_legend(figure)
    return figure


def event_counts(table: pd.DataFrame, *, score: str = "validation") -> Figure:
    """Plot the table of `calib.compare_event_counts`, with a line per selection method.

    Args:
        score: The events that are scored: "validation", "calibration" or "all".
    """
    scores = ("validation", "calibration", "all")
    if score not in scores:
        raise InputError(f"score is one of {', '.join(scores)}, not {score!r}.")
    if not isinstance(table, pd.DataFrame) or table.empty or {"method", "count", score} - {*table}:
        raise InputError("event_counts takes the table that calib.compare_event_counts returns.")
    figure, (axes,) = panels()
    methods = table.sort_values("count", kind="stable").groupby("method", sort=False)
    for place, (method, rows) in enumerate(methods):
        axes.plot(rows["count"], rows[score], **style(place), label=literal(method))
    if table[score].max() > ACCEPTABLE - 0.5:
        axes.axhline(ACCEPTABLE, **GUIDE, label="limit of acceptable")
    axes.locator_params(axis="x", integer=True, nbins=16)
    axes.set(xlabel="calibration events", ylabel=f"mean score, {score} events")
    add_legend(figure)
    return figure


def _number(axes: Axes, points: Floats) -> None:
    """Number the points. Those that all but coincide share a label, from left to right."""
    reach = _LABEL_SIZE * np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1)
    groups: dict[int, list[int]] = {}
    for place, point in enumerate(points):
        near = (first for first in groups if (np.abs(points[first] - point) < reach).all())
        groups.setdefault(next(near, place), []).append(place)
    for group in groups.values():
        places = sorted(group, key=lambda place: points[place, 0])
        text, (x, y) = ", ".join(str(place + 1) for place in places), points[places].max(axis=0)
        axes.annotate(text, (x, y), (4, 3), textcoords="offset points", fontsize="small")
