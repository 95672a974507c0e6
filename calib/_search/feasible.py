"""Draws of parameter sets that satisfy the constraints, however thin a region those leave."""

from collections.abc import Callable

import numpy as np

from calib._base.errors import InputError
from calib._base.types import Bools, Floats
from calib._parameters.scale import Scale

_MOST_IN_VAIN = 200_000
_LEAST_DRAWS = 1000
_WALKERS = 64
_FIRST_SWEEPS, _SWEEPS = 30, 3  # a sweep is a move for every parameter
_MOST_SHRINKS = 40


class FeasibleRegion:
    """Draws by rejection, and by random walks inside the region where that finds nothing.

    Ten shares with a sum of at most 1 fill a 3.6-millionth of their bounds' box.

    Args:
        known: Points that may lie inside, such as the user's start.
        scale: Maps the unit cube to the points, if those are parameter values.
    """

    def __init__(
        self,
        feasible: Callable[[Floats], Bools],
        hypercube: Callable[[int], Floats],
        rng: np.random.Generator,
        known: Floats,
        scale: Scale | None,
    ) -> None:
        self._feasible, self._hypercube, self._rng = feasible, hypercube, rng
        self._known, self._dimensions = known, known.shape[1]
        self._scale = scale
        self._walkers: Floats | None = None  # in the unit cube

    def draw(self, count: int) -> Floats:
        """Return points that are spread evenly over the region."""
        found, in_vain = np.empty((0, self._dimensions)), 0
        while len(found) < count:
            if self._walkers is None and in_vain < _MOST_IN_VAIN:
                points = self._hypercube(max(count, _LEAST_DRAWS))
                allowed = points[self._feasible(points)]
                in_vain = 0 if len(allowed) else in_vain + len(points)
            else:
                allowed = self._from_cube(self._walk(found, count - len(found)))
            found = np.concatenate([found, allowed])
        return found[:count]

    def _walk(self, found: Floats, count: int) -> Floats:
        walkers, sweeps = self._walkers, _SWEEPS
        if walkers is None:
            footholds = self._footholds(np.concatenate([self._known, found]))
            size = min(max(count, _WALKERS), _LEAST_DRAWS)
            walkers, sweeps = np.resize(footholds, (size, self._dimensions)), _FIRST_SWEEPS
        for _ in range(sweeps * self._dimensions):
            walkers = self._moved(walkers)
        self._walkers = walkers
        return walkers[self._rng.permutation(len(walkers))[:count]]

    def _footholds(self, known: Floats) -> Floats:
        """Return some points inside. Without known ones, look near the corners and the middle."""
        points = known if self._scale is None else self._scale.to_points(known).clip(0, 1)
        rng, shape = self._rng, (_LEAST_DRAWS, self._dimensions)
        for _ in range(_MOST_IN_VAIN // _LEAST_DRAWS):
            if (inside := self._is_inside(points)).any():
                return points[inside]
            kinds = rng.integers(4, size=(len(points := rng.random(shape)), 1))
            anchors = np.where(kinds < 3, kinds / 2, rng.integers(2, size=shape))
            points = anchors + (points - anchors) * 10 ** rng.uniform(-3, 0, kinds.shape)
        raise InputError(
            f"None of {2 * _MOST_IN_VAIN:,} parameter sets within the bounds satisfies the "
            "constraints. Loosen them, move the bounds, or give a set that does as start=."
        )

    def _moved(self, walkers: Floats) -> Floats:
        """Draw each walker anew on a line through it: a slice sampler's step (Neal 2003)."""
        rng, ways = self._rng, self._directions(len(walkers))
        moved, rows = walkers.copy(), np.arange(len(walkers))
        back = -rng.random(len(walkers)) * 2
        forth = back + 2
        for _ in range(_MOST_SHRINKS):
            lengths = rng.uniform(back, forth)
            points = walkers[rows] + lengths[:, None] * ways[rows]
            inside = self._is_inside(points)
            moved[rows[inside]] = points[inside]
            back, forth = (
                np.where(lengths < 0, lengths, back),
                np.where(lengths < 0, forth, lengths),
            )
            rows, back, forth = rows[~inside], back[~inside], forth[~inside]
            if not rows.size:
                break
        return moved

    def _directions(self, count: int) -> Floats:
        """Return axes, and trades between two parameters, which follow a bound on their sum."""
        rng, rows = self._rng, np.arange(count)
        first, second = rng.integers(self._dimensions, size=(2, count))
        ways = np.zeros((count, self._dimensions))
        ways[rows, second] = rng.choice([-1, 0, 1], count)
        ways[rows, first] = 1
        return ways

    def _is_inside(self, points: Floats) -> Bools:
        inside = np.asarray(((points >= 0) & (points <= 1)).all(axis=1))
        if inside.any():
            inside[inside] = self._feasible(self._from_cube(points[inside]))
        return inside

    def _from_cube(self, points: Floats) -> Floats:
        return points if self._scale is None else self._scale.to_values(points)
