"""Plots of flood events, their types, the types' mixture and design hydrographs."""

import calendar
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib._base import checks
from calib._base.errors import InputError
from calib.frequency import DesignHydrographs, TypeMixture, plotting_positions
from calib.frequency._flood_types.days import as_dates, as_days, span
from calib.frequency._flood_types.flood_events import require_columns, waves
from calib.frequency._flood_types.flood_types import TYPES, labels
from calib.plots._drawing.figure import (
    BLUE,
    GREY,
    INK,
    PALE,
    add_legend,
    literal,
    panels,
    style,
    with_unit,
)
from calib.plots._floods.frequency import Paper
from calib.plots._floods.frequency_curves import _RINGS, _require

_YEARS_SHOWN = 4
_RUNNERS_UP = 4
_UNTYPED = "flood"


def flood_events(
    events: pd.DataFrame,
    flow: "pd.Series[float]",
    *,
    years: Sequence[int] | None = None,
    unit: str = "",
) -> Figure:
    """Draw the events on the hydrograph, a calendar year to a panel, with their direct flow filled.

    Without `years`, those of the largest floods are shown.
    """
    require_columns(events, "start", "end", "peak_time", "peak")
    days = as_days(flow, "The flow")
    shown = _years(events, days, years)
    figure, every = panels(len(shown), columns=1, height=1.9)
    for axes, year in zip(every, shown, strict=True):
        near = days.loc[str(year) : str(year)]
        axes.plot(near.index, near, color=INK, linewidth=0.7, label="flow")
        is_in = (as_dates(events["end"]).year >= year) & (as_dates(events["start"]).year <= year)
        for name, group, look in _by_type(events):
            _fill(axes, group[group.index.isin(events.index[is_in])], days, name, look)
        axes.set_xticks(pd.date_range(str(year), periods=12, freq="MS"), calendar.month_abbr[1:])
        limits = pd.Timestamp(year, 1, 1), pd.Timestamp(year, 12, 31)
        axes.set(xlim=limits, ylim=(0, None), ylabel=with_unit(f"flow in {year}", unit))
    add_legend(figure)
    return figure


def flood_types(events: pd.DataFrame, *, unit: str = "") -> Figure:
    """Draw direct volume against direct peak, and the events of each month, by type."""
    require_columns(events, "type", "peak_time", "direct_peak", "direct_volume")
    figure, (scatter, season) = panels(2, height=3.8)
    below = np.zeros(12)
    for name, group, look in _by_type(events):
        dots: dict[str, Any] = look | {
            "linestyle": "",
            "markersize": 3.5,
            "markeredgewidth": 0.6,
            "alpha": 0.7,
        }
        scatter.plot(group["direct_peak"], group["direct_volume"] / 1e6, **dots, label=name)
        counts = np.bincount(as_dates(group["peak_time"]).month - 1, minlength=12)
        season.bar(range(12), counts, bottom=below, color=look["color"], edgecolor="white")
        below = below + counts
    volume = with_unit("direct volume", "10⁶ m³" if unit in ("m3/s", "m³/s") else "10⁶ flow × s")
    scatter.set(
        xlabel=with_unit("direct peak", unit), ylabel=volume, xlim=(0, None), ylim=(0, None)
    )
    season.set_xticks(range(12), calendar.month_abbr[1:])
    season.set(ylabel="events", ylim=(0, 1.05 * below.max()))
    add_legend(figure)
    return figure


def type_mixture(
    curve: TypeMixture,
    *,
    interval: str | None = "bootstrap",
    level: float = 0.95,
    refits: int = 1000,
    seed: int = 0,
    longest: float = 1000,
    unit: str = "",
) -> Figure:
    """Draw the mixture, each type's own curve and the annual maxima. See `probability_paper`."""
    _require(curve, TypeMixture, "fit_types")
    annual, curves = curve._annual["peak"].to_numpy(), curve.curves
    periods = 1 / plotting_positions(-annual) if len(annual) else np.array([2.0])
    paper = Paper(periods, longest)
    paper.band(curve, interval, level, refits, seed)
    for name, place in _places(list(curves)).items():
        paper.line(curves[name], place, _titled(name))
    paper.line(curve, 0, "mixture")
    paper.axes.lines[-1].set(color=INK, linewidth=2.2)
    if len(annual):
        paper.points(periods, annual, "annual maxima", **_RINGS)
    return paper.finished(curve.years, unit)


def design_hydrographs(designs: DesignHydrographs, *, unit: str = "") -> Figure:
    """Draw each type's best hydrograph and the next four, over its floods scaled to that peak."""
    _require(designs, DesignHydrographs, "design_hydrographs")
    figure, every = panels(len(designs._designs), height=2.8)
    for axes, (name, design) in zip(every, designs._designs.items(), strict=True):
        peak, base = design.candidates[["peak", "base_flow"]].iloc[0]
        scaled = base + (peak - base) * design.observed
        axes.plot(scaled, color=PALE, linewidth=0.4)[0].set_label("observed, scaled")
        for rank in design.candidates.index[_RUNNERS_UP::-1]:
            flow = designs.flow(name, rank=rank)
            color, width = (BLUE, 2.0) if rank == 1 else (GREY, 0.8)
            label = f"HQ{designs.return_period:g}" if rank == 1 else "next best"
            axes.plot(flow.index - flow.argmax(), flow, color=color, linewidth=width, label=label)
        rise, fall = design.candidates[["rise_time", "fall_time"]].max()
        axes.set(xlim=(-rise, fall), ylim=(0, 1.05 * designs.table["peak"].max()))
        axes.set(xlabel="hours from the peak", ylabel=with_unit("flow", unit))
        axes.set_title(literal(_titled(name)), fontsize="medium")
    add_legend(figure)
    return figure


def _titled(name: str) -> str:
    return f"{name} {TYPES.get(name, '')}".strip()


def _places(names: Sequence[str]) -> dict[str, int]:
    """Give each of the five types the same colour in every plot."""
    order = [*TYPES, *sorted(set(names) - set(TYPES))]
    return {name: place for place, name in enumerate(order) if name in names}


def _by_type(events: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame, dict[str, Any]]]:
    if "type" not in events:
        yield _UNTYPED, events, style(0)
        return
    types = labels(events["type"]).fillna("no type")
    for name, place in _places(list(types.unique())).items():
        yield literal(_titled(name)), events[types == name], style(place)


def _fill(
    axes: Axes, events: pd.DataFrame, days: "pd.Series[float]", name: str, look: dict[str, Any]
) -> None:
    for start, flow, base in waves(events, days):
        dates = days.index[start : start + len(flow)]
        axes.fill_between(dates, base, flow, color=look["color"], alpha=0.7, linewidth=0)
        axes.plot(dates[[0, -1]], flow[[0, -1]], "|", color=INK, markersize=5)
    marks: dict[str, Any] = look | {"linestyle": "", "markersize": 4}
    axes.plot(as_dates(events["peak_time"]), events["peak"], **marks, label=name)


def _years(
    events: pd.DataFrame, days: "pd.Series[float]", given: Sequence[int] | None
) -> list[int]:
    if given is None:
        largest = as_dates(events.sort_values("peak", ascending=False)["peak_time"])
        return sorted(largest.year.unique()[:_YEARS_SHOWN])
    years = [checks.whole_number(year, "Each of years", 1) for year in np.ravel(given).tolist()]
    if not years or not all(days.index[0].year <= year <= days.index[-1].year for year in years):
        raise InputError(f"years must lie within the flow, which runs from {span(days)}.")
    return years
