"""Hosking's kappa distribution, from which homogeneous regions are simulated."""

from dataclasses import dataclass

import numpy as np
import scipy

from calib._base.types import Floats
from calib.frequency._distributions.standard import bend
from calib.frequency._estimation.estimator import FitError

_ORDERS = np.arange(1, 5)
_NEAR_ZERO = 2e-5  # the formulas are 0/0 at k = 0 and at h = 0
_LARGEST_K = 30.0
_STEPS_OF_H = (0.5, 1.0, 1.5, 2.0, 3.0, 5.0)


@dataclass(frozen=True)
class Kappa:
    """x = location + scale · (1 − ((1 − Fʰ)/h)ᵏ)/k, with Hosking's signs."""

    location: float
    scale: float
    k: float
    h: float

    @classmethod
    def with_ratios(cls, t: float, t3: float, t4: float) -> "Kappa":
        """Return the one with mean 1. Above the generalized logistic's τ₄, that stands in."""
        k, h = _shapes(t3, t4)
        first, second = np.exp(_log_terms(k, h)[:2])
        scale = t * k / (first - second)
        return cls(1 - scale * (1 - first) / k, scale, k, h)

    def quantile(self, below: Floats) -> Floats:
        reduced = -np.log(-bend(np.log(below), self.h))
        return self.location + self.scale * bend(reduced, -self.k)


def _shapes(t3: float, t4: float) -> tuple[float, float]:
    def excess(h: float) -> float:
        return _ratios(_k_for(t3, h), h)[1] - t4

    try:
        h = -1.0
        if excess(h) > 0:
            h = scipy.optimize.brentq(excess, h, next(h for h in _STEPS_OF_H if excess(h) < 0))
        k = _k_for(t3, h)
    except (ValueError, StopIteration):
        raise FitError(
            f"No kappa distribution has the region's L-skew {t3:.3g} and L-kurtosis {t4:.3g}, "
            "so H and Z cannot be simulated. Check the sites' values."
        ) from None
    return _off_zero(k), _off_zero(h)


def _k_for(t3: float, h: float) -> float:
    largest = min(-1 / h, _LARGEST_K) if h < 0 else _LARGEST_K
    return float(scipy.optimize.brentq(lambda k: _ratios(k, h)[0] - t3, -1 + 1e-9, largest - 1e-9))


def _ratios(k: float, h: float) -> tuple[float, float]:
    """τ₃ and τ₄."""
    terms = _log_terms(_off_zero(k), _off_zero(h))
    second, third, fourth = np.expm1(terms[1:] - terms[0])
    return 2 * third / second - 3, 6 - (10 * third - 5 * fourth) / second


def _log_terms(k: float, h: float) -> Floats:
    """ln gᵣ of Hosking and Wallis (1997, A.10)."""
    other = _ORDERS / h if h > 0 else -k - _ORDERS / h
    ratio = scipy.special.poch(other, 1 + k) * abs(h) ** (1 + k)
    return np.asarray(np.log(_ORDERS / ratio) + scipy.special.gammaln(1 + k))


def _off_zero(value: float) -> float:
    return value if abs(value) > _NEAR_ZERO else _NEAR_ZERO
