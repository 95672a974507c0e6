"""Estimates of floods side by side."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib._base.errors import InputError
from calib.frequency._comparison.estimates import SideBySide, flood_name
from calib.plots._drawing.figure import add_legend, literal, panels, style, with_unit

_GROUP_WIDTH = 0.7
_SHADE = "#ededed"
_MARKERS = "o^sDvXP*h"  # more than there are colours, so that no two methods look alike


def estimates(side_by_side: SideBySide) -> Figure:
    """Draw each method's levels and ranges by return period, shaded where they disagree."""
    if not isinstance(side_by_side, SideBySide):
        raise InputError("This plot needs calib.design.SideBySide([...]) of the estimates.")
    present = [each for each in side_by_side.estimates if each.missing is None]
    if not present:
        raise InputError("No method gives an estimate, so there is nothing to draw.")
    figure, (axes,) = panels(height=4.2)
    ratios = side_by_side.ratios
    for place, each in enumerate(present):
        shift = _GROUP_WIDTH * ((place + 0.5) / len(present) - 0.5)
        look = style(place, linestyle="", marker=_MARKERS[place % len(_MARKERS)])
        at = ratios.index.get_indexer(each.levels.index) + shift
        _draw(axes, at, each.levels, literal(each.name), look)
    label = f"more than {side_by_side.tolerance:g} times apart"
    for group in np.flatnonzero(ratios > side_by_side.tolerance).tolist():
        axes.axvspan(group - 0.45, group + 0.45, color=_SHADE, lw=0, zorder=0, label=label)
    axes.set_xticks(range(len(ratios)), list(map(flood_name, ratios.index)))
    axes.set(xlim=(-0.5, len(ratios) - 0.5), ylim=(0, None))
    axes.set_ylabel(with_unit("Peak flow", side_by_side.unit))
    add_legend(figure, columns=4)
    return figure


def _draw(axes: Axes, at: Any, levels: pd.DataFrame, label: str, look: dict[str, Any]) -> None:
    ranged = levels[["low", "high"]].notna().all(axis=1).to_numpy()
    axes.vlines(at[ranged], levels["low"][ranged], levels["high"][ranged], color=look["color"])
    axes.plot(at, levels["level"], label=label, **look)
