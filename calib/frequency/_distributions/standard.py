"""Quantile, distribution and log density functions of the standard variates.

Four families bend a plain variate y into z = (exp(ξy) − 1)/ξ, so ξ > 0 is a heavy upper tail.
"""

import math
from typing import TypeAlias

import numpy as np
import scipy

from calib._base.types import Floats

Shape: TypeAlias = Floats | float

_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2
# Below this skew the incomplete gamma function loses more than Wilson and Hilferty's cube does.
_SLIGHT_SKEW = 0.004


def bend(y: Shape, shape: Shape) -> Floats:
    """(exp(ξy) − 1)/ξ, also at ξ = 0."""
    return np.where(shape == 0, y, np.expm1(shape * y) / shape)


def _unbend(z: Floats, shape: Shape) -> Floats:
    return np.where(shape == 0, z, np.log1p(np.maximum(shape * z, -1)) / shape)


def _where_supported(is_inside: object, log_density: Floats) -> Floats:
    return np.where(np.asarray(is_inside), log_density, -np.inf)


def gev_quantile(p: Floats, shape: Shape = 0.0) -> Floats:
    return bend(-np.log(-np.log(p)), shape)


def gev_cdf(z: Floats, shape: Shape = 0.0) -> Floats:
    return np.exp(-np.exp(-_unbend(z, shape)))


def gev_log_density(z: Floats, shape: Shape = 0.0) -> Floats:
    y = _unbend(z, shape)
    return _where_supported(np.isfinite(y), -(1 + shape) * y - np.exp(-y))


def gpd_quantile(p: Floats, shape: Shape = 0.0) -> Floats:
    return bend(-np.log1p(-p), shape)


def gpd_cdf(z: Floats, shape: Shape = 0.0) -> Floats:
    return -np.expm1(-_unbend(np.maximum(z, 0), shape))


def gpd_log_density(z: Floats, shape: Shape = 0.0) -> Floats:
    y = _unbend(z, shape)
    return _where_supported(np.isfinite(y) & (z >= 0), -(1 + shape) * y)


def logistic_quantile(p: Floats, shape: Shape) -> Floats:
    return bend(np.log(p) - np.log1p(-p), shape)


def logistic_cdf(z: Floats, shape: Shape) -> Floats:
    return np.asarray(scipy.special.expit(_unbend(z, shape)))


def logistic_log_density(z: Floats, shape: Shape) -> Floats:
    y = _unbend(z, shape)
    return _where_supported(np.isfinite(y), -(1 + shape) * y - 2 * np.logaddexp(0, -y))


def normal_quantile(p: Floats, shape: Shape = 0.0) -> Floats:
    return bend(scipy.special.ndtri(p), shape)


def normal_cdf(z: Floats, shape: Shape = 0.0) -> Floats:
    return np.asarray(scipy.special.ndtr(_unbend(z, shape)))


def normal_log_density(z: Floats, shape: Shape = 0.0) -> Floats:
    y = _unbend(z, shape)
    return _where_supported(np.isfinite(y), -shape * y - y**2 / 2 - _LOG_ROOT_TWO_PI)


def pearson_quantile(p: Floats, skew: Shape) -> Floats:
    p, skew = np.broadcast_arrays(p, skew)
    is_slight = np.abs(skew) < _SLIGHT_SKEW
    a = 4 / np.where(is_slight, 1, skew) ** 2
    gamma = scipy.special.gammaincinv(a, np.where(skew > 0, p, 1 - p))
    y = scipy.special.ndtri(p) - skew / 6
    cube = np.where(np.isfinite(y), y * (1 + skew * y / 6 + (skew * y) ** 2 / 108), y)
    return np.where(is_slight, cube, (gamma - a) * skew / 2)


def pearson_cdf(z: Floats, skew: Shape) -> Floats:
    is_slight = np.abs(skew) < _SLIGHT_SKEW
    a = 4 / np.where(is_slight, 1, skew) ** 2
    ratio = np.maximum(1 + z * skew / 2, 0)
    below, root = scipy.special.gammainc(a, a * ratio), np.cbrt(ratio)
    cube = scipy.special.ndtr(3 * z / (1 + root + root**2) + skew / 6)
    return np.asarray(np.where(is_slight, cube, np.where(skew > 0, below, 1 - below)))


def pearson_log_density(z: Floats, skew: Shape) -> Floats:
    u, small = z * skew / 2, np.square(skew) / 4
    series = -1 / 2 + u * (1 / 3 + u * (-1 / 4 + u * (1 / 5 - u / 6)))
    remainder = np.where(np.abs(u) < 1e-3, series, (np.log1p(u) - u) / u**2)
    a = 1 / small
    stirling = np.where(
        a > 30,
        small * (1 / 12 - small**2 * (1 / 360 - small**2 / 1260)) + _LOG_ROOT_TWO_PI,
        scipy.special.gammaln(a) - (a - 0.5) * np.log(a) + a,
    )
    return _where_supported(u > -1, z**2 * remainder - np.log1p(u) - stirling)


def gamma_quantile(p: Floats, shape: Shape) -> Floats:
    return np.asarray(scipy.special.gammaincinv(shape, p))


def gamma_cdf(z: Floats, shape: Shape) -> Floats:
    return np.asarray(scipy.special.gammainc(shape, np.maximum(z, 0)))


def gamma_log_density(z: Floats, shape: Shape) -> Floats:
    return _where_supported(z > 0, (shape - 1) * np.log(z) - z - scipy.special.gammaln(shape))


def weibull_quantile(p: Floats, shape: Shape) -> Floats:
    return np.asarray((-np.log1p(-p)) ** (1 / shape))


def weibull_cdf(z: Floats, shape: Shape) -> Floats:
    return np.asarray(-np.expm1(-(np.maximum(z, 0) ** shape)))


def weibull_log_density(z: Floats, shape: Shape) -> Floats:
    return _where_supported(z > 0, np.log(shape) + (shape - 1) * np.log(z) - z**shape)


def cauchy_quantile(p: Floats) -> Floats:
    return np.tan(np.pi * (p - 0.5))


def cauchy_cdf(z: Floats) -> Floats:
    return np.asarray(np.arctan2(1, -z) / np.pi)


def cauchy_log_density(z: Floats) -> Floats:
    return -math.log(math.pi) - np.log1p(z**2)
