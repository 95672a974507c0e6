"""Bounded Levenberg-Marquardt in its trust-region form (Moré 1978), with finite differences."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from calib.plugin import Capabilities, Steps, Stop, Task, checked_count, checked_number

from .._shared.runs import Trial
from .._shared.types import Floats
from .axes import Axes
from .jacobian import Differences, Jacobian, corrected, run_all, run_best_of
from .linear_model import LinearModel

_SLOW_GAIN = 0.05  # below this share, forward differences are too coarse
_FINER = 0.01
_MOST_REUSES = 3
_REACH = 3  # times the last step, so that the next ones lie on both sides of its length
_DAMPINGS = 6  # tried at once, but no more than there are parameters, unless the batch has room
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
        if _width(task) >= 2 * task.dimensions:  # both sides then take no longer than one
            del stages[0]
        iteration = 0
        while here.objective > 0:
            iteration += 1
            if self.max_iterations is not None and iteration > self.max_iterations:
                return Stop("limit", f"all {self.max_iterations} iterations are done")
            step, is_central = stages[0]
            jacobian = yield from differences.at(here, step, is_central, iteration)
            found, radius = yield from self._follow(task, axes, here, jacobian, radius, iteration)
            found = min(found, jacobian.best, key=lambda run: run.objective)
            least = self.min_gain if is_central else max(self.min_gain, _SLOW_GAIN)
            if _has_stalled(axes, here, found, least):
                # Increments that were adapted to where the search has been may not suit it here.
                stages, radius, differences = stages[1:], None, Differences(task, axes)
            if not stages:
                return self._why_stalled(jacobian)
            here = found
        return "the fit is exact"

    def _follow(
        self,
        task: Task,
        axes: Axes,
        here: Trial,
        jacobian: Jacobian,
        radius: float | None,
        iteration: int,
    ) -> Generator[Floats, Floats, tuple[Trial, float]]:
        """Make a step. Where a Jacobian costs many times more, correct it and step again."""
        found, radius = yield from self._descend(task, axes, here, jacobian, radius, iteration)
        for _ in range(min(task.dimensions // (4 * _dampings(task)), _MOST_REUSES)):
            if found.objective > (1 - _SLOW_GAIN) * here.objective:
                break
            here, jacobian = found, corrected(jacobian, axes, here, found)
            model = LinearModel(task, axes, here, jacobian.matrix)
            points = model.ladder(radius, _dampings(task))
            trial = yield from run_best_of(task, points, iteration, "step")
            if trial.objective < here.objective:
                found, radius = trial, _REACH * model.distance(trial.values)
        return found, radius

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
        least = self.min_gain * here.objective / 10
        while points := [
            values
            for values in model.ladder(radius, _dampings(task))
            if model.gain(values) > least and model.distance(values) >= _LEAST_MOVE
        ]:
            trials = yield from run_all(task, np.array(points), iteration, "step")
            best = min(trials, key=lambda run: run.objective)
            if best.objective < here.objective:
                reach = _REACH * model.distance(best.values)
                return best, max(radius, reach) if best is trials[0] else reach
            if any(np.isinf(run.objective) for run in trials):
                model.forbid(*jacobian.blocked)
            shortest = min(map(model.distance, points))
            radius, shrinking = min(radius, shortest) / shrinking, 2 * shrinking
            if shortest < _FINER * _FINER * self.step:
                break
        return here, radius

    def _why_stalled(self, jacobian: Jacobian) -> str:
        if np.logical_and(*jacobian.blocked).all():
            return Stop("stuck", "every small change of a parameter fails or breaks a constraint")
        if not jacobian.matrix.any():
            return Stop(
                "stuck", "no parameter changes the output here. Check that the model reads them"
            )
        return f"no step gains {self.min_gain:g} of the objective"


def _width(task: Task) -> int:
    """Return the runs that a batch may hold, so that the budget lasts for several iterations."""
    return min(task.batch, task.budget // 12)


def _dampings(task: Task) -> int:
    return max(_width(task), min(task.dimensions, _DAMPINGS))


def _begin(task: Task) -> Generator[Floats, Floats, Trial]:
    """Run the start points or the defaults. Without either, sample the ranges for a start."""
    parameters, count = list(task.parameters.values()), task.dimensions + 1
    points = task.start[:count]
    if not len(points):
        points = Axes.first_guess(parameters)[None]
        if any(each.default is None for each in parameters):
            points = np.concatenate([points, task.latin_hypercube(max(count, _width(task) - 1))])
    best = yield from run_best_of(task, points, 0, "start")
    while np.isinf(best.objective):
        best = yield from run_best_of(task, task.latin_hypercube(count), 0, "start")
    return best


def _has_stalled(axes: Axes, before: Trial, after: Trial, least_gain: float) -> bool:
    move = axes.offsets(before.values, after.values) / axes.sizes(before.values)
    gain = 1 - after.objective / before.objective
    return bool(gain <= least_gain or np.abs(move).max() < _LEAST_MOVE)
