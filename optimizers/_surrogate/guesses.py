"""Points that are good if the emulator errs. Without them, it would never learn that it does."""

from collections.abc import Iterator

import numpy as np

from .._shared.lattice import Lattice
from .._shared.types import Floats
from .choice import COMPROMISE_GAIN
from .descent import Aims, descend
from .emulator import Emulator
from .forecast import Forecast
from .record import Record
from .shortfalls import shortfalls

_HOPE, _DOUBT = 1.5, 2.0  # standard deviations
_DESCENTS, _CANDIDATES = 4, 100


class Guesses:
    """Both kinds come best first, and are worked out only once one is asked for.

    They are to add to `have`: the objectives of the front, and those of the runs under way.
    """

    def __init__(
        self, record: Record, emulator: Emulator, forecast: Forecast, lattice: Lattice
    ) -> None:
        self._record, self._emulator, self._forecast = record, emulator, forecast
        self._lattice, self._rng = lattice, record.task.rng

    def hopeful(self, have: Floats) -> Iterator[Floats]:
        """Yield a point that may be a better compromise, if there is one."""
        record, ranges, emulator = self._record, self._record.ranges, self._emulator
        starts = self._rng.choice(record.points[record.is_sound], _DESCENTS)
        starts[0] = record.points[record.compromise]
        starts[1] = np.where(self._rng.random(starts.shape[1]) < 0.5, starts[0], starts[1])
        weights = np.tile(ranges.weights, (_DESCENTS, 1))
        ends = descend(emulator, ranges, Aims(np.zeros_like(weights), weights), starts, 1, _HOPE)
        points = self._lattice.rounded(ends)
        distances = ranges.distances(emulator.at_best(points, _HOPE))
        distances[~emulator.may_work(points)] = np.inf
        if distances.min() < ranges.distances(have).min() - COMPROMISE_GAIN:
            yield points[distances.argmin()]

    def doubtful(self, have: Floats) -> Iterator[Floats]:
        """Yield points, near the forecast and anywhere, that may add to the front."""
        ranges, points = self._record.ranges, self._forecast.children(_CANDIDATES)
        points[::4] = self._rng.random(points[::4].shape)
        points = self._lattice.rounded(points)
        points = points[self._emulator.may_work(points)]
        if len(points):
            hopes = ranges.scaled(self._emulator.at_best(points, _DOUBT))
            leads = shortfalls(hopes, ranges.scaled(have)).min(axis=1)
            yield from points[np.lexsort((hopes @ ranges.weights, -leads))]
