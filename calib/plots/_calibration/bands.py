"""Bands of several kinds, side by side."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from calib._base.errors import InputError
from calib._results.band import Band
from calib.plots._drawing.figure import BLUE, INK, SKY, add_legend, literal, panels
from calib.plots._drawing.series import draw_line, draw_range, label_time


def bands(bands: Sequence[Band]) -> Figure:
    """Plot bands side by side on the same axes, each with its coverage and ARIL."""
    if not isinstance(bands, Sequence) or not bands or not all(isinstance(b, Band) for b in bands):
        raise InputError("bands takes a list of bands, as Result.band returns them.")
    return bands_during(bands, slice(None))


def bands_during(bands: Sequence[Band], period: slice) -> Figure:
    """Draw a part of each band. The figures in the titles are those of the whole."""
    columns = 2 if len(bands) == 4 else 3
    figure, every = panels(len(bands), columns=columns, height=2.7)
    for axes, band in zip(every, bands, strict=True):
        table = band.table.loc[period]
        label = f"band, {band.level * 100:g} %"
        draw_range(axes, table["lower"], table["upper"], color=SKY, alpha=0.6, label=label)
        draw_line(axes, table["median"], color=BLUE, linewidth=1.2, label="median")
        draw_line(axes, table["observed"], color=INK, linewidth=0.9, label="observed")
        label_time(axes, table.index, is_wide=len(bands) == 1)
        figures = f"coverage {100 * band.coverage:.0f} %, ARIL {band.aril:.2f}"
        axes.set_title(f"{literal(band.label)}\n{figures}", loc="left", fontsize="medium")
    limits = pd.DataFrame([axes.get_ylim() for axes in every])
    for axes in every:
        axes.set_ylim(limits[0].min(), limits[1].max())
    add_legend(figure)
    return figure
