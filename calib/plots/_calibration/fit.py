"""Simulations against observations: peaks, volumes, and the ranks within a band."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib._base.errors import InputError
from calib._base.timeaxis import step_of
from calib._base.types import Floats
from calib._base.windows import ScoredEvents
from calib._results.band import Band
from calib._results.result import Result
from calib._results.view import ResultView
from calib.plots._calibration.source import FLOW_UNIT, reading
from calib.plots._drawing.figure import (
    GUIDE,
    NARROW,
    add_legend,
    fit_scale,
    panels,
    style,
    with_unit,
)

_MOST_QUANTILES = 1000


def peaks_and_volumes(
    result: Result, events: ScoredEvents | None = None, *, gauge: str | None = None
) -> Figure:
    """Plot each event's simulated against its observed peak and volume, over the scored steps.

    Args:
        events: By default those of the calibration.
        gauge: Which one, if there are several.
    """
    with reading(result):
        return peaks_and_volumes_by_role(result, {"events": events}, gauge)


def peaks_and_volumes_by_role(
    result: Result, roles: Mapping[str, ScoredEvents | None], gauge: str | None
) -> Figure:
    view = ResultView(result)
    place, unit = view.series.record.place_of(gauge), view.unit(gauge)
    axis = view.series.record.gauges[place].observed.index
    total, factor = "sum over the steps", 1.0
    if unit == FLOW_UNIT and isinstance(axis, pd.DatetimeIndex) and len(axis) > 1:
        total, factor = "volume (m³)", step_of(axis).total_seconds()
    pairs = {role: _by_event(result, events, place) for role, events in roles.items()}
    if not (pairs := {role: each for role, each in pairs.items() if each}):
        raise InputError(f"The gauge {gauge!r} has none of these events. Give it some.")
    peaks = {role: [pair.max(axis=1) for pair in each] for role, each in pairs.items()}
    sums = {role: [pair.sum(axis=1) * factor for pair in each] for role, each in pairs.items()}
    figure, (left, right) = panels(2, height=3.9)
    _draw_agreement(left, peaks, with_unit("peak", unit))
    _draw_agreement(right, sums, total)
    add_legend(figure)
    return figure


def qq(band: Band) -> Figure:
    """Plot the observations' ranks among a band's simulations against a uniform distribution.

    The curve of a reliable band follows the diagonal. Too narrow a band gives an S.
    """
    if not isinstance(band, Band):
        raise InputError(f"qq takes a Band, as Result.band returns, not {type(band).__name__}.")
    return qq_by_role({"observations": band})


def qq_by_role(bands: Mapping[str, Band]) -> Figure:
    figure, (axes,) = panels(height=3.8, width=NARROW)
    for place, (role, band) in enumerate(bands.items()):
        ranks = np.sort(band.table["rank"].to_numpy())
        rows = np.linspace(0, len(ranks) - 1, min(len(ranks), _MOST_QUANTILES)).round().astype(int)
        axes.plot((rows + 0.5) / len(ranks), ranks[rows], **style(place, marker=""), label=role)
    axes.plot([0, 1], [0, 1], **GUIDE, label="reliable band")
    axes.set(xlabel="uniform quantile", ylabel="share of simulations below the observation")
    axes.set_aspect("equal")
    add_legend(figure)
    return figure


def _by_event(result: Result, events: ScoredEvents | None, place: int) -> list[Floats]:
    """Return for each event an array of two rows: observed and simulated."""
    view = ResultView(result)
    simulations = view.series
    scoring = simulations.scoring(events)
    observed = simulations.record.gauges[place].observed.iloc[scoring.rows[place]]
    simulated = scoring.pick(simulations.of(view.series_run))[place]
    if not np.isfinite(simulated).all():
        stamp = observed.index[~np.isfinite(simulated)][0]
        raise InputError(f"The simulation has no value at {stamp}. Leave that event out.")
    pair = np.array([observed, simulated])
    return [pair[:, event] for event in scoring.observations[place].events]


def _draw_agreement(axes: Axes, points: Mapping[str, list[Floats]], quantity: str) -> None:
    for place, (role, pairs) in enumerate(points.items()):
        axes.plot(*np.transpose(pairs), **style(place, linestyle=""), alpha=0.8, label=role)
    values = np.concatenate([np.ravel(pairs) for pairs in points.values()])
    axes.plot(*[[values.min(), values.max()]] * 2, **GUIDE, label="perfect agreement")
    if values.min() > 0:
        fit_scale(axes, "x", values)
        fit_scale(axes, "y", values)
    axes.set(xlabel=f"observed {quantity}", ylabel=f"simulated {quantity}")
    axes.set_box_aspect(1)
