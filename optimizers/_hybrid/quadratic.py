"""A quadratic model of the objective, fitted to whichever runs lie near.

Residuals give Gauss-Newton's model from p + 1 runs, as in DFO-LS (Cartis, Fiala, Marteau and
Roberts 2019). Without them, the last curvature changes as little as the runs allow (Powell 2004).
"""

from dataclasses import dataclass

import numpy as np

from .._shared.types import Floats

_ROUNDING = 1e-8
_MOST_PASSES = 6


class SlopeFit:
    """Generalised least squares for the slopes at the origin, from changes at some offsets.

    An unknown curvature counts as an error that all runs share. What even that cannot explain
    grows with the cube of the distance, so far runs count less, by the factor `distrust`.

    Attributes:
        doubt: The slopes' covariance. One run at a distance d along an axis leaves d² there.
    """

    def __init__(self, offsets: Floats, distrust: float) -> None:
        self._offsets, self._squared = offsets, (offsets**2).sum(axis=1)
        squared = self._squared
        self._directions, linear = offsets / np.sqrt(squared)[:, None], offsets / squared[:, None]
        self._errors = (self._directions @ self._directions.T) ** 2
        self._errors.flat[:: len(offsets) + 1] += distrust * squared + _ROUNDING / squared
        weighted = np.linalg.solve(self._errors, linear).T
        information = weighted @ linear
        information.flat[:: len(information) + 1] += 1e-6 + 1e-13 * information.trace()
        self.doubt = np.linalg.inv(information)
        self._to_slopes = self.doubt @ weighted / squared

    def of_residuals(self, own: Floats, others: Floats) -> "Quadratic":
        jacobian = self._to_slopes @ (others - own)
        return Quadratic(2 * jacobian @ own, 2 * jacobian @ jacobian.T, self.doubt)

    def of_objective(self, rises: Floats, last_hessian: Floats) -> "Quadratic":
        offsets, directions = self._offsets, self._directions
        rest = rises - ((offsets @ last_hessian) * offsets).sum(axis=1) / 2
        gradient = self._to_slopes @ rest
        bends = np.linalg.solve(self._errors, (rest - offsets @ gradient) / self._squared)
        hessian = last_hessian + 2 * (directions.T * bends) @ directions
        return Quadratic(gradient, hessian, self.doubt)


@dataclass(frozen=True)
class Quadratic:
    """A step s, in units of the radius, changes the objective by gradient·s + s·hessian·s / 2."""

    gradient: Floats
    hessian: Floats
    doubt: Floats

    @property
    def is_finite(self) -> bool:
        return bool(np.isfinite(self.gradient.sum() + self.hessian.sum() + self.doubt.sum()))

    def metric(self, damping: float) -> Floats:
        """Return M such that a step loses about |M · its distance from the best step|²."""
        curvatures, axes = np.linalg.eigh(self.hessian)
        stiffness = (curvatures + damping) / (np.abs(curvatures).max() + damping or 1)
        return np.asarray((axes * np.sqrt(np.maximum(stiffness, 1e-8))).T)

    def gain(self, step: Floats) -> float:
        return -float(step @ (self.gradient + self.hessian @ step / 2))

    def best_step(self, low: Floats, high: Floats, radius: float = 1) -> tuple[Floats, float]:
        """Return the best step within the bounds and the radius, and the damping behind it."""
        best, gain, best_damping = np.clip(0, low, high), -np.inf, 0.0
        at_low = (low >= 0) & (self.gradient > 0) | (low == high)
        at_high = (high <= 0) & (self.gradient < 0)
        for _ in range(_MOST_PASSES):
            step, damping = np.where(at_low, low, np.where(at_high, high, 0)), 0.0
            if (free := np.flatnonzero(~(at_low | at_high))).size:
                slopes = (self.gradient + self.hessian @ step)[free]
                room = np.sqrt(max(radius**2 - step @ step, radius**2 / 100))
                step[free], damping = _within(slopes, self.hessian[free][:, free], room)
            inside = step.clip(low, high)
            if (promised := self.gain(inside)) > gain:
                best, gain, best_damping = inside, promised, damping
            push = self.gradient + self.hessian @ step + damping * step
            lower = (step < low) | at_low & (push > 0) | (low == high)
            upper = (step > high) | at_high & (push < 0)
            if (lower == at_low).all() and (upper == at_high).all():
                break
            at_low, at_high = lower, upper
        return best, best_damping


def _within(gradient: Floats, hessian: Floats, radius: float) -> tuple[Floats, float]:
    """Minimise within a ball, by Newton's method on the damping (Moré and Sorensen 1983)."""
    curvatures, axes = np.linalg.eigh(hessian)
    slopes = gradient @ axes
    size = max(abs(curvatures[0]), curvatures[-1], np.abs(slopes).max() / radius)
    if not slopes.any():
        return np.zeros_like(gradient), 0.0
    slopes, curvatures = slopes / size, curvatures / size
    damping = max(-curvatures[0], 0) + 1e-13
    for _ in range(30):
        step = slopes / (curvatures + damping)
        length = np.sqrt(step @ step)
        if length <= 1.02 * radius:
            break
        damping += (length / radius - 1) * length**2 / (step @ (step / (curvatures + damping)))
    return -axes @ step, damping * size
