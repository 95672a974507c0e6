"""The residuals as a linear function of the parameters, and the best steps that it promises."""

import numpy as np

from calib.plugin import Task

from .._shared.runs import Trial
from .._shared.sliding import slide
from .._shared.types import Bools, Floats
from .axes import Axes
from .damped import Damped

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
        self._bound(self._step_to(axes.low), self._step_to(axes.high))

    def gain(self, values: Floats) -> float:
        """Return by how much the objective should fall."""
        return self._gain(self._step_to(values))

    def distance(self, values: Floats) -> float:
        return float(np.linalg.norm(self._step_to(values)))

    def forbid(self, lowering: Bools, raising: Bools) -> None:
        if lowering.any() or raising.any():
            low, high = self._damped.low, self._damped.high
            self._bound(np.where(lowering, 0, low), np.where(raising, 0, high))

    def first_radius(self) -> float:
        """Return room for each parameter to change by half its size, and at least for one size.

        It is more if the sizes are so far off that such a step gains next to nothing.
        """
        radius, possible = max(1.0, len(self._sizes) ** 0.5 / 2), self._gain_within(np.inf)
        while self._gain_within(radius) < 1e-3 * possible:
            radius *= 10
        return radius

    def ladder(self, radius: float, count: int) -> Floats:
        """Return the best values for `count` dampings, from a step of the radius to a short one."""
        damped = self._damped
        weak = damped.damping_for(radius)
        if not (longest := damped.length(weak)):
            return self._best_at(weak)[None]
        # Over many decades of weak damping the step may not change at all.
        noticeable = damped.damping_for(0.95 * longest)
        strong = damped.damping_for(longest / (1 + count))
        dampings = [weak, *np.geomspace(noticeable, strong, count)[1:]]
        points = np.array([self._best_at(damping) for damping in dampings])
        return points[np.sort(np.unique(points, axis=0, return_index=True)[1])]

    def _bound(self, low: Floats, high: Floats) -> None:
        self._damped = Damped(self._matrix, self._target, low, high)

    def _gain_within(self, radius: float) -> float:
        damped = self._damped
        return self._gain(damped.solve(damped.damping_for(radius), damped.low, damped.high))

    def _best_at(self, damping: float) -> Floats:
        """Return the best values within the bounds and the constraints."""
        low, high = self._damped.low, self._damped.high
        step = self._damped.solve(damping, low, high)
        if (whole := self._axes.is_integer).any():  # the others make up for the rounding
            step = self._step_to(self._values(step))
            low, high = np.where(whole, step, low), np.where(whole, step, high)
            step = self._damped.solve(damping, low, high)
        values = self._values(step)
        return values if self._task.feasible(values[None])[0] else self._slide(step, damping)

    def _slide(self, goal: Floats, damping: float) -> Floats:
        """Come near a step that breaks a constraint."""

        def to_values(steps: Floats) -> Floats:
            return self._values(np.clip(steps, self._damped.low, self._damped.high))

        stiffness = max(damping, 1e-4 * self._damped.largest) * np.eye(len(goal))
        metric = np.vstack([self._matrix, stiffness])
        return slide(self._task, self._origin, goal, metric, to_values, self._step_to, _SLIDES)

    def _gain(self, step: Floats) -> float:
        change = self._matrix @ step
        return float(change @ (2 * self._target - change))

    def _step_to(self, values: Floats) -> Floats:
        return self._axes.offsets(self._origin, values) / self._sizes

    def _values(self, step: Floats) -> Floats:
        return self._axes.moved(self._origin, step * self._sizes)
