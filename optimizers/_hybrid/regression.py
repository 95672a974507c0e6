"""A quadratic regression of the objective, with as many terms as its runs can carry."""

from collections.abc import Sequence

import numpy as np

from .._shared.runs import Trial
from .._shared.types import Floats

_MOST_COEFFICIENTS = 300
_RIDGE = 1e-11
_RUNS_FOR_TREND = 1.5  # for each coefficient


def most_coefficients(dimensions: int) -> int:
    return _counts(dimensions)[-1]


def _counts(dimensions: int) -> list[int]:
    """Return the coefficients of a plane, of one with squares, and of one with all products."""
    full = (dimensions + 1) * (dimensions + 2) // 2
    return [dimensions + 1, 2 * dimensions + 1, *([full] if full <= _MOST_COEFFICIENTS else [])]


class Regression:
    """Weighted least squares. Call it with points to predict their objectives' order.

    Args:
        runs_per_coefficient: With fewer, the products are left out, and then the squares.
    """

    def __init__(
        self, points: Floats, objectives: Floats, weights: Floats, runs_per_coefficient: float
    ) -> None:
        n = points.shape[1]
        kind = sum(len(points) >= runs_per_coefficient * count for count in _counts(n)[1:])
        self._rows = self._columns = np.arange(n if kind else 0)
        if kind == 2:
            self._rows, self._columns = np.triu_indices(n)
        rises = objectives / 2 - objectives.min() / 2  # halves cannot overflow
        terms = self._terms(points) * weights[:, None]
        sizes = np.sqrt((terms**2).sum(axis=0)) + 1e-100
        terms /= sizes
        normal = terms.T @ terms
        normal.flat[:: len(normal) + 1] += _RIDGE
        right = (weights * rises / (rises.max() or 1)) @ terms
        self._coefficients = np.linalg.solve(normal, right) / sizes
        self._dimensions = n

    def __call__(self, points: Floats) -> Floats:
        return np.asarray(self._terms(points) @ self._coefficients)

    @property
    def hessian(self) -> Floats:
        n = self._dimensions
        upper = np.zeros((n, n))
        upper[self._rows, self._columns] = self._coefficients[n:-1]
        return upper + upper.T

    def bottom(self) -> Floats | None:
        """Return the lowest point, if there is one."""
        curvatures, axes = np.linalg.eigh(self.hessian)
        if not curvatures[0] > 1e-12 * curvatures[-1] > 0:
            return None
        return np.asarray(-axes @ (self._coefficients[: self._dimensions] @ axes / curvatures))

    def _terms(self, points: Floats) -> Floats:
        products = points[:, self._rows] * points[:, self._columns]
        return np.column_stack([points, products, np.ones(len(points))])


def bottom_of_trend(runs: Sequence[Trial]) -> Floats | None:
    """Return the lowest point of the bowl beneath a rippled surface, from widely spread runs."""
    points = np.array([each.values for each in runs]) - 0.5
    if len(runs) < _RUNS_FOR_TREND * (2 * points.shape[1] + 1):
        return None
    objectives = np.array([each.objective for each in runs])
    bottom = Regression(points, objectives, np.ones(len(runs)), _RUNS_FOR_TREND).bottom()
    return None if bottom is None else np.clip(0.5 + bottom, 0, 1)
