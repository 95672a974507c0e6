"""A cloud of runs that follows the Gauss-Newton step of its own regression while it cools.

Thresholds give an objective ripples and steps, in which a local search is caught. A regression over
a wide cloud sees the slope beneath them. The cloud is as wide in each direction as the objective's
curvature allows for a rise of its `heat`, so it keeps roaming where the data say little.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from .._shared.runs import Trial
from .._shared.types import Floats
from .quadratic import Quadratic
from .region import TrustRegion
from .trials import Part, Trials, best_of, has_squares, run, succeeded


class Schedule(NamedTuple):
    """How a cloud cools. Heat is a share of the misfit, and width a share of every range.

    Attributes:
        sweeps: The number of times that it is drawn anew, if each draw had a run per parameter.
        least_steps: The draws that it needs, however many runs each has.
    """

    heat: float
    width: float
    sweeps: float
    least_steps: int


_LAST_HEAT, _LAST_WIDTH = 2e-3, 0.035
_REACH = 3.5  # of a step, in widths
_MEMORY = 0.5  # the weight of runs that are a sweep old
_KEPT_SWEEPS = 3
_BLOWN_UP = 100  # times the misfit of the cloud's better runs
_PULLS = 12


class Cloud:
    """`size` runs make a draw. The first draw lies evenly about the start."""

    def __init__(self, trials: Trials, start: Trial, schedule: Schedule, size: int) -> None:
        self._trials, self._schedule, self._size = trials, schedule, size
        self._count = count = trials.task.dimensions
        self._best, self._centre = start, start.values
        self._shape = schedule.width * np.eye(count)
        self._share = size / (count + 2)  # of a sweep, in one draw
        self._draws = deque[list[Trial]](maxlen=max(round(_KEPT_SWEEPS / self._share), 2))
        self._axes = np.empty((0, count))

    def search(self) -> Part[Trial]:
        """Return the best run."""
        schedule = self._schedule
        steps = max(round(schedule.sweeps / self._share), schedule.least_steps)
        heats = np.geomspace(schedule.heat, _LAST_HEAT, steps)
        widths = np.geomspace(schedule.width, min(_LAST_WIDTH, schedule.width), steps)
        yield from self._run(max(self._size, self._count + 2))
        for heat, width in zip(heats.tolist(), widths.tolist(), strict=True):
            self._adapt(heat, width)
            yield from self._run(self._size)
        return self._best

    def _run(self, count: int) -> Part[None]:
        points = np.vstack([self._centre, self._scatter(count - 1)])
        runs = yield from run(points, "cloud")
        self._best = best_of([self._best, *runs])
        usual = sorted(runs, key=lambda each: each.objective)[(len(runs) - 1) // 4]
        sound = [each for each in succeeded(runs) if not self._is_blown_up(each, usual)]
        self._draws.append([each for each in sound if not np.isnan(each.residuals[-1])])
        if self._is_blown_up(runs[0], self._best):
            self._centre = self._best.values

    def _is_blown_up(self, run: Trial, usual: Trial) -> bool:
        return not run.objective - usual.objective <= _BLOWN_UP * self._trials.misfit(usual)

    def _scatter(self, count: int) -> Floats:
        """Return points along axes at right angles, which leave a regression no blind side."""
        task = self._trials.task
        while len(self._axes) < count:
            turned = np.linalg.qr(task.rng.standard_normal((self._count, self._count)))[0]
            signs = task.rng.choice([-1, 1], (self._count, 1))
            self._axes = np.vstack([self._axes, turned * signs * np.sqrt(self._count)])
        offsets, self._axes = self._axes[:count] @ self._shape.T, self._axes[count:]
        for _ in range(_PULLS):  # mirrored and drawn in, until the constraints allow them
            points = self._trials.rounded(self._centre + offsets)
            if not (forbidden := ~task.feasible(points)).any():
                break
            offsets[forbidden] *= -0.7
        return points

    def _adapt(self, heat: float, width: float) -> None:
        runs = [each for draw in self._draws for each in draw]
        radius = _REACH * width
        model = self._model(runs, radius) if len(runs) > 1 else None
        if model is None or not model.is_finite:
            self._shape = self._shape / 2
            return
        everything = np.ones(self._count, dtype=bool)
        self._centre = TrustRegion(
            self._trials, self._centre, radius, everything, model
        ).best_point()
        curvatures, axes = np.linalg.eigh(model.hessian / radius**2)
        rise = heat * self._trials.misfit(best_of(self._draws[-1] or runs)) / self._count
        stiffness = np.maximum(curvatures, 0) / (2 * rise + np.finfo(float).tiny)
        self._shape = axes / np.sqrt(np.minimum(width**-2 + stiffness, 1e24))

    def _model(self, runs: list[Trial], radius: float) -> Quadratic:
        """Fit the residuals by weighted least squares, in the cloud's own measure of distance."""
        offsets = np.array([each.values for each in runs]) - self._centre
        whitening = np.linalg.inv(self._shape)
        offsets = offsets @ whitening.T
        ages = np.repeat(np.arange(len(self._draws))[::-1], [len(each) for each in self._draws])
        trust = _MEMORY ** (ages * self._share) / (0.3 + (offsets**2).mean(axis=1)) ** 2
        design = np.column_stack([offsets, np.ones(len(runs))])
        weighted = design.T * trust
        information = weighted @ design
        information.flat[:: len(information) + 1] += [*[1e-3] * self._count, 1e-12]
        guides = [each for each in self._draws[-1] if has_squares(each)]
        roots = np.sqrt(best_of(guides or [r for r in runs if has_squares(r)] or runs).weights)
        fitted = np.linalg.solve(information, weighted) @ np.array([r.residuals for r in runs])
        jacobian, own = radius * whitening.T @ fitted[:-1] * roots, fitted[-1] * roots
        return Quadratic(2 * jacobian @ own, 2 * jacobian @ jacobian.T, np.zeros((1, 1)))
