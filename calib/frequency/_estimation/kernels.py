"""Newton's method on the built-in likelihoods, with exact first and second derivatives.

A jet is a function of the standard variate z and the shape s with its derivatives, in the order
value, z, s, zz, zs, ss. Constants that depend on neither are left out.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from calib._base.compile import inline, kernel
from calib._base.types import Floats, Ints
from calib.frequency._distributions import standard
from calib.frequency._estimation.ascent import CONVERGED, LEAST_FRACTION, MOST_STEPS

Jet: TypeAlias = tuple[float, float, float, float, float, float]

_GEV, _GPD, _LOGISTIC, _NORMAL, _PEARSON, _GAMMA, _WEIBULL, _CAUCHY = range(8)
CODES: dict[object, int] = {
    standard.gev_log_density: _GEV,
    standard.gpd_log_density: _GPD,
    standard.logistic_log_density: _LOGISTIC,
    standard.normal_log_density: _NORMAL,
    standard.pearson_log_density: _PEARSON,
    standard.gamma_log_density: _GAMMA,
    standard.weibull_log_density: _WEIBULL,
    standard.cauchy_log_density: _CAUCHY,
}
_WALL = 1e-5  # a shape this near its limit is running into it
_OUTSIDE = (-math.inf, 0.0, 0.0, 0.0, 0.0, 0.0)


class LikelihoodLayout(NamedTuple):
    """A family as the plain numbers and arrays that a kernel can take.

    Coefficient j adds itself times `design[i, j]` to the parameter `slots[j]` of value i.
    """

    code: int
    design: Floats
    slots: Ints
    varied: Ints
    has_log_scale: bool
    least_shape: float
    greatest_shape: float


@inline
def _remainder(u: float) -> tuple[float, float, float]:
    """Return (ln(1 + u) − u)/u² and two derivatives, by a series where that cancels."""
    if abs(u) < 0.01:
        value = -1 / 2 + u * (1 / 3 + u * (-1 / 4 + u * (1 / 5 + u * (-1 / 6 + u / 7))))
        first = 1 / 3 + u * (-2 / 4 + u * (3 / 5 + u * (-4 / 6 + u * 5 / 7)))
        return value, first, -2 / 4 + u * (6 / 5 + u * (-12 / 6 + u * 20 / 7))
    over, shrink = 1 / u, 1 / (1 + u)
    value = (math.log1p(u) - u) * over * over
    first = -(shrink + 2 * value) * over
    return value, first, (shrink * shrink - 3 * first) * over


@inline
def _plain(code: int, y: float) -> tuple[float, float, float]:
    """Return the log density of the variate that a shape bends, and two derivatives."""
    if code == _GEV:
        decay = math.exp(-y)
        return -y - decay, decay - 1, -decay
    if code == _LOGISTIC:
        slope = math.tanh(y / 2)
        return -abs(y) - 2 * math.log1p(math.exp(-abs(y))), -slope, (slope * slope - 1) / 2
    if code == _NORMAL:
        return -y * y / 2, -y, -1.0
    return -y, -1.0, 0.0


@inline
def _bent(code: int, z: float, s: float) -> Jet:
    """The log density h(y) − s·y, with y = ln(1 + s·z)/s."""
    u = s * z
    if u <= -1 or (code == _GPD and z < 0):
        return _OUTSIDE
    r, r1, r2 = _remainder(u)
    y, y_z = z * (1 + u * r), 1 / (1 + u)
    y_s, y_ss = z * z * (r + u * r1), z * z * z * (2 * r1 + u * r2)
    h, h1, h2 = _plain(code, y)
    pull = h1 - s
    return (
        h - s * y,
        pull * y_z,
        pull * y_s - y,
        (h2 - pull * s) * y_z * y_z,
        (h2 * y_s - 1 - pull * z * y_z) * y_z,
        h2 * y_s * y_s - 2 * y_s + pull * y_ss,
    )


@inline
def _pearson(z: float, skew: float) -> Jet:
    c = skew / 2
    u = c * z
    if u <= -1:
        return _OUTSIDE
    r, r1, r2 = _remainder(u)
    shrink = 1 / (1 + u)
    return (
        z * z * r - u * (1 + u * r),
        -(z + c) * shrink,
        (z * z * z * r1 - z * shrink) / 2,
        (c * c - 1) * shrink * shrink,
        (z * z - 1) * shrink * shrink / 2,
        z * z * (z * z * r2 + shrink * shrink) / 4,
    )


@inline
def _positive(code: int, z: float, s: float) -> Jet:
    """The gamma and the Weibull distribution."""
    if z <= 0 or s <= 0:
        return _OUTSIDE
    log = math.log(z)
    if code == _GAMMA:
        return (s - 1) * log - z, (s - 1) / z - 1, log, (1 - s) / (z * z), 1 / z, 0.0
    power = math.exp(s * log)
    return (
        math.log(s) + (s - 1) * log - power,
        (s - 1 - s * power) / z,
        1 / s + log * (1 - power),
        (1 - s) * (1 + s * power) / (z * z),
        (1 - power * (1 + s * log)) / z,
        -1 / (s * s) - log * log * power,
    )


@kernel
def _jet(code: int, z: float, s: float) -> Jet:
    if code <= _NORMAL:
        return _bent(code, z, s)
    if code == _PEARSON:
        return _pearson(z, s)
    if code == _CAUCHY:
        shrink = 1 / (1 + z * z)
        return math.log(shrink), -2 * z * shrink, 0.0, 2 * (z * z - 1) * shrink**2, 0.0, 0.0
    return _positive(code, z, s)


@kernel
def _log_constant(code: int, s: float) -> float:
    if code == _GAMMA:
        return -math.lgamma(s)
    small = s * s / 4
    if small < 1 / 30:
        return -small * (1 / 12 - small**2 * (1 / 360 - small**2 / 1260))
    a = 1 / small
    return (a - 0.5) * math.log(a) - a + math.log(2 * math.pi) / 2 - math.lgamma(a)


@kernel
def _constant(code: int, s: float) -> tuple[float, float, float]:
    """Return the part of the log density that holds a gamma function, and two derivatives."""
    if code != _GAMMA and code != _PEARSON:
        return 0.0, 0.0, 0.0
    h = 1e-3 * s if code == _GAMMA else 1e-3
    middle, above, below = (
        _log_constant(code, s),
        _log_constant(code, s + h),
        _log_constant(code, s - h),
    )
    wide = _log_constant(code, s + 2 * h) - _log_constant(code, s - 2 * h)
    return middle, (8 * (above - below) - wide) / (12 * h), (above - 2 * middle + below) / (h * h)


@kernel
def _evaluate(
    layout: LikelihoodLayout, x: Floats, point: Floats, slope: Floats, information: Floats
) -> float:
    """Return the log-likelihood, and fill in its gradient and its negated Hessian."""
    code, design, slots, varied, has_log_scale, least_shape, greatest_shape = layout
    here, first, second = np.zeros(3), np.zeros(3), np.zeros((3, 3))
    slope.fill(0)
    information.fill(0)
    total, scale, shape, log_scale, constant = 0.0, math.nan, math.nan, 0.0, (0.0, 0.0, 0.0)
    for i in range(len(x)):
        here[0] = here[1] = here[2] = 0
        for j in range(len(point)):
            here[slots[j]] += point[j] * design[i, j]
        if has_log_scale:
            scale, log_scale = math.exp(here[1]), here[1]
        elif here[1] != scale:
            scale, log_scale = here[1], math.log(here[1])
        if here[2] != shape:
            shape, constant = here[2], _constant(code, here[2])
        over = 1 / scale
        z = (x[i] - here[0]) * over
        g, g_z, g_s, g_zz, g_zs, g_ss = _jet(code, z, shape)
        total += g + constant[0] - log_scale
        if not (math.isfinite(total) and least_shape < shape < greatest_shape):
            return -math.inf
        link = 1.0 if has_log_scale else over
        first[0], first[1], first[2] = -g_z * over, -(z * g_z + 1) * link, g_s + constant[1]
        second[0, 0] = g_zz * over * over
        second[1, 1] = (z * (z * g_zz + g_z) + (0 if has_log_scale else z * g_z + 1)) * link * link
        second[2, 2] = g_ss + constant[2]
        second[0, 1] = second[1, 0] = (g_z + z * g_zz) * over * link
        second[0, 2] = second[2, 0] = -g_zs * over
        second[1, 2] = second[2, 1] = -z * g_zs * link
        for a in range(len(varied)):
            slot, weight = slots[varied[a]], design[i, varied[a]]
            slope[a] += first[slot] * weight
            for b in range(a + 1):
                other = varied[b]
                information[a, b] -= second[slot, slots[other]] * weight * design[i, other]
    return total


@kernel
def _solve(information: Floats, damping: float, slope: Floats, step: Floats) -> bool:
    """Find Newton's step by Cholesky's method, if the damped matrix is positive definite."""
    size = len(slope)
    root = np.zeros((size, size))
    for a in range(size):
        for b in range(a + 1):
            rest = information[a, b] + (damping * abs(information[a, a]) if a == b else 0)
            for c in range(b):
                rest -= root[a, c] * root[b, c]
            if a == b and not rest > 0:
                return False
            root[a, b] = math.sqrt(rest) if a == b else rest / root[b, b]
        step[a] = slope[a]
        for c in range(a):
            step[a] -= root[a, c] * step[c]
        step[a] /= root[a, a]
    for a in range(size - 1, -1, -1):
        for c in range(a + 1, size):
            step[a] -= root[c, a] * step[c]
        step[a] /= root[a, a]
    return True


@kernel
def _climb(layout: LikelihoodLayout, x: Floats, point: Floats, information: Floats) -> float:
    """Move `point` to a regular maximum and return its height, or else minus infinity."""
    varied, low, high = layout.varied, layout.least_shape + _WALL, layout.greatest_shape - _WALL
    slope, step = np.zeros(len(varied)), np.zeros(len(varied))
    enough = CONVERGED * max(1, len(x) / 100)  # the rounding of the sum grows with its length
    height = _evaluate(layout, x, point, slope, information)
    for _ in range(MOST_STEPS if math.isfinite(height) else 0):
        damping = 0.0
        while not _solve(information, damping, slope, step):
            damping = max(4 * damping, 1e-6)
            if damping > 1e9:
                return -math.inf
        gain = 0.0
        for a in range(len(varied)):
            gain += slope[a] * step[a]
        has_arrived, start, fraction = damping == 0 and gain < enough, point.copy(), 1.0
        while True:
            for a in range(len(varied)):
                point[varied[a]] = start[varied[a]] + fraction * step[a]
            reached = _evaluate(layout, x, point, slope, information)
            if has_arrived:
                return reached
            if reached >= height + fraction * gain / 10:
                break
            fraction /= 2
            if fraction < LEAST_FRACTION:
                return -math.inf
        height = reached
        if len(point) > 2 and layout.slots[2] == 2 and not low < point[2] < high:
            break
    return -math.inf


@kernel
def climb_each(layout: LikelihoodLayout, samples: Floats, points: Floats) -> tuple[Floats, Floats]:
    """Move each row of `points` to its sample's maximum. Return heights and lower triangles."""
    size = len(layout.varied)
    heights, informations = np.zeros(len(samples)), np.zeros((len(samples), size, size))
    for row in range(len(samples)):
        heights[row] = _climb(layout, samples[row], points[row], informations[row])
    return heights, informations
