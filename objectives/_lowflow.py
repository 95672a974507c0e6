"""Errors in low flows. They are for daily flow: a metric sees steps, and takes each for a day."""

from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from calib import Metric
from calib.plugin import Comparison, MetricPart, Observations

from ._types import Floats

if TYPE_CHECKING:
    from calib.lowflow import LowFlowYears


def _nm7q_error(c: Comparison) -> Floats:
    """Mean absolute error of the annual NM7Q, in the flow's unit."""
    return _by_event(c, _minima_error)


def _deficit_error(c: Comparison) -> Floats:
    """Σ|Ds − Do| / ΣDo, where D is a year's deficit below the observed Q80."""
    return _by_event(c, _shortfall_error)


def _by_event(c: Comparison, error: "Callable[[Floats, LowFlowYears], Floats]") -> Floats:
    """Hand on each event's flows as (step, series), with the observed one first."""
    o, flows = c.observed, np.column_stack([c.observed.values, c.reduced.simulated])
    pairs = zip(o.events, _years_of(o), strict=True)
    return np.array([error(flows[event], years) for event, years in pairs])


def _minima_error(flows: Floats, years: "LowFlowYears") -> Floats:
    minima = years.minima(flows)
    return np.asarray(np.abs(minima[:, 1:] - minima[:, :1]).mean(axis=0))


def _shortfall_error(flows: Floats, years: "LowFlowYears") -> Floats:
    deficits = years.deficits(flows)
    return np.asarray(np.abs(deficits[:, 1:] - deficits[:, :1]).sum(axis=0) / deficits[:, 0].sum())


@lru_cache(maxsize=16)
def _years_of(observed: Observations) -> "list[LowFlowYears]":
    from calib.lowflow import LowFlowYears

    return [LowFlowYears(observed.values[each], observed.times[each]) for each in observed.events]


nm7q_error = Metric(
    "nm7q_error",
    _nm7q_error,
    direction="minimize",
    best=0,
    needs=("days",),
    parts=[MetricPart(_nm7q_error, 0)],
)
deficit_error = Metric(
    "deficit_error",
    _deficit_error,
    direction="minimize",
    best=0,
    needs=("variation", "days"),
    parts=[MetricPart(_deficit_error, 0)],
)
