"""The formulas of Clayton's, Gumbel's and Frank's copula, for u and v inside (0, 1).

The textbook forms overflow at strong dependence and cancel near independence, so these work with
logarithms throughout. Below, a = −ln u and b = −ln v.
"""

import math
from abc import ABC, abstractmethod

import numpy as np
import scipy

from calib._base.errors import unknown_name
from calib._base.types import Floats

_NEWTON_STEPS = 12


class CopulaFamily(ABC):
    """A symmetric copula with one parameter θ."""

    name: str
    independent = 0.0  # the θ at which C = uv, and which the formulas need not take
    can_be_negative = False

    @abstractmethod
    def tau(self, theta: float) -> float:
        """Kendall's τ."""

    @abstractmethod
    def theta(self, tau: float) -> float:
        """The inverse of `tau`."""

    @abstractmethod
    def lift(self, u: Floats, v: Floats, theta: float) -> Floats:
        """ln(C / uv)."""

    @abstractmethod
    def log_density(self, u: Floats, v: Floats, theta: float) -> Floats:
        """ln ∂²C/∂u∂v."""

    @abstractmethod
    def log_conditional(self, u: Floats, v: Floats, theta: float) -> Floats:
        """ln ∂C/∂v."""

    @abstractmethod
    def conditional_quantile(self, w: Floats, v: Floats, theta: float) -> Floats:
        """The u at which ∂C/∂v = w."""

    def both_above(self, u: Floats, v: Floats, theta: float) -> Floats:
        """1 − u − v + C, as a sum of positive terms."""
        return (1 - u) * (1 - v) + u * v * np.expm1(self.lift(u, v, theta))


class _Clayton(CopulaFamily):
    """C = (u^−θ + v^−θ − 1)^(−1/θ)."""

    name = "clayton"

    def tau(self, theta: float) -> float:
        return theta / (theta + 2)

    def theta(self, tau: float) -> float:
        return 2 * tau / (1 - tau)

    def lift(self, u: Floats, v: Floats, theta: float) -> Floats:
        x, y = theta * np.log(u), theta * np.log(v)
        product = np.expm1(x) * np.expm1(y)
        strong = np.logaddexp(x, y + _log_expm1(x))
        return -np.where(product < 0.5, np.log1p(-np.minimum(product, 0.5)), strong) / theta

    def log_density(self, u: Floats, v: Floats, theta: float) -> Floats:
        powers = theta * (np.log(u) + np.log(v))
        return np.asarray(math.log1p(theta) + (1 + 2 * theta) * self.lift(u, v, theta) + powers)

    def log_conditional(self, u: Floats, v: Floats, theta: float) -> Floats:
        excess = theta * np.log(v) + _log_expm1(-theta * np.log(u))
        return -(1 + 1 / theta) * np.logaddexp(0, excess)

    def conditional_quantile(self, w: Floats, v: Floats, theta: float) -> Floats:
        excess = _log_expm1(-theta / (1 + theta) * np.log(w)) - theta * np.log(v)
        return np.exp(-np.logaddexp(0, excess) / theta)


class _Gumbel(CopulaFamily):
    """C = exp(−A), with A = (a^θ + b^θ)^(1/θ)."""

    name = "gumbel"
    independent = 1.0

    def tau(self, theta: float) -> float:
        return 1 - 1 / theta

    def theta(self, tau: float) -> float:
        return 1 / (1 - tau)

    def lift(self, u: Floats, v: Floats, theta: float) -> Floats:
        a, b = -np.log(u), -np.log(v)
        ratio = np.minimum(a, b) / np.maximum(a, b)
        return np.asarray(-(a + b) * np.expm1(np.log1p(ratio**theta) / theta - np.log1p(ratio)))

    def log_density(self, u: Floats, v: Floats, theta: float) -> Floats:
        a, b = -np.log(u), -np.log(v)
        over_a, over_b = self._stretch(b, a, theta), self._stretch(a, b, theta)
        last = np.log1p((theta - 1) / b * np.exp(-over_b))
        return np.asarray(self.lift(u, v, theta) - (theta - 1) * (over_a + over_b) + last)

    def log_conditional(self, u: Floats, v: Floats, theta: float) -> Floats:
        stretch = self._stretch(-np.log(u), -np.log(v), theta)
        return np.asarray(np.log(v) * np.expm1(stretch) - (theta - 1) * stretch)

    def conditional_quantile(self, w: Floats, v: Floats, theta: float) -> Floats:
        # −ln w is convex in the stretch, so Newton's steps from above cannot overshoot.
        target, b = -np.log(w), -np.log(v)
        stretch = np.minimum(np.log1p(target / b), target / (theta - 1))
        for _ in range(_NEWTON_STEPS):
            miss = b * np.expm1(stretch) + (theta - 1) * stretch - target
            stretch = stretch - miss / (b * np.exp(stretch) + theta - 1)
        return np.asarray(np.exp(-b * np.exp(_log_expm1(theta * stretch) / theta)))

    @staticmethod
    def _stretch(a: Floats, b: Floats, theta: float) -> Floats:
        """ln(A / b)."""
        return np.logaddexp(0, theta * np.log(a / b)) / theta


