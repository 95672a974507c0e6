"""The points of the unit cube at which whole-numbered parameters have their values."""

import math

import numpy as np

from calib.plugin import Scale, Task

from .types import Floats


class Lattice:
    """Rounds points, so that two which stand for the same values are the same."""

    def __init__(self, task: Task) -> None:
        parameters = list(task.parameters.values())
        self._scale = Scale(parameters)
        self.is_integer = np.array([each.integer for each in parameters])
        self._has_integers = bool(self.is_integer.any())

    @property
    def combinations(self) -> float:
        """The number of combinations, which is infinite unless all parameters are whole numbers."""
        counts = (self._scale.high - self._scale.low + 1).tolist()
        return math.prod(counts) if self.is_integer.all() else math.inf

    def rounded(self, points: Floats) -> Floats:
        """Return the points within the cube, and at the whole numbers that they stand for."""
        points = points.clip(0, 1)
        if not self._has_integers:
            return points
        whole = self._scale.to_points(self._scale.to_values(points))
        return np.where(self.is_integer, whole, points)

    def next_whole(self, point: Floats, sign: int) -> Floats:
        """Return where each integer's next value lies. Other axes keep their place."""
        scale = self._scale
        values = (scale.to_values(point) + sign).clip(scale.low, scale.high)
        return np.where(self.is_integer, scale.to_points(values), point)
