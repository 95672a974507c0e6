"""The normal distribution of CMA-ES, with the active update. Symbols follow Hansen (2016)."""

import numpy as np

from .._shared.types import Floats

_WIDEST = 0.5  # wider draws would only be mirrored back and forth
_HASTE = 1.5  # times the usual rate at which the covariance learns, since runs are few


class Distribution:
    """Follows its better draws, and shuns its worse ones.

    It lives in unbounded space, which mirrors at the cube's faces fold into the cube.
    """

    def __init__(self, mean: Floats, sigma: float, population: int) -> None:
        self.mean, self._sigma = mean, sigma
        n = len(mean)
        raw = np.log((population + 1) / 2) - np.log(np.arange(1, population + 1))
        good, bad = raw.clip(min=0), raw.clip(max=0)
        self._mu = mu = good.sum() ** 2 / (good @ good)
        self._c_sigma, self._c_c = (mu + 2) / (n + mu + 5), (4 + mu / n) / (n + 4 + 2 * mu / n)
        self._d_sigma = 1 + 2 * max(0, np.sqrt((mu - 1) / (n + 1)) - 1) + self._c_sigma
        self._c_1 = c_1 = 2 / ((n + 1.3) ** 2 + mu)
        self._c_mu = c_mu = min(0.9 - c_1, _HASTE * 2 * (mu - 1.75 + 1 / mu) / ((n + 2) ** 2 + mu))
        mu_bad = bad.sum() ** 2 / (bad @ bad)
        shunning = min(1 + c_1 / c_mu, 1 + 2 * mu_bad / (mu + 2), (1 - c_1 - c_mu) / (n * c_mu))
        self._good, self._bad = good / good.sum(), -shunning * bad / bad.sum()
        self._p_sigma, self._p_c = np.zeros(n), np.zeros(n)
        self._covariance, self._root, self._inverse_root = np.eye(n), np.eye(n), np.eye(n)

    @property
    def spreads(self) -> Floats:
        """The standard deviations along the cube's axes."""
        return np.asarray(self._sigma * np.sqrt(self._covariance.diagonal()))

    def to_points(self, z: Floats) -> Floats:
        """Return the points in the cube for which draws of the standard normal stand."""
        return _folded(self.unfolded(z))

    def unfolded(self, z: Floats) -> Floats:
        return self.mean + self._sigma * z @ self._root

    def to_draws(self, points: Floats) -> Floats:
        return (points - self.mean) @ self._inverse_root / self._sigma

    def adapt(self, z: Floats) -> None:
        """Take in a generation's draws, the best first."""
        n, c_sigma, c_c, y = len(self.mean), self._c_sigma, self._c_c, z @ self._root
        self.mean = self.mean + self._sigma * self._good @ y
        self._p_sigma *= 1 - c_sigma
        self._p_sigma += np.sqrt(c_sigma * (2 - c_sigma) * self._mu) * self._good @ z
        length = np.linalg.norm(self._p_sigma) / (np.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n**2)))
        self._p_c *= 1 - c_c
        if length < 1.4 + 2 / (n + 1):
            self._p_c += np.sqrt(c_c * (2 - c_c) * self._mu) * self._good @ y
        weights = self._good + self._bad * n / ((z**2).sum(axis=1) + 1e-12)
        self._covariance *= 1 - self._c_1 - self._c_mu * (1 + self._bad.sum())
        self._covariance += self._c_1 * np.outer(self._p_c, self._p_c)
        self._covariance += self._c_mu * (y.T * weights) @ y
        self._sigma *= np.exp(min(c_sigma / self._d_sigma * (length - 1), 1))
        self._sigma = min(self._sigma, _WIDEST / np.sqrt(self._covariance.diagonal().max()))
        self._fold()
        self._decompose()

    def _fold(self) -> None:
        """Move to the mirror image whose mean lies in the cube. It draws the same points."""
        signs = np.where(self.mean % 2 > 1, -1, 1)
        self.mean = _folded(self.mean)
        self._p_sigma *= signs
        self._p_c *= signs
        self._covariance *= np.outer(signs, signs)

    def _decompose(self) -> None:
        variances, axes = np.linalg.eigh(self._covariance)
        lengths = np.sqrt(np.maximum(variances, 1e-14 * variances[-1]))
        self._root, self._inverse_root = (axes * lengths) @ axes.T, (axes / lengths) @ axes.T


def _folded(points: Floats) -> Floats:
    return 1 - np.abs(points % 2 - 1)
