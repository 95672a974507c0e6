"""Measures of fit. s is simulated, o observed; every formula returns an array (event, set).

Where the observations have a band, s − o stands for the reduced residual.
"""

import dataclasses
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from calib import Metric
from calib.plugin import Comparison, MetricPart

from ._types import Floats

_Formula: TypeAlias = Callable[[Comparison], Floats]


def _residuals(c: Comparison) -> Floats:
    return c.reduced.simulated - c.observed.values[:, None]


def _nse(c: Comparison) -> Floats:
    """Nash-Sutcliffe efficiency (E2): 1 − Σ(o−s)² / Σ(o−ō)²."""
    return 1 - c.reduced.sums.squared_error / c.observed.variation


def _e1(c: Comparison) -> Floats:
    """1 − Σ|o−s| / Σ|o−ō|."""
    return 1 - c.reduced.sums.absolute_error / c.observed.deviation


def _vol(c: Comparison) -> Floats:
    """Relative volume error: Σ(s−o) / Σo."""
    return c.reduced.sums.error / c.observed.total


def _dymax(c: Comparison) -> Floats:
    """Relative peak error: (max s − max o) / max o."""
    o = c.observed
    if o.uncertainty is None or o.variant == "none":
        return (c.reduced.sums.peak - o.peak) / o.peak
    # The peaks need not coincide, so it is the band of the observed peak that counts.
    peaks = c.peaks
    error = peaks.reduced.simulated - o.peak
    half_width = peaks.observed.uncertainty
    if half_width is None or o.variant != "distribution_free":
        return error / o.peak
    edge = o.peak + np.sign(error) * half_width[:, None]
    return error / np.where(edge > 0, edge, o.peak)


def _rmse(c: Comparison) -> Floats:
    return np.sqrt(c.reduced.sums.squared_error / c.observed.count)


def _mae(c: Comparison) -> Floats:
    return c.reduced.sums.absolute_error / c.observed.count


def _kge(c: Comparison) -> Floats:
    """Kling-Gupta efficiency of 2009, whose variability is the ratio of standard deviations."""
    return _kling_gupta(c, _spread_ratio(c))


def _kge2012(c: Comparison) -> Floats:
    """The form of 2012, whose variability is the ratio of coefficients of variation."""
    return _kling_gupta(c, _variation_ratio(c))


def _kling_gupta(c: Comparison, variability: Floats) -> Floats:
    return 1 - np.sqrt((_correlation(c) - 1) ** 2 + (variability - 1) ** 2 + _vol(c) ** 2)


def _correlation(c: Comparison) -> Floats:
    # A constant simulation has no correlation. Counting 0 gives the mean flow its usual 1 − √2.
    return _ratio_or_zero(
        c.reduced.sums.covariation, np.sqrt(c.reduced.sums.variation * c.observed.variation)
    )


def _shape_residuals(c: Comparison) -> Floats:
    """Those left when the simulation has the observed mean and spread. Σ of squares ∝ 1 − r."""
    o, ratio = c.observed, _spread_ratio(c)
    gain = _ratio_or_zero(np.ones_like(ratio), ratio)
    shift = o.mean - gain * (o.mean + c.reduced.sums.error / o.count)
    gain, shift = (np.repeat(each, o.count[:, 0], axis=0) for each in (gain, shift))
    return gain * c.reduced.simulated + shift - o.values[:, None]


def _variation_ratio(c: Comparison) -> Floats:
    return _ratio_or_zero(_spread_ratio(c), 1 + _vol(c))


def _spread_ratio(c: Comparison) -> Floats:
    return np.sqrt(c.reduced.sums.variation / c.observed.variation)


def _ratio_or_zero(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.zeros_like(top), where=top != 0)


def _peak_time(c: Comparison) -> Floats:
    """Time steps by which the simulated peak is late. Of equal peaks the first counts."""
    times, observed = c.observed.times, c.observed.values
    return np.array(
        [
            times[event][c.simulated[event].argmax(axis=0)] - times[event][observed[event].argmax()]
            for event in c.observed.events
        ]
    )


def _kling_gupta_metric(name: str, formula: _Formula, variability: _Formula) -> Metric:
    parts = [
        MetricPart(_correlation, 1, residuals=_shape_residuals),
        MetricPart(variability, 1),
        MetricPart(_vol, 0),
    ]
    return Metric(
        name, formula, direction="maximize", best=1, needs=("variation", "volume"), parts=parts
    )


def _absolute_metric(metric: Metric) -> Metric:
    """Absolute errors are no squares, but they bend much as the root of their squares does."""
    part = MetricPart(metric.formula, metric.best, residuals=_residuals, power=0.5)
    return dataclasses.replace(metric, parts=[part])


nse = Metric("nse", _nse, direction="maximize", best=1, needs=("variation",), residuals=_residuals)
e1 = _absolute_metric(Metric("e1", _e1, direction="maximize", best=1, needs=("variation",)))
vol = Metric("vol", _vol, direction="target", best=0, needs=("volume",))
dymax = Metric("dymax", _dymax, direction="target", best=0, needs=("peak",))
rmse = Metric("rmse", _rmse, direction="minimize", best=0, residuals=_residuals, power=0.5)
mae = _absolute_metric(Metric("mae", _mae, direction="minimize", best=0))
kge = _kling_gupta_metric("kge", _kge, _spread_ratio)
kge2012 = _kling_gupta_metric("kge2012", _kge2012, _variation_ratio)
peak_time = Metric("peak_time", _peak_time, direction="target", best=0, needs=("variation",))
