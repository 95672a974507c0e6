"""The course of a search."""

import numpy as np
from matplotlib.figure import Figure

from calib._errors import InputError
from calib._result import Result
from calib.plots._figure import (
    DISTINCT_STYLES,
    DOTS,
    PALE,
    add_legend,
    fit_scale,
    literal,
    panels,
    style,
)
from calib.plots._source import front_of, reading


def convergence(result: Result) -> Figure:
    """Plot the least value of each objective so far against the number of model runs."""
    front = front_of(result)
    (numbers, objectives), names = front.candidates, front.objectives.names
    least = np.minimum.accumulate(objectives)
    figure, (axes,) = panels()
    if len(names) == 1:
        axes.plot(numbers + 1, objectives[:, 0], **DOTS, color=PALE, label="run")
    for place, name in enumerate(names):
        if len(names) <= DISTINCT_STYLES:
            label = "best so far" if len(names) == 1 else literal(name, 30)
            look = style(place, marker="", label=label)
        else:
            look = style(0, marker="", linewidth=0.8, label=f"each of {len(names)} objectives")
        axes.plot(numbers + 1, least[:, place], drawstyle="steps-post", **look)
    fit_scale(axes, "y", objectives if len(names) == 1 else least)
    axes.locator_params(axis="x", integer=True, nbins=10)
    axes.set(xlabel="model runs", ylabel=literal(names[0]) if len(names) == 1 else "least so far")
    add_legend(figure, columns=3)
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
    axes.locator_params(axis="x", integer=True, nbins=10)
    axes.set(xlabel="generation", ylabel="share of the children (%)", ylim=(0, None))
    add_legend(figure)
    return figure
