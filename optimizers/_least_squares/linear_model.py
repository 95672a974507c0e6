"""The residuals as a linear function of the parameters, and the best step that it promises."""

import numpy as np

from calib.plugin import Task

from .._shared.runs import Trial
from .._shared.sliding import slide
from .._shared.types import Bools, Floats
from .axes import Axes

_LEAST_DAMPING = 1e-13  # of the largest singular value
_SLIDES = 60


class LinearModel:
    """Steps are in units of the parameters' sizes. Nothing here costs a model run."""

    def __init__(self, task: Task, axes: Axes, here: Trial, jacobian: Floats) -> None:
        self._task, self._axes, self._origin = task, axes, here.values
        self._sizes, roots = axes.sizes(here.values), np.sqrt(here.weights)
        # One triangle stands for all residuals, however long the record.
        whole = np.column_stack([jacobian * self._sizes, -here.residuals]) * roots[:, None]
        triangle = np.asarray(np.linalg.qr(whole, mode="r"))
        self._matrix, self._target = triangle[:, :-1], triangle[:, -1]
        self._largest = float(np.linalg.norm(self._matrix, 2))
        self._low, self._high = self._step_to(axes.low), self._step_to(axes.high)

    def gain(self, values: Floats) -> float:
        """Return by how much the objective should fall."""
        return self._gain(self._step_to(values))

    def distance(self, values: Floats) -> float:
        return float(np.linalg.norm(self._step_to(values)))

    def forbid(self, lowering: Bools, raising: Bools) -> None:
        self._low, self._high = np.where(lowering, 0, self._low), np.where(raising, 0, self._high)

    def first_radius(self) -> float:
        """Return 1, unless the sizes are so far off that such a step gains next to nothing."""
        radius, possible = 1.0, self._gain(self._within(np.inf)[0])
        while self._gain(self._within(radius)[0]) < 1e-3 * possible:
            radius *= 10
        return radius

    def best_within(self, radius: float) -> Floats:
        """Return the best values within about this distance, the bounds and the constraints."""
        step, damping = self._within(radius)
        if (whole := self._axes.is_integer).any():  # the others make up for the rounding
            step = self._step_to(self._values(step))
            low, high = np.where(whole, step, self._low), np.where(whole, step, self._high)
            step = self._solve(damping, low, high)
        values = self._values(step)
        return values if self._task.feasible(values[None])[0] else self._slide(step, damping)

    def _within(self, radius: float) -> tuple[Floats, float]:
        """Return the step with the least damping that is no longer than the radius."""
        weak = _LEAST_DAMPING * self._largest
        step = self._solve(weak, self._low, self._high)
        if np.linalg.norm(step) <= radius:
            return step, weak
        strong = np.sqrt(2 * self._largest * np.linalg.norm(self._target) / radius)
        while strong > 1.05 * weak:
            middle = np.sqrt(weak) * np.sqrt(strong)
            is_long = np.linalg.norm(self._solve(middle, self._low, self._high)) > radius
            weak, strong = (middle, strong) if is_long else (weak, middle)
        return self._solve(strong, self._low, self._high), strong

    def _solve(self, damping: float, low: Floats, high: Floats) -> Floats:
        """Minimise |matrix · step − target|² + |damping · step|² within the bounds."""
        from scipy.optimize import lsq_linear

        is_free = (low < high) & (self._largest > 0)
        step = np.where(is_free, 0, np.clip(0, low, high))
        if count := int(is_free.sum()):
            # The solver's tolerances are absolute, so both sides are brought to a size of 1.
            unit = (float(np.linalg.norm(self._target)) / self._largest) or 1.0
            matrix = np.vstack([self._matrix[:, is_free], damping * np.eye(count)]) / self._largest
            target = np.pad(self._target - self._matrix @ step, (0, count)) / self._largest / unit
            bounds = (low[is_free] / unit, high[is_free] / unit)
            step[is_free] = lsq_linear(matrix, target, bounds, method="bvls", tol=1e-14).x * unit
        return step

    def _slide(self, goal: Floats, damping: float) -> Floats:
        """Come near a step that breaks a constraint."""

        def to_values(steps: Floats) -> Floats:
            return self._values(np.clip(steps, self._low, self._high))

        stiffness = max(damping, 1e-4 * self._largest) * np.eye(len(goal))
        metric = np.vstack([self._matrix, stiffness])
        return slide(self._task, self._origin, goal, metric, to_values, self._step_to, _SLIDES)

    def _gain(self, step: Floats) -> float:
        change = self._matrix @ step
        return float(change @ (2 * self._target - change))

    def _step_to(self, values: Floats) -> Floats:
        return self._axes.offsets(self._origin, values) / self._sizes

    def _values(self, step: Floats) -> Floats:
        return self._axes.moved(self._origin, step * self._sizes)
