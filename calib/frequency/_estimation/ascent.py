"""Newton's method by finite differences, for any likelihood that is not compiled."""

import functools
import itertools
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from calib._base.types import Floats

Surface: TypeAlias = Callable[[Floats], Floats]  # from rows of points to their heights

MOST_STEPS = 200
LEAST_FRACTION = 1e-9
CONVERGED = 1e-9  # twice the gain in log-likelihood that one more step promises
_FRACTIONS = 0.5 ** np.arange(30)


class Summit(NamedTuple):
    """Where a climb ended. Only a regular maximum has an information matrix."""

    point: Floats
    height: float
    information: Floats | None


@np.errstate(all="ignore")
def ascend(surface: Surface, point: Floats) -> Summit:
    """Climb from a point whose coordinates vary on a scale of about 1."""
    height = float(surface(point[None])[0])
    if not len(point):
        return Summit(point, height, np.zeros((0, 0)))
    for _ in range(MOST_STEPS):
        slope, information = _derivatives(surface, point)
        if not np.isfinite(information).all():
            break
        curvatures, axes = np.linalg.eigh(information)
        step = axes @ (axes.T @ slope / np.maximum(np.abs(curvatures), 1e-12))
        trials = point + _FRACTIONS[:, None] * step
        heights = surface(trials)
        best = heights.argmax()
        has_risen = heights[best] > height
        if has_risen:
            point, height = trials[best], float(heights[best])
        # Once no step rises, what is left of the gain is the error of the differences.
        if curvatures[0] > 0 and slope @ step < (CONVERGED if has_risen else 1e-5):
            return Summit(point, height, information)
        if not has_risen:
            break
    return Summit(point, height, None)


def _derivatives(surface: Surface, point: Floats) -> tuple[Floats, Floats]:
    """Return the gradient and the negated Hessian, with shorter steps near the support's end."""
    size = len(point)
    for width in (5e-5, 5e-6, 5e-7):
        heights = surface(point + width * _stencil(size)).reshape(size, size, 4)
        if np.isfinite(heights).all():
            break
    slope = np.diagonal(heights[..., 0] - heights[..., 3]) / (4 * width)
    return slope, heights @ np.array([-1, 1, 1, -1]) / (4 * width**2)


@functools.cache
def _stencil(size: int) -> Floats:
    pairs = itertools.product(np.eye(size), repeat=2)
    return np.array([each for a, b in pairs for each in (a + b, a - b, b - a, -a - b)])
