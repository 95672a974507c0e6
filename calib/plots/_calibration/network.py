"""The drawing of a sewer network, and its overflows year by year."""

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from calib._base.errors import InputError
from calib._problem.extras import is_sewer_system
from calib._results.result import Result
from calib._results.view import ResultView
from calib.plots._calibration.network_layout import LineMap, Link, lay_out
from calib.plots._drawing.figure import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PALE,
    RED,
    WIDTH,
    add_legend,
    literal,
    panels,
)

Elements: TypeAlias = Mapping[str, Mapping[str, Any]]

_SYMBOLS: dict[str, dict[str, Any]] = {
    "subcatchment": {"marker": "p", "color": GREEN, "markersize": 11},
    "reach": {"marker": "o", "color": GREY, "markersize": 7},
    "overflow": {"marker": "D", "color": ORANGE, "markersize": 9},
    "tank": {"marker": "s", "color": BLUE, "markersize": 11},
    "outfall": {"marker": "v", "color": INK, "markersize": 11},
}
_FLOW: dict[str, Any] = {"color": GREY, "linewidth": 1.6}
_SPILL: dict[str, Any] = {"color": RED, "linewidth": 1.3, "linestyle": "--", "label": "spill"}
_TEXT: dict[str, Any] = {"va": "center", "clip_on": True}
_ROW, _LANE = 0.24, 0.3  # inches
_MOST_LETTERS = 36
_WIDEST_GRAPH = 2.4
_ROWS_PER_FIGURE = 50
_YEARLY = (("count", "events"), ("volume_m3", "m³"))


def network(model: object) -> Figure:
    """Draw the elements of a `Network`, or of a result of one. Water runs from the top down."""
    if isinstance(model, Result) and ResultView(model).origin.is_network:
        settings = ResultView(model).problem.model.settings
    elif is_sewer_system(model):
        settings = model.settings
    else:
        raise InputError("This plot takes a Network, or the result of calibrating one.")
    layout = _layout(settings["elements"])
    return _figure(settings["elements"], layout, {}, range(len(layout.places)))


def network_in_parts(elements: Elements, notes: Mapping[str, str]) -> list[Figure]:
    """Return the drawing in parts that each fit a page, with a note after some of the names."""
    layout, count = _layout(elements), len(elements)
    size = math.ceil(count / math.ceil(count / _ROWS_PER_FIGURE))
    parts = (range(first, min(first + size, count)) for first in range(0, count, size))
    return [_figure(elements, layout, notes, rows) for rows in parts]


def yearly_overflows(overflows: pd.DataFrame, names: list[str]) -> Figure:
    """Draw the count and the volume in each year, in a row of panels for each element."""
    figure, every = panels(2 * len(names), columns=2, height=1.6)
    for place, axes in enumerate(every):
        name, (column, label) = names[place // 2], _YEARLY[place % 2]
        table = overflows.xs(name)
        for counts, colour, kind in ((True, BLUE, "in the mean"), (False, PALE, "too little data")):
            if len(part := table[table["counted"] == counts]):
                axes.bar(part.index, part[column], color=colour, label=kind)
        axes.set_title("" if place % 2 else _one_line(name), loc="left", fontsize="medium")
        axes.set(ylabel=label, ylim=(0, max(axes.get_ylim()[1], 1)))
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
        axes.ticklabel_format(useOffset=False, style="plain")
    add_legend(figure)
    return figure


def _layout(elements: Elements) -> LineMap:
    links = [
        Link(name, each[field], field == "overflow_to")
        for name, each in elements.items()
        for field in ("to", "overflow_to")
        if field in each
    ]
    return lay_out(list(elements), links)


def _figure(elements: Elements, layout: LineMap, notes: Mapping[str, str], rows: range) -> Figure:
    figure, (axes,) = panels(height=_ROW * len(rows))
    lane = min(_LANE, _WIDEST_GRAPH / layout.width)
    left = -2 * _LANE / lane
    axes.set(xlim=(left, left + WIDTH / lane), ylim=(rows.stop - 0.4, rows.start - 0.6))
    axes.set_axis_off()
    shown = {name: place for name, place in layout.places.items() if place[1] in rows}
    for name, place in shown.items():
        _draw_element(axes, elements[name], *place, left + 0.3 * _LANE / lane)
    names_at = layout.width - 1 + _LANE / lane
    texts = [axes.text(names_at, row, _one_line(k), **_TEXT) for k, (_, row) in shown.items()]
    widest = max(text.get_window_extent().width for text in texts) / figure.dpi
    for name in shown.keys() & notes.keys():
        notes_at = names_at + (widest + _LANE) / lane
        axes.text(notes_at, shown[name][1], notes[name], color=RED, size="small", **_TEXT)
    for link in layout.lanes:
        axes.plot(*zip(*layout.path(link), strict=True), **(_SPILL if link.is_spill else _FLOW))
    add_legend(figure, columns=8)
    return figure


def _draw_element(axes: Axes, fields: Mapping[str, Any], column: int, row: int, out: float) -> None:
    kind = fields["kind"]
    if row % 2:
        axes.axhspan(row - 0.5, row + 0.5, color="#f4f4f4", linewidth=0, zorder=0)
    symbol = _SYMBOLS.get(kind, _SYMBOLS["reach"])
    axes.plot(column, row, linestyle="", markeredgecolor="white", label=kind, zorder=3, **symbol)
    if (kind == "overflow" or fields.get("weirs")) and "overflow_to" not in fields:
        axes.plot([column, out], [row, row], **_SPILL)
        axes.plot(out, row, linestyle="", marker="<", color=RED, label="out of the system")


def _one_line(name: str) -> str:
    """Return a name cut in the middle, since long ones mostly differ at an end."""
    text, half = " ".join(name.split()), _MOST_LETTERS // 2
    if len(text) > _MOST_LETTERS:
        text = f"{text[:half]}…{text[1 - half :]}"
    return literal(text)
