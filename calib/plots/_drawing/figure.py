"""The look that all figures share. It is set on each artist, since rcParams are global."""

import io
import math
import re
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from calib._base.types import Floats

# Okabe and Ito's colours. Series also differ in dashes or markers, for print without colour.
BLUE, RED, GREEN, PURPLE, ORANGE, SKY = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
)
INK, GREY, PALE = "#1a1a1a", "#777777", "#c4c4c4"
_STYLES: list[dict[str, Any]] = [
    {"color": BLUE, "marker": "o", "linestyle": "-"},
    {"color": RED, "marker": "^", "linestyle": "--"},
    {"color": GREEN, "marker": "s", "linestyle": "-."},
    {"color": PURPLE, "marker": "D", "linestyle": ":"},
    {"color": ORANGE, "marker": "v", "linestyle": (0, (6, 2))},
    {"color": INK, "marker": "x", "linestyle": (0, (3, 1, 1, 1, 1, 1))},
]
STAR: dict[str, Any] = {
    "linestyle": "",
    "marker": "*",
    "markersize": 14,
    "color": RED,
    "markeredgecolor": "white",
    "zorder": 5,
    "clip_on": False,
}
GUIDE: dict[str, Any] = {"color": GREY, "linewidth": 0.8, "zorder": 1}

# On A4 paper this width turns the default 10-point text into nearly 8 points.
WIDTH = 9.0
NARROW = 5.4
_LEGEND_HEIGHT = 0.45
_WIDE_RATIO = 30
_MOST_LINES = 3
_FEW_DOTS = 100
_SKEW = 4
_ABSURD = 1e30  # a penalty or a blown-up model, whose axis could overflow


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """Show it in a notebook, which draws a plain Figure only once pyplot is active."""
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def panels(
    count: int = 1, *, columns: int = 3, height: float = 3.2, width: float = WIDTH
) -> tuple[Figure, list[Axes]]:
    """Return a figure with `count` panels, in rows of `height` inches."""
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    figure = _Figure((width, rows * height + _LEGEND_HEIGHT), layout="constrained")
    FigureCanvasAgg(figure)
    grid = figure.add_gridspec(rows, columns)
    every = [figure.add_subplot(grid[place]) for place in range(count)]
    for axes in every:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize="small")
        axes.locator_params(nbins={1: 7, 2: 5, 3: 5}.get(columns, 4))
    return figure, every


def style(place: int, **changes: Any) -> dict[str, Any]:
    """Return the colour, marker and dashes of the series at this place among several."""
    return _STYLES[place % len(_STYLES)] | changes


def dots(count: int) -> dict[str, Any]:
    """Return the look of a scatter. Many dots are small and faint, so that their density shows."""
    size, alpha = (4.5, 1.0) if count <= _FEW_DOTS else (2.5, 0.5)
    return {"ls": "", "marker": "o", "markersize": size, "markeredgewidth": 0, "alpha": alpha}


def add_legend(figure: Figure, columns: int = 6) -> None:
    """Put one legend above all panels, with each label once."""
    found: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        found |= dict(zip(labels, handles, strict=True))
    legend = figure.legend(
        list(found.values()),
        list(found),
        loc="outside upper center",
        ncols=columns,
        frameon=False,
        columnspacing=1.4,
    )
    # What is faint so that thousands can overlap would be invisible as a single sample.
    for handle in legend.legend_handles:
        if isinstance(handle, Line2D):
            handle.set(alpha=1, markersize=max(5, handle.get_markersize()))


def literal(name: object, width: int = 40) -> str:
    """Return a name that matplotlib draws as it is: not as a formula, nor hidden from legends."""
    lines = re.findall(rf".{{1,{width}}}$|.{{1,{width}}}[ _]|.{{{width}}}", str(name), re.DOTALL)
    text = "\n".join(lines[:_MOST_LINES])
    if len(lines) > _MOST_LINES:
        text += "…"
    text = text.replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def with_unit(name: object, unit: str, width: int = 40) -> str:
    return literal(f"{name} ({unit})" if unit else name, width)


def use_log_scale(axes: Axes, which: str, low: float, high: float) -> None:
    """Make the axis "x" or "y" logarithmic, with plain numbers on it."""
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    is_short = math.log10(high) - math.log10(low) < 2
    axis.set_major_locator(LogLocator(subs=(1, 3)) if is_short else LogLocator(numticks=6))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(NullLocator())


def fit_scale(axes: Axes, which: str, values: Floats) -> None:
    """Choose a scale on which a few very large values do not flatten all others."""
    drawable = values[np.abs(values) < _ABSURD]
    if not drawable.size:
        return
    low, middle, high = np.quantile(drawable, [0, 0.5, 1])
    if (beyond := values.size - drawable.size) and low < high:
        axes.set(**{f"{which}lim": (low, high)})
        axes.set_title(f"{beyond} beyond {_ABSURD:g} not shown", loc="right", fontsize="small")
    if low > 0 and high / _WIDE_RATIO > low and high / _SKEW > middle:
        use_log_scale(axes, which, low, high)
    elif low <= 0 and (high - low) / _WIDE_RATIO**2 > middle - low > 0:
        set_scale = axes.set_xscale if which == "x" else axes.set_yscale
        set_scale("symlog", linthresh=10 ** math.ceil(math.log10(max(-low, abs(middle)))))
