"""The front that the emulator expects. It is improved a little at every step."""

import numpy as np

from calib.plugin import non_dominated

from .._shared.lattice import Lattice
from .._shared.types import Floats
from .descent import Aims, descend
from .emulator import Emulator
from .record import Record
from .shortfalls import shortfalls

_MEMBERS, _CHILDREN = 200, 150
_EXTREMES, _WORST, _PUSHES = 4, 2, 4  # descents of each kind in a step
_PUSH = 0.3  # how far beyond a member its descent aims, in scaled objectives
_REACH = 0.3
_OTHERS = 1e-3  # the weight of the other objectives at an extreme


class Forecast:
    """Points that are expected to lie on the front, and their expected objectives."""

    def __init__(self, record: Record, emulator: Emulator, lattice: Lattice) -> None:
        self._record, self._emulator, self._lattice = record, emulator, lattice
        self._rng = record.task.rng
        self.points, self.objectives = record.points, record.objectives

    def update(self, wanted: int) -> None:
        """Predict the members anew, and add better ones, to choose `wanted` runs from."""
        record, members = self._record, max(_MEMBERS, 2 * wanted)
        runs = [record.compromise, *self._rng.permutation(record.front)[: _MEMBERS // 2]]
        self.points = np.concatenate([self.points, record.points[runs]])
        works = self._emulator.may_work(self.points)
        works[-len(runs) :] = True
        self.points = self.points[works]
        self.objectives = self._emulator(self.points)
        self._add(self.children(max(_CHILDREN, 2 * wanted)))
        aims = self._aims()
        starts = self.points[
            aims.misses(record.ranges.scaled(self.objectives)[None]).argmin(axis=1)
        ]
        # One extreme is sought from anywhere, since it may lie in another valley.
        starts[1] = self._rng.choice(record.points[record.is_sound])
        ends = descend(self._emulator, record.ranges, aims, starts, _REACH)
        self._add(np.concatenate([ends, (starts + ends) / 2, (3 * starts + ends) / 4]))
        self._thin(members)

    def children(self, count: int) -> Floats:
        """Return points beside the members: along their differences, and by blind changes."""
        rng, shape = self._rng, (count, self.points.shape[1])
        parents, some, others = self.points[rng.integers(len(self.points), size=(3, count))]
        best = self.points[self._record.ranges.distances(self.objectives).argmin()]
        parents[: count // 5] = best
        children = parents + rng.random((count, 1)) ** 2 * (some - others)
        changes = rng.normal(size=shape) * 10 ** rng.uniform(-2, -0.3, (count, 1))
        return np.asarray((children + changes * (rng.random(shape) < 1 / shape[1])).clip(0, 1))

    def _add(self, points: Floats) -> None:
        points = self._lattice.rounded(points)
        points = points[self._emulator.may_work(points)]
        if len(points):
            self.points = np.concatenate([self.points, points])
            self.objectives = np.concatenate([self.objectives, self._emulator(points)])

    def _aims(self) -> Aims:
        """Aim at the compromise, at some objectives' least values, and beyond some members."""
        record, rng = self._record, self._rng
        ranges = record.ranges
        count, front = len(ranges.ideal), ranges.scaled(record.objectives[record.front])
        singled = np.eye(count)[rng.permutation(count)[:_EXTREMES]]
        worst = front[rng.choice(front.argmax(axis=0), _WORST)]
        pushed = ranges.scaled(self.objectives[rng.integers(len(self.points), size=_PUSHES)])
        ideal = np.minimum(ranges.scaled(self.objectives).min(axis=0), 0)
        targets = np.vstack([ideal, ideal - singled, worst - _PUSH, pushed - _PUSH])
        weights = np.vstack(
            [ranges.weights, singled + _OTHERS / count, np.ones((_WORST + _PUSHES, count))]
        )
        return Aims(targets, weights)

    def _thin(self, count: int) -> None:
        """Keep the compromise, the ends of the ranges, and then those that add most to them."""
        rows = np.flatnonzero(non_dominated(self.objectives))
        ranges, objectives = self._record.ranges, self.objectives[rows]
        scaled = ranges.scaled(objectives)
        gaps = shortfalls(scaled, scaled).T.copy()
        kept = list(
            dict.fromkeys(
                [
                    ranges.distances(objectives).argmin(),
                    *scaled.argmin(axis=0),
                    *scaled.argmax(axis=0),
                ]
            )
        )
        leads = gaps[kept].min(axis=0)
        while len(kept) < count and leads[row := leads.argmax()] > 0:
            kept.append(row)
            np.minimum(leads, gaps[row], out=leads)
        self.points, self.objectives = self.points[rows[kept]], objectives[kept]
