"""Errors in low flows. They are for daily flow: a metric sees steps, and takes each for a day."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from calib import Metric
from calib._base.errors import InputError
from calib._base.types import Floats, Ints
from calib._scoring.comparison import Observations
from calib.plugin import Comparison

_WINDOW = 7
_YEAR = 365.25
_LEAST_COVERED = 0.75  # of the fullest year's windows


class _Layout(NamedTuple):
    """What the observations of one event settle. `years` holds the rows of each year."""

    years: list[Ints]
    threshold: float


def _nm7q_error(c: Comparison) -> Floats:
    """Mean absolute error of the annual NM7Q, in the flow's unit."""
    return _by_event(c, _minima_error)


def _deficit_error(c: Comparison) -> Floats:
    """Σ|Ds − Do| / ΣDo, where D is a year's deficit below the observed Q80."""
    return _by_event(c, _shortfall_error)


def _by_event(c: Comparison, error: Callable[[Floats, Floats, _Layout], Floats]) -> Floats:
    """Hand on each event's flows as (step, series), with the observed one first."""
    o, flows = c.observed, np.column_stack([c.observed.values, c.reduced.simulated])
    pairs = zip(o.events, _layouts(o), strict=True)
    return np.array([error(flows[event], o.times[event], layout) for event, layout in pairs])


def _minima_error(flows: Floats, times: Floats, layout: _Layout) -> Floats:
    from calib.lowflow._indices import centred_means

    means = centred_means(flows, _WINDOW)
    is_whole = np.zeros(len(times), dtype=bool)
    is_whole[3:-3] = np.isclose(times[_WINDOW - 1 :] - times[: 1 - _WINDOW], _WINDOW - 1, atol=0.1)
    years = [rows[is_whole[rows]] for rows in layout.years]
    if not (fullest := max(map(len, years))):
        raise InputError("nm7q_error needs seven observed days in a row, in every event.")
    minima = np.array([means[r].min(axis=0) for r in years if len(r) >= _LEAST_COVERED * fullest])
    return np.asarray(np.abs(minima[:, 1:] - minima[:, :1]).mean(axis=0))


def _shortfall_error(flows: Floats, times: Floats, layout: _Layout) -> Floats:
    shortfall = np.maximum(layout.threshold - flows, 0)
    deficits = np.array([shortfall[rows].sum(axis=0) for rows in layout.years])
    return np.asarray(np.abs(deficits[:, 1:] - deficits[:, :1]).sum(axis=0) / deficits[:, 0].sum())


@lru_cache(maxsize=16)
def _layouts(observed: Observations) -> list[_Layout]:
    return [_layout(observed.values[event], observed.times[event]) for event in observed.events]


def _layout(values: Floats, times: Floats) -> _Layout:
    from calib.lowflow._indices import usual_threshold
    from calib.lowflow._seasons import calmest_month

    elapsed = (times - times[0]) / _YEAR
    start = calmest_month(values, (12 * elapsed).astype(np.int64) % 12) if elapsed[-1] > 1 else 0
    years = np.floor(elapsed - (start or 0) / 12)
    rows = np.split(np.arange(len(values)), np.flatnonzero(np.diff(years)) + 1)
    return _Layout(rows, usual_threshold(values, values.min())[1])


nm7q_error = Metric("nm7q_error", _nm7q_error, direction="minimize", best=0, needs=("days",))
deficit_error = Metric(
    "deficit_error", _deficit_error, direction="minimize", best=0, needs=("variation", "days")
)
