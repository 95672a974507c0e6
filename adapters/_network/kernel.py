"""Transport through reaches and mixing in tanks, compiled."""

import math

import numpy as np

from calib.plugin import inline, kernel

from .._shared.types import Floats

_BLOCK = 1024  # steps, which stay in the first-level cache while all weights pass over them
_FLUSHED = 38.0  # volumes of inflow, after which no old water is left in 16 digits
_TRACE = 1e-150  # g; an endless dilution would reach numbers that processors are slow with


@kernel
def convolve(inflow: Floats, weights: Floats) -> Floats:
    """Return each row's outflow. Rows begin with one earlier step for each weight but the first."""
    earlier = len(weights) - 1
    outflow = np.zeros((len(inflow), inflow.shape[1] - earlier))
    for row in range(len(inflow)):
        for start in range(0, outflow.shape[1], _BLOCK):
            target = outflow[row, start : start + _BLOCK]
            for lag in range(0, len(weights) - 2, 3):  # three at once spare loads and stores
                a, b, c = weights[lag], weights[lag + 1], weights[lag + 2]
                source = inflow[row, start + earlier - lag - 2 :]
                if a + b + c > 0:
                    for i in range(len(target)):
                        target[i] += a * source[i + 2] + b * source[i + 1] + c * source[i]
            for lag in range(len(weights) // 3 * 3, len(weights)):
                weight, source = weights[lag], inflow[row, start + earlier - lag :]
                for i in range(len(target)):
                    target[i] += weight * source[i]
    return outflow


@kernel
def mix(
    inflow: Floats,
    flow: Floats,
    overflow: Floats,
    volumes: Floats,
    before: float,
    masses: Floats,
    seconds: float,
) -> None:
    """Fill in the loads of what leaves a mixed tank, and advance its `masses`.

    Flows have m³/s in their first row, and then each load in g/s. `flow` comes with the inflow's
    loads, and `overflow` with none.
    """
    per_second = 1 / seconds
    for step in range(len(volumes)):
        after, passed, spilt = volumes[step], flow[0, step], overflow[0, step]
        if after == before and spilt == 0 and (after == 0 or passed == inflow[0, step] == 0):
            continue  # mostly an empty tank, which changes nothing
        old = new = 1.0
        if passed + spilt > 0:
            old, new = _staying(before, after, inflow[0, step] * seconds)
        share = spilt / (passed + spilt) if spilt > 0 else 0.0
        for row in range(len(masses)):
            load = inflow[row + 1, step]
            leaving = (1 - old) * per_second * masses[row] + (1 - new) * load
            flow[row + 1, step] = leaving * (1 - share)
            if spilt > 0:
                overflow[row + 1, step] = leaving * share
            kept = old * masses[row] + new * load * seconds
            masses[row] = kept if kept > _TRACE else 0.0
        before = after


@inline
def _staying(before: float, after: float, came: float) -> tuple[float, float]:
    """Return the shares of the old and of the new water that are in a tank after a step.

    With steady flows, the old water's part falls by exp(−I/V), where V is the logarithmic mean of
    the volumes.
    """
    if not after > 0:
        return 0.0, 0.0
    replaced, old = 1.0, 0.0
    if before > 0:
        if came < _FLUSHED * max(before, after):
            replaced = -math.expm1(-came / _log_mean(before, after)) if came > 0 else 0.0
        old = min((1 - replaced) * after / before, 1.0)
    return old, min(replaced * after / came, 1.0) if came > 0 else 0.0


@inline
def _log_mean(first: float, second: float) -> float:
    z = ((second - first) / (second + first)) ** 2
    if z > 0.0025:
        return (second - first) / math.log(second / first)
    # The logarithm's series is faster, and holds for equal volumes too.
    return (first + second) / (2 + z * (2 / 3 + z * (2 / 5 + z * (2 / 7 + z * (2 / 9)))))