class _Frank(CopulaFamily):
    """C = −ln(1 + (e^−θu − 1)(e^−θv − 1)/(e^−θ − 1))/θ."""

    name = "frank"
    can_be_negative = True

    def tau(self, theta: float) -> float:
        size = abs(theta)
        if size < 0.2:
            return theta / 9 - theta**3 / 900 + theta**5 / 52920 - theta**7 / 2721600
        rest = -math.expm1(-size)
        debye = (math.pi**2 / 6 - float(scipy.special.spence(rest))) / size + math.log(rest)
        return math.copysign(1 - 4 * (1 - debye) / size, theta)

    def theta(self, tau: float) -> float:
        size = abs(tau)
        if size < 1e-8:
            return 9 * tau
        ends = 8 * size, 5 / (1 - size)
        root = scipy.optimize.brentq(lambda theta: self.tau(theta) - size, *ends, xtol=1e-20)
        return math.copysign(root, tau)

    def lift(self, u: Floats, v: Floats, theta: float) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(self._cdf(u, v, theta)) - np.log(u) - np.log(v))

    def both_above(self, u: Floats, v: Floats, theta: float) -> Floats:
        return self._cdf(1 - u, 1 - v, theta)  # it is radially symmetric

    def log_density(self, u: Floats, v: Floats, theta: float) -> Floats:
        constant = math.log(abs(theta)) + _log_expm1(-theta)
        return constant - theta * (u + v) - 2 * self._log_gap(u, v, theta)

    def log_conditional(self, u: Floats, v: Floats, theta: float) -> Floats:
        odds = theta * (u - v) + _log_expm1(-theta * u) - _log_expm1(-theta * (1 - u))
        return -np.logaddexp(0, -odds)

    def conditional_quantile(self, w: Floats, v: Floats, theta: float) -> Floats:
        odds = np.log1p(-w) - np.log(w) - theta * v
        if abs(theta) < 1:
            return np.asarray(-np.log1p(math.expm1(-theta) / (1 + np.exp(odds))) / theta)
        return np.asarray((np.logaddexp(odds, 0) - np.logaddexp(odds, -theta)) / theta)

    def _cdf(self, u: Floats, v: Floats, theta: float) -> Floats:
        term = _log_expm1(-theta * u) + _log_expm1(-theta * v) - _log_expm1(-theta)
        if theta < 0:
            return np.logaddexp(0, term) / -theta
        strong = self._log_gap(u, v, theta) - _log_expm1(-theta)
        return -np.where(term < -1, np.log1p(-np.exp(np.minimum(term, -1))), strong) / theta

    @staticmethod
    def _log_gap(u: Floats, v: Floats, theta: float) -> Floats:
        """ln |1 − e^−θ − (1 − e^−θu)(1 − e^−θv)|, as a sum of two terms of one sign."""
        return np.logaddexp(
            _log_expm1(-theta * v) - theta * u, _log_expm1(-theta * (1 - v)) - theta * v
        )


FAMILIES = {family.name: family for family in (_Clayton(), _Gumbel(), _Frank())}


def copula_family(name: str) -> CopulaFamily:
    if not isinstance(name, str) or name not in FAMILIES:
        raise unknown_name("copula", name, FAMILIES)
    return FAMILIES[name]


@np.errstate(divide="ignore")
def _log_expm1(z: Floats | float) -> Floats:
    """ln |e^z − 1|."""
    return np.asarray(np.maximum(z, 0) + np.log(-np.expm1(-np.abs(z))))
