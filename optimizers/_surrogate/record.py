"""The runs so far, their front, and the scale on which its compromise is chosen."""

from typing import NamedTuple

import numpy as np

from calib.plugin import Task, non_dominated

from .._shared.gains import better_quarter
from .._shared.types import Bools, Floats, Ints

_BLOWN_UP, _BLOWN_UP_ON_ANY_SCALE = 1e6, 1e12  # times the size of the soundest run, and at least 1
_LEAST_RANGE = 1e-3  # of the first runs' differences, for a front that shrinks to a point
_LEAST_SHARE = 0.1  # of the distance from a perfect fit, for the same


class Ranges(NamedTuple):
    """The ideal point, each objective's range over the front, and its weight in the compromise."""

    ideal: Floats
    widths: Floats
    weights: Floats

    def scaled(self, objectives: Floats) -> Floats:
        return (objectives - self.ideal) / self.widths

    def distances(self, objectives: Floats) -> Floats:
        """Return the root mean square of the scaled objectives. The compromise has the least."""
        return np.asarray(np.sqrt(np.maximum(self.scaled(objectives), 0) ** 2 @ self.weights))


class Record:
    """Every run that has been told.

    Attributes:
        is_sound: Which runs neither failed nor blew up.
        front: The rows of the sound runs that no other dominates.
    """

    def __init__(self, task: Task) -> None:
        self.task = task
        self.points = task.nothing
        self.objectives = np.empty((0, len(task.merging.weights)))
        self.terms = np.empty((0, len(task.merging.best)))
        self.is_sound: Bools = np.empty(0, dtype=bool)
        self.front: Ints = np.empty(0, dtype=np.int64)
        self._differences = np.zeros(len(task.merging.weights))

    def __len__(self) -> int:
        return len(self.points)

    @property
    def has_variety(self) -> bool:
        """Whether the sound runs differ at all, so that there is something to model."""
        return bool(self._differences.any())

    @property
    def compromise(self) -> int:
        return int(self.front[self.ranges.distances(self.objectives[self.front]).argmin()])

    def add(self, points: Floats, objectives: Floats, terms: Floats) -> None:
        before, was_sound = len(self), self.is_sound
        self.points = np.concatenate([self.points, points])
        self.objectives = np.concatenate([self.objectives, objectives])
        self.terms = np.concatenate([self.terms, terms])
        sizes = np.abs(self.objectives).max(axis=1)
        factor = _BLOWN_UP if self.task.zero_is_perfect else _BLOWN_UP_ON_ANY_SCALE
        self.is_sound = sizes < factor * max(sizes.min(), 1)
        rows = np.flatnonzero(self.is_sound)
        is_afresh = not np.array_equal(self.is_sound[:before], was_sound)
        if not rows.size:
            return
        if is_afresh or not self.has_variety or len(rows) <= 4 * self.task.dimensions:
            self._differences = _differences(self.objectives[rows])
        if not is_afresh:
            rows = np.concatenate([self.front, rows[rows >= before]])
        self.front = rows[non_dominated(self.objectives[rows])]
        self.ranges = self._ranges()

    def _ranges(self) -> Ranges:
        front, weights = self.objectives[self.front], self.task.merging.weights
        ideal, widths = front.min(axis=0), np.ptp(front, axis=0)
        least = _LEAST_RANGE * self._differences
        if self.task.zero_is_perfect:
            least = np.maximum(least, _LEAST_SHARE * ideal)
        if (widths <= least).all():  # the objectives agree, or there is only one
            widths = least
        widths = np.where(widths > 0, widths, least)
        weights = np.where(widths > 0, weights, 0)  # one that never changes counts for nothing
        return Ranges(ideal, np.where(widths > 0, widths, 1), weights / (weights.sum() or 1))


def _differences(objectives: Floats) -> Floats:
    """Return how far each objective's better values lie apart, or all if those are the same."""
    ordered = np.sort(objectives, axis=0)
    better = np.ptp(ordered[: better_quarter(len(ordered))], axis=0)
    return np.asarray(np.where(better > 0, better, ordered[-1] - ordered[0]))
