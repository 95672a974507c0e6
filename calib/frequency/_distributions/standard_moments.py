"""Mean, standard deviation and skew, and λ₁, λ₂ and τ₃, of the standard variates."""

import functools
import math
from collections.abc import Callable

import numpy as np
import scipy

from calib._base.types import Floats
from calib.frequency._distributions.distribution import Summary

_NEAR_ZERO = 0.01
_NODES = np.array([-3.0, -2, -1, 1, 2, 3])


def constant(first: float, second: float, skew: float) -> Callable[[], Summary]:
    """Return the summary of a family without a shape."""
    return lambda: (np.array(first), np.array(second), np.array(skew))


def _across_zero(summary: Callable[[Floats], Summary]) -> Callable[[Floats], Summary]:
    """Bridge shapes near zero by a polynomial. The formulas are smooth there, but cancel."""

    @functools.cache
    def polynomials() -> Floats:
        return np.polyfit(_NODES, np.transpose(summary(_NODES * _NEAR_ZERO)), len(_NODES) - 1)

    @functools.wraps(summary)
    def bridged(shape: Floats) -> Summary:
        is_near = np.abs(shape) < _NEAR_ZERO
        if not is_near.any():
            return summary(shape)
        first, second, skew = (
            np.where(is_near, np.polyval(polynomial, shape / _NEAR_ZERO), direct)
            for polynomial, direct in zip(polynomials().T, summary(shape), strict=True)
        )
        return first, second, skew

    return bridged


def _central(raw: Callable[[int], Floats]) -> Summary:
    """Return mean, standard deviation and skew from the r-th moments about zero."""
    first, second, third = raw(1), raw(2), raw(3)
    deviation = np.sqrt(second - first**2)
    return first, deviation, (third - 3 * first * second + 2 * first**3) / deviation**3


def _of_bent(shape: Floats, raw: Callable[[int], Floats]) -> Summary:
    """Return the summary of (exp(ξy) − 1)/ξ from the moments of exp(ξy)."""
    mean, deviation, skew = _central(raw)
    return (mean - 1) / shape, deviation / np.abs(shape), skew * np.sign(shape)


@_across_zero
def gev_moments(shape: Floats) -> Summary:
    gamma = scipy.special.gamma
    return _of_bent(shape, lambda r: np.where(r * shape < 1, gamma(1 - r * shape), np.nan))


@_across_zero
def gev_lmoments(shape: Floats) -> Summary:
    gamma, two = scipy.special.gamma(1 - shape), 2**shape - 1
    return (gamma - 1) / shape, gamma * two / shape, 2 * (3**shape - 1) / two - 3


def gpd_moments(shape: Floats) -> Summary:
    root = np.sqrt(1 - 2 * shape)
    skew = np.where(shape < 1 / 3, 2 * (1 + shape) * root / (1 - 3 * shape), np.nan)
    return 1 / (1 - shape), 1 / ((1 - shape) * root), skew


def gpd_lmoments(shape: Floats) -> Summary:
    return 1 / (1 - shape), 1 / ((1 - shape) * (2 - shape)), (1 + shape) / (3 - shape)


@_across_zero
def logistic_moments(shape: Floats) -> Summary:
    return _of_bent(shape, lambda r: np.where(abs(r * shape) < 1, 1 / np.sinc(r * shape), np.nan))


@_across_zero
def logistic_lmoments(shape: Floats) -> Summary:
    return (1 / np.sinc(shape) - 1) / shape, 1 / np.sinc(shape), shape


@_across_zero
def lognormal_moments(shape: Floats) -> Summary:
    return _of_bent(shape, lambda r: np.exp((r * shape) ** 2 / 2))


@_across_zero
def lognormal_lmoments(shape: Floats) -> Summary:
    growth, erf = np.exp(shape**2 / 2), scipy.special.erf(shape / 2)
    owen = scipy.special.owens_t(shape / math.sqrt(2), 1 / math.sqrt(3))
    return (growth - 1) / shape, growth * erf / shape, (1 - 12 * owen) / erf


def pearson_moments(skew: Floats) -> Summary:
    return np.zeros_like(skew), np.ones_like(skew), skew


@_across_zero
def pearson_lmoments(skew: Floats) -> Summary:
    _, second, ratio = gamma_lmoments(4 / skew**2)
    return np.zeros_like(skew), second * np.abs(skew) / 2, ratio * np.sign(skew)


def gamma_moments(shape: Floats) -> Summary:
    return shape, np.sqrt(shape), 2 / np.sqrt(shape)


def gamma_lmoments(shape: Floats) -> Summary:
    second = scipy.special.poch(shape, 0.5) / math.sqrt(math.pi)
    ratio = 6 * scipy.special.betainc(shape, 2 * shape, 1 / 3) - 3
    return shape, np.asarray(second), np.asarray(ratio)


def weibull_moments(shape: Floats) -> Summary:
    return _central(lambda r: scipy.special.gamma(1 + r / shape))


def weibull_lmoments(shape: Floats) -> Summary:
    mean, two = scipy.special.gamma(1 + 1 / shape), 1 - 2 ** (-1 / shape)
    return mean, mean * two, 3 - 2 * (1 - 3 ** (-1 / shape)) / two
