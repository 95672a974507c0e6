"""The map between the unit cube that optimizers search and parameter values."""

from collections.abc import Sequence

import numpy as np

from calib._base.types import Floats
from calib._parameters.parameter import Parameter


class Scale:
    """The map between the unit cube and the values of some parameters, a column each.

    An optimizer gets that of its search as `Scale(list(task.parameters.values()))`.

    Attributes:
        low, high: The bounds of each parameter.
    """

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        self.low = np.array([each.low for each in parameters], dtype=float)
        self.high = np.array([each.high for each in parameters], dtype=float)
        self._log = np.flatnonzero([each.log for each in parameters])
        self._integer = np.flatnonzero([each.integer for each in parameters])
        # Half a step of margin gives the two end integers as much room as the others.
        margin = 0.5 * np.array([each.integer for each in parameters])
        self._origin = self._straighten(self.low - margin)
        self._length = self._straighten(self.high + margin) - self._origin

    def to_values(self, points: Floats) -> Floats:
        """Return the values at points of the cube: within the bounds, and whole for integers."""
        values = self._origin + points * self._length
        if self._log.size:
            values[..., self._log] = np.exp(values[..., self._log])
        if self._integer.size:
            values[..., self._integer] = np.rint(values[..., self._integer])
        return np.asarray(np.minimum(np.maximum(values, self.low), self.high))

    def to_points(self, values: Floats) -> Floats:
        """Return the points of the cube at which these values lie."""
        return (self._straighten(values) - self._origin) / self._length

    def _straighten(self, values: Floats) -> Floats:
        straight = np.array(values, dtype=float)
        straight[..., self._log] = np.log(straight[..., self._log])
        return straight


class Unscaled(Scale):
    """Points that are the values. In the cube, bounds of ±1e10 would leave steps of 2e-6."""

    def to_values(self, points: Floats) -> Floats:
        values = np.array(points, dtype=float)
        values[..., self._integer] = np.rint(values[..., self._integer])
        return values

    def to_points(self, values: Floats) -> Floats:
        return values


def map_range(values: Floats, source: Parameter, target: Parameter) -> Floats:
    """Map one parameter's range onto another's, bound to bound."""
    ends, images = (np.array([p.low, p.high], dtype=float) for p in (source, target))
    ratio = images[np.abs(ends).argmax()] / ends[np.abs(ends).argmax()]
    if source.log == target.log and np.allclose(ratio * ends, images, rtol=1e-15, atol=0):
        return np.asarray(np.clip(ratio * values, *images))  # exact, however wide the bounds
    before, after = (Scale([Parameter(p.low, p.high, log=p.log)]) for p in (source, target))
    return after.to_values(before.to_points(values[:, None]))[:, 0]
