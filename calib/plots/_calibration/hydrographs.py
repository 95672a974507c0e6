"""Observed and simulated series, event by event."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib._base.errors import CalibError, InputError
from calib._base.timeaxis import describe_step, step_of
from calib._base.windows import WHOLE_RECORD, ScoredEvents, Window
from calib._results.band import Band
from calib._results.result import Result
from calib._results.simulations import DEFAULT, Run
from calib._results.view import ResultView
from calib.plots._calibration.source import FLOW_UNIT, best_name, reading
from calib.plots._drawing.figure import BLUE, GREY, INK, RED, SKY, add_legend, panels, with_unit
from calib.plots._drawing.series import draw_bars, draw_line, draw_range, label_time, positions

_RAIN_SHARE = 0.25  # of a panel's height
_Part = TypeVar("_Part")


def hydrographs(
    result: Result,
    events: ScoredEvents | None = None,
    *,
    gauge: str | None = None,
    band: bool | None = None,
    defaults: bool | None = None,
) -> Figure:
    """Plot the observations with their band, the best simulation and the rain, event by event.

    Args:
        events: By default those of the calibration.
        gauge: Which one, if there are several.
        band, defaults: Whether to add the result's band, and the run with default parameters.
            By default each is drawn if it can be had.
    """
    with reading(result):
        scoring = ResultView(result).series.scoring(events)
        place = scoring.record.place_of(gauge)
        if not (windows := scoring.windows_by_gauge[place]):
            raise InputError(f"The gauge {gauge!r} has none of these events. Give it some.")
        spans = None if events is None else scoring.events
        curves = Curves(
            result,
            place,
            _optional(band, lambda: result.band(spans, gauge=gauge)),
            _optional(defaults, lambda: ResultView(result).series.of(DEFAULT)) is not None,
        )
        return curves.figure(windows)


@dataclass(frozen=True)
class Curves:
    """The series of the gauge at `place`, which can be drawn for any windows."""

    result: Result
    place: int
    band: Band | None
    with_defaults: bool

    def figure(self, windows: Sequence[Window]) -> Figure:
        columns = 1 if len(windows) < 3 else 2 if len(windows) < 5 else 3
        figure, every = panels(len(windows), columns=columns, height=3.3 if columns == 1 else 2.1)
        for axes, window in zip(every, windows, strict=True):
            self._draw_flows(axes, window)
            label_time(axes, self._observed.index, is_wide=columns == 1)
            title = "whole record" if window.label == WHOLE_RECORD else window.label
            axes.set_title(title, loc="left", fontsize="medium", y=1)
            if (rain := self._rain) is not None:
                _hang_rain(axes, _during(rain, window))
            if window.start < window.end:
                axes.set_xlim(*positions(pd.Index(window[1:])))
        self._label(figure)
        add_legend(figure)
        return figure

    @property
    def _observed(self) -> "pd.Series[float]":
        return ResultView(self.result).series.record.gauges[self.place].observed

    @cached_property
    def _rain(self) -> "pd.Series[float] | None":
        """The model's rain, if it can share the observations' axis."""
        rain, axis = ResultView(self.result).inputs.get("rain"), self._observed.index
        if not isinstance(rain, pd.Series) or not isinstance(axis, pd.DatetimeIndex):
            return None
        index = rain.index
        fits = isinstance(index, pd.DatetimeIndex) and (index.tz is None) == (axis.tz is None)
        return rain.sort_index() if fits and len(index) > 1 else None

    def _simulated(self, run: Run) -> "pd.Series[float]":
        simulations = ResultView(self.result).series
        values = simulations.record.split(simulations.of(run))[self.place]
        return pd.Series(values, self._observed.index, copy=False)

    def _draw_flows(self, axes: Axes, window: Window) -> None:
        def line(series: "pd.Series[float]", label: str, **style: Any) -> None:
            draw_line(axes, _during(series, window), label=label, **style)

        line(self._observed, "observed", color=INK, linewidth=0.9, zorder=4)
        if (
            measured := ResultView(self.result).series.record.gauges[self.place].uncertainty
        ) is not None:
            middle, half = _during(self._observed, window), _during(measured.half_width, window)
            style = {"color": INK, "alpha": 0.18, "label": "observed band"}
            draw_range(axes, middle - half, middle + half, **style)
        view = ResultView(self.result)
        best, name = self._simulated(view.series_run), view.stand_in or best_name(view.front)
        line(best, name, color=BLUE, linewidth=1.7, zorder=3)
        if self.with_defaults:
            line(self._simulated(DEFAULT), "defaults", color=RED, linewidth=0.9, linestyle="--")
        if self.band is not None:
            table = self.band.table.reindex(_during(self._observed, window).index)
            label = f"{self.band.label} band, {self.band.level * 100:g} %"
            draw_range(axes, table["lower"], table["upper"], color=SKY, alpha=0.45, label=label)

    def _label(self, figure: Figure) -> None:
        unit, axis = ResultView(self.result).unit(self._observed.name), self._observed.index
        figure.supylabel(with_unit(self._observed.name, unit), fontsize="medium")
        if not isinstance(axis, pd.DatetimeIndex):
            figure.supxlabel("step", fontsize="medium")
        elif axis.tz is not None:
            figure.supxlabel(with_unit("time", str(axis.tz)), fontsize="medium")
        if (rain := self._rain) is not None:
            step = describe_step(step_of(pd.DatetimeIndex(rain.index)))
            label = f"rain (mm per {step})" if unit == FLOW_UNIT else f"rain per {step}"
            figure.text(0.997, 0.5, label, rotation=270, ha="right", va="center", color=GREY)
            figure.set_layout_engine("constrained", rect=(0, 0, 0.975, 1))


def _hang_rain(axes: Axes, rain: "pd.Series[float]") -> None:
    """Draw the rain from the top of the panel, in room that is kept free of the flows."""
    low, high = axes.get_ylim()
    axes.set_ylim(low, low + (high - low) / (1 - _RAIN_SHARE))
    twin = axes.twinx()
    twin.spines[["left", "bottom"]].set_visible(False)
    twin.spines[["top", "right"]].set_color(GREY)
    draw_bars(twin, rain, color=GREY, linewidth=0.3, label="rain")
    most = rain.max() if rain.max() > 0 else 1.0
    if rain.hasnans:
        style = {"facecolor": "none", "edgecolor": GREY, "hatch": "////", "linewidth": 0.3}
        draw_bars(twin, rain.isna() * most, label="rain missing", **style)
    twin.set_ylim(most / _RAIN_SHARE, 0)
    decade = 10.0 ** math.floor(math.log10(most))
    tick = decade * max(1, math.floor(most / decade))
    twin.set_yticks([0, tick], ["0", f"{tick:g}"])
    twin.tick_params(labelsize="small", colors=GREY)


def _during(series: "pd.Series[float]", window: Window) -> "pd.Series[float]":
    index = series.index
    return series.iloc[index.searchsorted(window.start) : index.searchsorted(window.end, "right")]


def _optional(wanted: bool | None, get: Callable[[], _Part]) -> _Part | None:
    try:
        return get() if wanted or wanted is None else None
    except CalibError:
        if wanted:
            raise
        return None
