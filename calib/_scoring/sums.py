"""Compiled passes over simulations: a few sums per event, and residuals reduced by a band."""

import math

import numpy as np

from calib._base.compile import kernel
from calib._base.types import Floats, Ints

_SIGMAS_IN_BAND = 3.9  # of the normal variant, whose band holds 99.99 %


@kernel
def event_sums(simulated: Floats, observed: Floats, edges: Ints, means: Floats) -> Floats:
    """Return the fields of `Sums` as an array (field, event, set), from `simulated` (step, set).

    The sets are the inner loop, so it vectorises while each set's sums keep their order.
    """
    sets = simulated.shape[1]
    sums = np.zeros((7, len(means), sets))
    for event in range(len(means)):
        error, squared, absolute = sums[0, event], sums[1, event], sums[2, event]
        shifted, variation, covariation = sums[3, event], sums[4, event], sums[5, event]
        peak, first = sums[6, event], simulated[edges[event]]
        peak[:] = first
        for step in range(edges[event], edges[event + 1]):
            row, value = simulated[step], observed[step]
            anomaly = value - means[event]
            for j in range(sets):
                residual = row[j] - value
                error[j] += residual
                squared[j] += residual * residual
                absolute[j] += abs(residual)
                peak[j] = row[j] if row[j] > peak[j] else peak[j]
            for j in range(sets):
                # Measured from the first value, a constant series has a variation of exactly 0.
                shift = row[j] - first[j]
                shifted[j] += shift
                variation[j] += shift * shift
                covariation[j] += shift * anomaly
        count = edges[event + 1] - edges[event]
        for j in range(sets):
            variation[j] = max(variation[j] - shifted[j] * shifted[j] / count, 0.0)
    return sums


@kernel
def beyond_band(simulated: Floats, observed: Floats, half_width: Floats) -> Floats:
    """Return the observation plus the simulation's signed distance from the band."""
    nearer = np.empty_like(simulated)
    for step in range(len(observed)):
        value, half = observed[step], half_width[step]
        for j in range(simulated.shape[1]):
            each = simulated[step, j]
            is_inside = abs(each - value) <= half
            nearer[step, j] = value if is_inside else each - math.copysign(half, each - value)
    return nearer


@kernel
def weighted_in_band(
    simulated: Floats, observed: Floats, half_width: Floats, is_normal: bool
) -> Floats:
    """Weigh each residual in the band by the probability of a smaller error of measurement."""
    nearer = simulated.copy()
    for step in range(len(observed)):
        value, half = observed[step], half_width[step]
        for j in range(simulated.shape[1]):
            residual = simulated[step, j] - value
            if abs(residual) < half:
                x = abs(residual) / half
                weight = math.erf(_SIGMAS_IN_BAND * x / math.sqrt(2)) if is_normal else x * (2 - x)
                nearer[step, j] = value + weight * residual
    return nearer


@kernel
def folded(residuals: Floats, signs: Floats, edges: Ints, norms: Floats, width: int) -> Floats:
    """Return (set, event, width): each event's residuals, signed and added up in turns.

    Each row is then stretched to the length in `norms` (event, set).
    """
    events, sets = norms.shape
    short = np.zeros((sets, events, width))
    for j in range(sets):
        for event in range(events):
            row, place = short[j, event], 0
            for step in range(edges[event], edges[event + 1]):
                row[place] += signs[step] * residuals[step, j]
                place = place + 1 if place + 1 < width else 0
            length = math.sqrt((row * row).sum())
            if 0 < length < math.inf:
                row *= norms[event, j] / length
            else:
                row[:] = norms[event, j] / math.sqrt(width)
    return short
