"""The trade-offs between objectives."""

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from calib._base.errors import InputError
from calib._results.result import Result
from calib.plots._calibration.source import chosen_names, front_of, objective_label
from calib.plots._drawing.figure import (
    BLUE,
    NARROW,
    RED,
    STAR,
    WIDTH,
    add_legend,
    dots,
    fit_scale,
    literal,
    panels,
)

_MOST_PAIRS = 3
_MOST_COMPARED = 100


def pareto_front(result: Result, *, objectives: Sequence[str] | None = None) -> Figure:
    """Plot the Pareto set, with a panel for each pair of objectives.

    Args:
        objectives: Two or more names. By default, the three pairs that conflict most, among up
            to 100 evenly spread objectives.
    """
    table, front = _members(result, objectives), front_of(result)
    if objectives is None and table.shape[1] > _MOST_COMPARED:  # their pairs grow as the square
        table = table.iloc[:, np.linspace(0, table.shape[1] - 1, _MOST_COMPARED).astype(int)]
    pairs = list(itertools.combinations(table.columns, 2))
    if objectives is None and len(pairs) > _MOST_PAIRS:
        agreement = table.rank().corr().fillna(1).to_numpy()[np.triu_indices(table.shape[1], 1)]
        pairs = [pairs[place] for place in np.argsort(agreement, kind="stable")[:_MOST_PAIRS]]
    figure, every = panels(len(pairs), width=NARROW if len(pairs) == 1 else WIDTH)
    best = table.loc[[front.best]]
    for axes, (x, y) in zip(every, pairs, strict=True):
        axes.plot(table[x], table[y], **dots(len(table)), color=BLUE, label="Pareto set")
        axes.plot(best[x], best[y], **STAR, label="compromise")
        fit_scale(axes, "x", table[x].to_numpy())
        fit_scale(axes, "y", table[y].to_numpy())
        axes.set(xlabel=objective_label(front, x), ylabel=objective_label(front, y))
    add_legend(figure)
    return figure


def parallel_coordinates(result: Result, *, objectives: Sequence[str] | None = None) -> Figure:
    """Plot up to 100 evenly spread members of the Pareto set as lines across the objectives.

    Args:
        objectives: Two or more names. By default all.
    """
    table, front = _members(result, objectives), front_of(result)
    low, high = table.min(), table.max()
    scaled = (table - low) / (high - low).where(high > low, 1)
    rows, shown = np.arange(table.shape[1]), scaled.loc[front.band_members(100)]
    figure, (axes,) = panels(height=max(2.2, 0.8 + 0.22 * len(rows)))
    lines = [np.column_stack([member, rows]) for member in shown.to_numpy()]
    label = f"{len(shown)} of the Pareto set's {len(table)} members"
    alpha = 0.3 if len(lines) > 20 else 0.8
    axes.add_collection(LineCollection(lines, color=BLUE, alpha=alpha, linewidth=0.7, label=label))
    axes.plot(scaled.loc[front.best], rows, "o-", color=RED, linewidth=2, label="compromise")
    axes.set_yticks(rows, [literal(name) for name in table])
    axes.set(xlim=(-0.02, 1.02), ylim=(rows[-1] + 0.3, -0.3))
    axes.set_xlabel("objective, scaled from its best (0) to its worst (1) in the Pareto set")
    axes.grid(axis="y", linewidth=0.5)
    ranges = axes.secondary_yaxis("right")
    ranges.set_yticks(rows, [f"{a:.4g} to {b:.4g}" for a, b in zip(low, high, strict=True)])
    ranges.tick_params(labelsize="small")
    add_legend(figure)
    return figure


def _members(result: Result, objectives: Sequence[str] | None) -> pd.DataFrame:
    known = front_of(result).objectives.names
    if len(known) == 1:
        raise InputError("A Pareto plot needs several objectives, and this search had one.")
    names = chosen_names("objective", objectives, known)
    if len(names) == 1:
        raise InputError("Name at least two objectives.")
    return result.pareto[names]
