"""The course of a search."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib._base.errors import InputError
from calib._base.types import Floats, Ints
from calib._results.result import Result
from calib.plots._calibration.source import front_of, objective_label, reading
from calib.plots._drawing.figure import (
    BLUE,
    PALE,
    add_legend,
    dots,
    fit_scale,
    literal,
    panels,
    style,
    use_log_scale,
)

_MOST_PANELS = 6
_MOST_STEPS = 10_000  # beyond them, only the runs that bring a gain are drawn in the line


def convergence(result: Result) -> Figure:
    """Plot the least value of each objective so far against the number of model runs.

    Up to six objectives get a panel each, with a dot per run. More share one panel.
    """
    front = front_of(result)
    (numbers, objectives), names = front.candidates, front.objectives.names
    if len(names) > _MOST_PANELS:
        figure = _all_in_one(numbers + 1, objectives)
    else:
        figure, every = panels(len(names), height=2.6)
        for axes, name, values in zip(every, names, objectives.T, strict=True):
            axes.plot(numbers + 1, values, **dots(len(values)), color=PALE, label="run")
            _draw_least(axes, numbers + 1, values, label="best so far")
            axes.set_ylabel(objective_label(front, name))
            fit_scale(axes, "y", values)
    add_legend(figure)
    return figure


def operator_shares(result: Result) -> Figure:
    """Plot the share of each generation that each of AMALGAM's operators made."""
    with reading(result):
        log = result.search_log
    if not {"generation", "operator", "share"} <= set(log.columns):
        raise InputError(f"{result.optimizer} has recorded no operator shares. amalgam does.")
    bred = log[log["generation"] > 0]
    if bred.empty:
        raise InputError("The search has not come past its first population, so no operator ran.")
    shares = bred.pivot_table("share", "generation", "operator", aggfunc="first")
    figure, (axes,) = panels(height=2.7)
    for place, name in enumerate(shares):
        look = style(place, markersize=3, linewidth=1.1, label=literal(name))
        axes.plot(shares.index, 100 * shares[name], **look)
    axes.locator_params(axis="x", integer=True, nbins=10, min_n_ticks=1)
    axes.set(xlabel="generation", ylabel="share of the children (%)", ylim=(0, None))
    add_legend(figure)
    return figure


def _all_in_one(runs: Ints, objectives: Floats) -> Figure:
    figure, (axes,) = panels()
    label = f"each of {objectives.shape[1]} objectives"
    _draw_least(axes, runs, objectives, linewidth=0.8, label=label)
    axes.set_ylabel("best so far")
    fit_scale(axes, "y", np.minimum.accumulate(objectives))
    use_log_scale(axes, "x", 1, runs[-1])
    return figure


def _draw_least(axes: Axes, runs: Ints, values: Floats, **look: Any) -> None:
    least = np.minimum.accumulate(values)
    is_corner = np.ones(len(runs), dtype=bool)
    if len(runs) > _MOST_STEPS:
        is_corner[1:-1] = (least[1:-1] < least[:-2]).reshape(len(runs) - 2, -1).any(axis=1)
    axes.plot(runs[is_corner], least[is_corner], color=BLUE, drawstyle="steps-post", **look)
    axes.locator_params(axis="x", integer=True)
    axes.set_xlabel("model runs")
