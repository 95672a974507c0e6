"""One step's view of a trust region: the points that its model suggests, and those that test it."""

import numpy as np

from .._shared.sliding import slide
from .._shared.types import Bools, Floats
from .quadratic import Quadratic
from .trials import Trials

_SLIDES = 15


class TrustRegion:
    """A ball about `origin` along the `free` axes. Nothing here costs a model run."""

    def __init__(
        self, trials: Trials, origin: Floats, radius: float, free: Bools, model: Quadratic
    ) -> None:
        self._trials, self._origin, self._radius = trials, origin, radius
        self._axes, self._model = np.flatnonzero(free), model
        self.doubt = float(np.sqrt(model.doubt.diagonal().max()))

    def promise(self, point: Floats) -> tuple[float, float]:
        """Return the gain that the model expects there, and the distance in radii."""
        step = self._to_steps(point)
        return self._model.gain(step), float(np.sqrt(step @ step))

    def best_point(self, reach: float = 1) -> Floats:
        """Return the model's best within this many radii, the bounds and the constraints."""
        model, task = self._model, self._trials.task
        low = -self._origin[self._axes] / self._radius
        high = low + 1 / self._radius
        step, damping = model.best_step(low, high, reach)
        if (whole := self._trials.is_integer[self._axes]).any():  # others make up for the rounding
            step = self._to_steps(self._to_points(step))
            low, high = np.where(whole, step, low), np.where(whole, step, high)
            step, damping = model.best_step(low, high, reach)
        point = self._to_points(step)
        if task.feasible(point[None])[0]:
            return point
        metric = model.metric(damping)
        return slide(task, self._origin, step, metric, self._to_points, self._to_steps, _SLIDES)

    def probes(self, reach: float, least_doubt: float, most: int) -> list[Floats]:
        """Return points along the axes on which the gradient is most in doubt."""
        doubt, points = self._model.doubt.copy(), list[Floats]()
        is_open = np.ones(len(doubt))
        while len(points) < most:
            i = int((doubt.diagonal() * is_open).argmax())
            if doubt[i, i] * is_open[i] <= least_doubt**2:
                break
            is_open[i], downhill = 0, -1 if self._model.gradient[i] > 0 else 1
            if (point := self._probe(self._axes[i], downhill, reach * self._radius)) is not None:
                points.append(point)
                doubt -= doubt[i, :, None] * (doubt[i] / (doubt[i, i] + reach**2))
        return points

    def _probe(self, axis: int, first_sign: int, distance: float) -> Floats | None:
        trials, origin = self._trials, self._origin
        for sign in (first_sign, -first_sign):
            point = origin.copy()
            point[axis] += sign * distance
            point = trials.rounded(point)
            if trials.is_integer[axis] and point[axis] == origin[axis]:
                point[axis] = trials.next_whole(origin, sign)[axis]
            has_room = abs(point[axis] - origin[axis]) > distance / 3
            if has_room and trials.is_new(point) and trials.task.feasible(point[None])[0]:
                return point
        return None

    def _to_points(self, steps: Floats) -> Floats:
        moves = np.zeros((*steps.shape[:-1], len(self._origin)))
        moves[..., self._axes] = self._radius * steps
        return self._trials.rounded(self._origin + moves)

    def _to_steps(self, points: Floats) -> Floats:
        return (points - self._origin)[..., self._axes] / self._radius
