"""Damped linear least squares within bounds, for many dampings of one matrix."""

import numpy as np

from .._shared.types import Floats

_LEAST_DAMPING = 1e-13  # of the largest singular value
_MOST_EXACT = 40  # parameters; the exact solver frees them one by one, which takes too long beyond
_ROUNDS = 8


class Damped:
    """Minimises |matrix · step − target|² + |damping · step|² between `low` and `high`."""

    def __init__(self, matrix: Floats, target: Floats, low: Floats, high: Floats) -> None:
        self._matrix, self._target, self.low, self.high = matrix, target, low, high
        self._gram, self._pull = matrix.T @ matrix, matrix.T @ target
        self._is_pressed = ((low >= 0) & (self._pull < 0)) | ((high <= 0) & (self._pull > 0))
        left, self._singular, self._axes = np.linalg.svd(
            np.where(self._is_pressed, 0, matrix), full_matrices=False
        )
        self._parts = self._singular * (left.T @ target)
        self.largest = max(self._singular[0], np.sqrt(self._gram.diagonal().max())) or 1.0
        self.weakest = _LEAST_DAMPING * self.largest

    def damping_for(self, radius: float) -> float:
        """Return the least damping at which the step is no longer than the radius."""
        weak = self.weakest
        if self.length(weak) <= radius:
            return weak
        strong = np.sqrt(2 * self.largest * np.linalg.norm(self._target) / radius)
        while strong > 1.05 * weak:
            middle = np.sqrt(weak) * np.sqrt(strong)
            weak, strong = (middle, strong) if self.length(middle) > radius else (weak, middle)
        return float(strong)

    def length(self, damping: float) -> float:
        """Return about the length of a step. It costs far less than the step itself."""
        return float(np.linalg.norm(np.clip(self._unbounded(damping), self.low, self.high)))

    def solve(self, damping: float, low: Floats, high: Floats) -> Floats:
        step = self._unbounded(damping)
        if not self._is_pressed.any() and np.all((low <= step) & (step <= high)):
            return step
        if len(step) <= _MOST_EXACT:
            return self._exactly(damping, low, high)
        return self._by_blocks(np.clip(step, low, high), damping, low, high)

    def _unbounded(self, damping: float) -> Floats:
        """Return the step of the parameters that are not pressed against a bound already."""
        return np.asarray(self._parts / (self._singular**2 + damping**2) @ self._axes)

    def _exactly(self, damping: float, low: Floats, high: Floats) -> Floats:
        from scipy.optimize import lsq_linear

        is_free = low < high
        step = np.where(is_free, 0, np.clip(0, low, high))
        if count := int(is_free.sum()):
            # The solver's tolerances are absolute, so both sides are brought to a size of 1.
            unit = (float(np.linalg.norm(self._target)) / self.largest) or 1.0
            matrix = np.vstack([self._matrix[:, is_free], damping * np.eye(count)]) / self.largest
            target = np.pad(self._target - self._matrix @ step, (0, count)) / self.largest / unit
            bounds = (low[is_free] / unit, high[is_free] / unit)
            step[is_free] = lsq_linear(matrix, target, bounds, method="bvls", tol=1e-14).x * unit
        return step

    def _by_blocks(self, step: Floats, damping: float, low: Floats, high: Floats) -> Floats:
        """Hold all parameters that are pushed against a bound, solve for the rest, and repeat."""
        # Normal equations lose half of the digits, so they need more damping than the others.
        curvature = self._gram + max(damping, 1e-7 * self.largest) ** 2 * np.eye(len(step))
        for _ in range(_ROUNDS):
            pull = self._pull - curvature @ step
            is_free = ~(((step <= low) & (pull <= 0)) | ((step >= high) & (pull >= 0)))
            move = np.zeros(len(step))
            move[is_free] = np.linalg.solve(curvature[np.ix_(is_free, is_free)], pull[is_free])
            moves = np.clip(step + 0.5 ** np.arange(20)[:, None] * move, low, high) - step
            gains = ((2 * pull - moves @ curvature) * moves).sum(axis=1)
            if gains.max() <= 1e-9 * abs(self._pull @ step):
                break
            step = np.clip(step + moves[gains.argmax()], low, high)
        return step
