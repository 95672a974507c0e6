"""Bounded Levenberg-Marquardt in its trust-region form (Moré 1978), with finite differences."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from calib.plugin import Capabilities, Steps, Stop, Task, checked_count, checked_number

from .._shared.runs import Trial
from .._shared.types import Floats
from .axes import Axes
from .jacobian import Differences, Jacobian, run_best_of
from .linear_model import LinearModel

_SLOW_GAIN = 0.05  # below this share, forward differences are too coarse
_FINER = 0.01
_LEAST_MOVE = 1e-12  # of a parameter's size: rounding, not progress


@dataclass(frozen=True, kw_only=True)
class LeastSquares:
    """A local search for objectives made of squared residuals, from the start or the defaults.

    Attributes:
        step: The change of a parameter that measures its effect, as a share of its size.
        min_gain: Stop when an iteration lowers the objective by less than this share.
        max_iterations: The most Jacobians. With 0, only the start is run.
    """

    name: ClassVar[str] = "least_squares"
    limit_options: ClassVar[tuple[str, ...]] = ("max_iterations",)
    capabilities: ClassVar[Capabilities] = Capabilities(needs_residuals=True, parameter_values=True)

    step: float = 0.01
    min_gain: float = 1e-6
    max_iterations: int | None = None

    def __post_init__(self) -> None:
        checked_number(self.step, "step", 0, 0.5, positive=True)
        checked_number(self.min_gain, "min_gain", 0, 1)
        if self.max_iterations is not None:
            checked_count(self.max_iterations, "max_iterations", 0)

    def minimum_budget(self, dimensions: int) -> int:
        return 1 if self.max_iterations == 0 else dimensions + 2

    def search(self, task: Task) -> Steps:
        here = yield from _begin(task)
        axes = Axes(list(task.parameters.values()), here.values)
        differences, radius = Differences(task, axes), None
        # Each stage measures the derivatives more finely, and begins when the last one stalls.
        stages = [(self.step, False), (self.step, True), (self.step * _FINER, True)]
        iteration = 0
        while here.objective > 0:
            iteration += 1
            if self.max_iterations is not None and iteration > self.max_iterations:
                return Stop("limit", f"all {self.max_iterations} iterations are done")
            step, is_central = stages[0]
            jacobian = yield from differences.at(here, step, is_central, iteration)
            found, radius = yield from self._descend(task, axes, here, jacobian, radius, iteration)
            found = min(found, jacobian.best, key=lambda run: run.objective)
            least = self.min_gain if is_central else max(self.min_gain, _SLOW_GAIN)
            if _has_stalled(axes, here, found, least):
                # Increments that were adapted to where the search has been may not suit it here.
                stages, radius, differences = stages[1:], None, Differences(task, axes)
            if not stages:
                return self._why_stalled(jacobian)
            here = found
        return "the fit is exact"

    def _descend(
        self,
        task: Task,
        axes: Axes,
        here: Trial,
        jacobian: Jacobian,
        radius: float | None,
        iteration: int,
    ) -> Generator[Floats, Floats, tuple[Trial, float]]:
        """Try ever shorter steps until one gains. Return where it leads, and the next radius."""
        model = LinearModel(task, axes, here, jacobian.matrix)
        radius, shrinking = radius or model.first_radius(), 3
        while True:
            values = model.best_within(radius)
            expected, length = model.gain(values), model.distance(values)
            if expected <= self.min_gain * here.objective / 10 or length < _LEAST_MOVE:
                return here, radius
            trial = yield from run_best_of(task, values[None], iteration, "step")
            ratio = (here.objective - trial.objective) / expected
            if ratio < 0.25:
                radius, shrinking = min(radius, length) / shrinking, 2 * shrinking
            elif ratio > 0.75:
                radius = max(radius, 3 * length)
            if ratio > 0:
                return trial, radius
            if np.isinf(trial.objective):
                model.forbid(*jacobian.blocked)
            if length < _FINER * _FINER * self.step:
                return here, radius

    def _why_stalled(self, jacobian: Jacobian) -> str:
        if np.logical_and(*jacobian.blocked).all():
            return Stop("stuck", "every small change of a parameter fails or breaks a constraint")
        if not jacobian.matrix.any():
            return Stop(
                "stuck", "no parameter changes the output here. Check that the model reads them"
            )
        return f"no step gains {self.min_gain:g} of the objective"


def _begin(task: Task) -> Generator[Floats, Floats, Trial]:
    """Run the start points or the defaults. Without either, sample the ranges for a start."""
    parameters, count = list(task.parameters.values()), task.dimensions + 1
    points = task.start[:count]
    if not len(points):
        points = Axes.first_guess(parameters)[None]
        if any(each.default is None for each in parameters):
            points = np.concatenate([points, task.latin_hypercube(count)])
    best = yield from run_best_of(task, points, 0, "start")
    while np.isinf(best.objective):
        best = yield from run_best_of(task, task.latin_hypercube(count), 0, "start")
    return best


def _has_stalled(axes: Axes, before: Trial, after: Trial, least_gain: float) -> bool:
    move = axes.offsets(before.values, after.values) / axes.sizes(before.values)
    gain = 1 - after.objective / before.objective
    return bool(gain <= least_gain or np.abs(move).max() < _LEAST_MOVE)
