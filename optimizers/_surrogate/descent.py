"""Descents on the emulator, many at once, since a prediction's cost is mostly that of the call."""

from typing import NamedTuple

import numpy as np

from .._shared.types import Floats
from .emulator import Emulator
from .record import Ranges

_ITERATIONS = 6
_NUDGE = 3e-6
_LENGTHS = np.array([0.02, 0.1, 0.35, 1, 2.5, 7])


class Aims(NamedTuple):
    """A row for each descent, which nears a `target` in scaled objectives, with these `weights`."""

    targets: Floats
    weights: Floats

    def misses(self, scaled: Floats) -> Floats:
        """Map (aim, point, objective) to (aim, point)."""
        beyond = np.maximum(scaled - self.targets[:, None], 0)
        return np.asarray((beyond**2 @ self.weights[:, :, None])[..., 0])


def descend(
    emulator: Emulator, ranges: Ranges, aims: Aims, starts: Floats, reach: float, hope: float = 0
) -> Floats:
    """Return where BFGS leads from each start, within `reach` of it along every axis.

    With `hope`, every term is taken to be so many standard deviations better than expected.
    """
    count, dimensions = starts.shape
    low, high = np.maximum(starts - reach, 0), np.minimum(starts + reach, 1)
    each, axes = np.arange(count), np.eye(dimensions)

    def misses(points: Floats) -> Floats:
        rows = points.reshape(-1, dimensions)
        scaled = ranges.scaled(emulator.at_best(rows, hope) if hope else emulator(rows))
        return aims.misses(scaled.reshape(*points.shape[:2], -1))

    points, inverse = starts, np.zeros((count, dimensions, dimensions))
    moves = last_slopes = np.zeros_like(starts)
    for _ in range(_ITERATIONS):
        nudges = np.where(points > 0.5, -_NUDGE, _NUDGE)
        probed = misses(points[:, None] + np.vstack([np.zeros(dimensions), axes]) * nudges[:, None])
        slopes = np.nan_to_num((probed[:, 1:] - probed[:, :1]) / nudges, posinf=0, neginf=0)
        is_free = np.where(slopes > 0, points > low, points < high)
        inverse = _updated(inverse, moves, (slopes - last_slopes) * (moves != 0))
        free = slopes * is_free
        steepest = 0.1 / (np.linalg.norm(free, axis=1) + 1e-100)
        is_lost = ~inverse.any(axis=(1, 2)) | ~moves.any(axis=1)
        inverse[is_lost] = steepest[is_lost, None, None] * axes
        ways = -(inverse @ free[..., None])[..., 0] * is_free
        tried = points[:, None] + _LENGTHS[:, None] * np.nan_to_num(ways)[:, None]
        tried = tried.clip(low[:, None], high[:, None])
        works = emulator.may_work(tried.reshape(-1, dimensions)).reshape(count, -1)
        found = np.where(works, misses(tried), np.inf)
        best = found.argmin(axis=1)
        reached = np.where((found[each, best] < probed[:, 0])[:, None], tried[each, best], points)
        points, moves, last_slopes = reached, reached - points, slopes
    return points


def _updated(inverse: Floats, moves: Floats, changes: Floats) -> Floats:
    """Return the inverse Hessians after these moves, where the slopes have grown along them."""
    curvature = (moves * changes).sum(axis=1)
    share = np.where(curvature > 1e-30, 1 / curvature, 0)[:, None, None]
    turn = np.eye(moves.shape[1]) - share * moves[:, :, None] * changes[:, None]
    return np.asarray(turn @ inverse @ turn.mT + share * moves[:, :, None] * moves[:, None])
