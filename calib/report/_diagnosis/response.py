"""How much flow follows rain, and how slowly, as linear reservoirs with free areas measure it.

A fault in the data bends the calibrated model, whose bounds then hide the fault's size. These
reservoirs have no bounds, and so serve as a yardstick.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls
from scipy.signal import lfilter

from calib._base.types import Floats
from calib.events._attributes import M3_PER_MM_HA
from calib.report._diagnosis.evidence import Evidence, in_blocks

_FAST_HOURS = (0.1, 0.3, 0.8, 2.0, 4.0)
_SLOW_HOURS = np.geomspace(6, 400, 15)
_SHORT_HOURS = 0.09


@dataclass(frozen=True)
class Response:
    """The areas are effective ones, and `flow` is what they give in each hour.

    Attributes:
        shedding_ha: The area on which the rain has the volume of that flow.
        explained: The share of the flow's variance that rain accounts for.
        slow_gain: The share of the error that the slow reservoir removes.
    """

    fast_ha: float
    slow_ha: float
    slow_hours: float
    shedding_ha: float
    explained: float
    slow_gain: float
    flow: Floats


def routed(rain: Floats, step_hours: float, delay_hours: float, reservoirs: int = 3) -> Floats:
    """Return the rain after equal reservoirs that delay it by so much on average."""
    # Routed in whole long steps, a delay would be smeared and then pass for a shift.
    parts = math.ceil(min(step_hours / _SHORT_HOURS, 10 * step_hours / delay_hours))
    kept = delay_hours / (delay_hours + reservoirs * step_hours / parts)
    flow = np.repeat(rain, parts)
    for _ in range(reservoirs):
        flow = lfilter([1 - kept], [1, -kept], flow)
    return in_blocks(flow, parts)


def flow_per_ha(evidence: Evidence) -> float:
    """Return the m³/s that 1 mm in a step gives on 1 ha."""
    return M3_PER_MM_HA / (3600 * evidence.hours)


def measure(evidence: Evidence, excesses: Sequence[Floats]) -> list[Response]:
    """Fit a level, a trend, quick runoff and one slow reservoir to each flow's hourly means."""
    size, hours, unit = evidence.steps(1), evidence.hours, flow_per_ha(evidence)
    hourly = in_blocks(evidence.rain, size) * unit
    fast = [
        in_blocks(routed(rain, hours, delay), size) * unit
        for rain in (evidence.rain, evidence.rain_after_loss)
        for delay in _FAST_HOURS
    ]
    slow = [routed(hourly, size * hours, delay, 1) for delay in _SLOW_HOURS]
    paths = np.column_stack([*fast, *slow])
    is_known = np.isfinite(evidence.observed)
    return [
        _fit(paths, len(fast), hourly, _hourly_means(np.where(is_known, each, np.nan), size))
        for each in excesses
    ]


def _hourly_means(flow: Floats, size: int) -> Floats:
    is_known = np.isfinite(flow)
    share = in_blocks(is_known.astype(float), size)
    return np.asarray(in_blocks(np.nan_to_num(flow), size) / np.where(share > 0.5, share, np.nan))


def _fit(paths: Floats, count: int, rain: Floats, flow: Floats) -> Response:
    """`paths` has `count` quick columns, and then the slow ones."""
    if np.isfinite(flow).sum() <= paths.shape[1]:
        return Response(0, 0, 0, 0, 0, 0, np.zeros(len(flow)))
    # Errors grow with the flow, and those of a few peaks would otherwise drown slow inflow.
    quick = paths[:, :count].mean(axis=1)
    weighted = _shortened(paths, flow, (1 + quick / (quick.mean() or 1.0)) ** -0.5)
    choices = [[*range(count), slow] for slow in range(count, paths.shape[1])]
    fits = [_solved(weighted, columns) for columns in choices]
    best = int(np.argmin([error for _, error in fits]))
    areas, error = fits[best]
    fitted = paths[:, choices[best]] @ areas
    quick_error = _solved(weighted, list(range(count)))[1]
    plain = _shortened(paths, flow, np.ones(len(flow)))
    return Response(
        fast_ha=float(areas[:-1].sum()),
        slow_ha=float(areas[-1]),
        slow_hours=float(_SLOW_HOURS[best]),
        shedding_ha=float(fitted.sum() / (rain.sum() or 1.0)),
        explained=1 - _solved(plain, choices[best])[1],
        slow_gain=1 - error / quick_error if quick_error else 0.0,
        flow=fitted,
    )


def _shortened(paths: Floats, flow: Floats, weights: Floats) -> Floats:
    """Return a few rows with the least squares of all, beside a level and a trend. Flow is last."""
    rows = np.flatnonzero(np.isfinite(flow))
    table = np.column_stack([np.ones(len(rows)), rows, paths[rows], flow[rows]])
    return np.asarray(np.linalg.qr(table * weights[rows, None], mode="r"))[2:, 2:]


def _solved(table: Floats, columns: list[int]) -> tuple[Floats, float]:
    """Return the areas of these paths, and the share of the flow's variance that they leave."""
    areas, norm = nnls(table[:, columns], table[:, -1], maxiter=1000)
    variance = float(table[:, -1] @ table[:, -1])
    return areas, norm**2 / variance if variance else 1.0
