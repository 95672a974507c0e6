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


@kernel
def squared_sketches(
    simulated: Floats, observed: Floats, signs: Floats, edges: Ints, width: int
) -> tuple[Floats, Floats, Floats]:
    """Compare one run with the observations on several scales, both given as (scale, step).

    Returns:
        As (event, scale, ...): the folded errors, whose squares sum to 1 − NSE; those left when
        mean and spread agree, whose squares sum to 1 − r; and the relative errors of the mean,
        the spread, and the coefficient of variation.
    """
    events, scales = len(edges) - 1, len(observed)
    errors, shapes = np.zeros((events, scales, width)), np.zeros((events, scales, width))
    ratios = np.zeros((events, scales, 3))
    for event in range(events):
        steps = slice(edges[event], edges[event + 1])
        for scale in range(scales):
            s, o, sign = simulated[scale, steps], observed[scale, steps], signs[steps]
            s_mean, o_mean = s.mean(), o.mean()
            s_variation = o_variation = covariation = squared = 0.0
            for step in range(len(o)):
                s_variation += (s[step] - s_mean) ** 2
                o_variation += (o[step] - o_mean) ** 2
                covariation += (s[step] - s_mean) * (o[step] - o_mean)
                squared += (s[step] - o[step]) ** 2
            spread = math.sqrt(s_variation / o_variation)
            gain = 1 / spread if spread > 0 else 0.0
            error, shape = errors[event, scale], shapes[event, scale]
            for first in range(0, len(o), width):
                for place in range(min(width, len(o) - first)):
                    step = first + place
                    error[place] += sign[step] * (s[step] - o[step])
                    shape[place] += sign[step] * (gain * (s[step] - s_mean) - (o[step] - o_mean))
            _stretch(error, squared / (o_variation if o_variation > 0 else len(o)))
            _stretch(shape, 1 - gain * covariation / o_variation)
            ratios[event, scale, 0] = s_mean / o_mean - 1
            ratios[event, scale, 1] = spread - 1
            ratios[event, scale, 2] = spread * o_mean / s_mean - 1
    return errors, shapes, ratios


@kernel
def absolute_sketches(errors: Floats, signs: Floats, edges: Ints, width: int) -> Floats:
    """Fold one run's errors (scale, step), so that their squares sum to the mean absolute error.

    Large errors count by their root, as in reweighted least squares. Small ones stay linear,
    since the root has no slope at zero. Returns (event, scale, width).
    """
    short = np.zeros((len(edges) - 1, len(errors), width))
    for event in range(len(short)):
        steps = slice(edges[event], edges[event + 1])
        for scale in range(len(errors)):
            error, sign, row = errors[scale, steps], signs[steps], short[event, scale]
            usual = np.abs(error).mean()
            for first in range(0, len(error), width):
                for place in range(min(width, len(error) - first)):
                    each = error[first + place]
                    row[place] += sign[first + place] * each / math.sqrt(abs(each) + usual / 2)
            _stretch(row, usual)
    return short


@kernel
def _stretch(row: Floats, total: float) -> None:
    """Give the squares this sum, or zero if there is no such sum."""
    length = 0.0
    for each in row:
        length += each * each
    if not 0 < total < math.inf:
        row[:] = 0
    elif 0 < length < math.inf:
        row *= math.sqrt(total / length)
    else:
        row[:] = math.sqrt(total / len(row))
