"""Measures of fit. s is simulated, o observed; every formula returns an array (event, set).

Where the observations have a band, s − o stands for the reduced residual.
"""

import numpy as np

from calib import Metric
from calib._comparison import drawn_nearer
from calib._types import Floats
from calib.plugin import Comparison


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
    half_width = np.array([o.uncertainty[event][o.values[event].argmax()] for event in o.events])
    error = drawn_nearer(c.sums.peak, o.peak.ravel(), half_width, o.variant) - o.peak
    if o.variant != "distribution_free":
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
    return _kling_gupta(c, _ratio_or_zero(_spread_ratio(c), 1 + _vol(c)))


def _kling_gupta(c: Comparison, variability: Floats) -> Floats:
    # A constant simulation has no correlation. Counting 0 gives the mean flow its usual 1 − √2.
    r = _ratio_or_zero(
        c.reduced.sums.covariation, np.sqrt(c.reduced.sums.variation * c.observed.variation)
    )
    return 1 - np.sqrt((r - 1) ** 2 + (variability - 1) ** 2 + _vol(c) ** 2)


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


nse = Metric("nse", _nse, direction="maximize", best=1, needs=("variation",), residuals=_residuals)
e1 = Metric("e1", _e1, direction="maximize", best=1, needs=("variation",))
vol = Metric("vol", _vol, direction="target", best=0, needs=("volume",))
dymax = Metric("dymax", _dymax, direction="target", best=0, needs=("peak",))
rmse = Metric("rmse", _rmse, direction="minimize", best=0, residuals=_residuals, power=0.5)
mae = Metric("mae", _mae, direction="minimize", best=0)
kge = Metric("kge", _kge, direction="maximize", best=1, needs=("variation", "volume"))
kge2012 = Metric("kge2012", _kge2012, direction="maximize", best=1, needs=kge.needs)
peak_time = Metric("peak_time", _peak_time, direction="target", best=0, needs=("variation",))
