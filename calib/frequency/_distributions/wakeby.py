"""Wakeby's distribution (Hosking and Wallis 1997, A.11).

Hosking's α and γ are written as scale = α + γ and share = γ / scale, so that it has one scale.
"""

import numpy as np

from calib._base.notices import Notice
from calib._base.types import Floats
from calib.frequency._distributions.standard import bend

_FARTHEST = 64.0  # −ln(1 − F), far beyond what a float can tell from F = 1


def quantile(p: Floats, share: Floats, beta: Floats, delta: Floats) -> Floats:
    is_valid = (share >= 0) & ((share <= 1) | (beta + delta > 0))
    return np.where(
        is_valid, _variate(np.minimum(-np.log1p(-p), _FARTHEST), share, beta, delta), np.nan
    )


def cdf(z: Floats, share: Floats, beta: Floats, delta: Floats) -> Floats:
    return -np.expm1(-_invert(z, share, beta, delta))


def log_density(z: Floats, share: Floats, beta: Floats, delta: Floats) -> Floats:
    y = _invert(z, share, beta, delta)
    slope = (1 - share) * np.exp(-beta * y) + share * np.exp(delta * y)
    is_inside = (z >= 0) & (z < _variate(_FARTHEST, share, beta, delta))
    return np.where(is_inside, -y - np.log(slope), -np.inf)


def from_lmoments(lmoments: Floats) -> Floats:
    """Return rows of parameters: Wakeby's where it has these L-moments, and otherwise a GPD's."""
    mean, spread, t3, t4, t5 = lmoments.T
    beta, delta = _exponents(t3, t4, t5)
    alpha = (1 + beta) * (2 + beta) * (3 + beta) * (1 + delta - (3 - delta) * t3)
    gamma = (1 - delta) * (2 - delta) * (3 - delta) * ((3 + beta) * t3 - 1 + beta)
    alpha, gamma = (each * spread / (4 * (beta + delta)) for each in (alpha, gamma))
    location = mean - alpha / (1 + beta) - gamma / (1 - delta)
    wakeby = [location, alpha + gamma, gamma / (alpha + gamma), beta, delta]
    shape = np.where(np.abs(t3) < 1, (3 * t3 - 1) / (1 + t3), np.nan)
    scale = (1 - shape) * (2 - shape) * spread
    gpd = [
        mean - scale / (1 - shape),
        scale,
        shape > 0,
        np.maximum(-shape, 0),
        np.maximum(shape, 0),
    ]
    return np.where((delta < 1) & (gamma >= 0) & (alpha + gamma > 0), wakeby, gpd).T


def remark(share: float, beta: float, delta: float) -> Notice | None:
    if (share, delta) == (0, 0) or (share, beta) == (1, 0):
        return Notice(
            "No Wakeby distribution has these five L-moments, so a GPD was fitted to three.",
            code="other_distribution",
            wanted="wakeby",
            used="gpd",
        )
    return None


def _exponents(t3: Floats, t4: Floats, t5: Floats) -> tuple[Floats, Floats]:
    """β and −δ are the larger and the smaller root of a quadratic."""
    n1, n2, n3 = 3 - 25 * t3 + 32 * t4, -3 + 5 * t3 + 8 * t4, 3 + 5 * t3 + 2 * t4
    c1 = 7 - 85 * t3 + 203 * t4 - 125 * t5
    c2 = -7 + 25 * t3 + 7 * t4 - 25 * t5
    c3 = 7 + 5 * t3 - 7 * t4 - 5 * t5
    a, b, c = n2 * c3 - n3 * c2, n1 * c3 - n3 * c1, n1 * c2 - n2 * c1
    middle, reach = -b / (2 * a), np.sqrt(b**2 - 4 * a * c) / np.abs(2 * a)
    return middle + reach, reach - middle


def _variate(y: Floats | float, share: Floats, beta: Floats, delta: Floats) -> Floats:
    return (1 - share) * bend(y, -beta) + share * bend(y, delta)


def _invert(z: Floats, share: Floats, beta: Floats, delta: Floats) -> Floats:
    """Return −ln(1 − F) by bisection."""
    y = np.zeros(np.broadcast(z, share, beta, delta).shape)
    for step in _FARTHEST / 2.0 ** np.arange(1, 53):
        y += step * (_variate(y + step, share, beta, delta) <= z)
    return np.where(np.isnan(z + share), np.nan, y)
