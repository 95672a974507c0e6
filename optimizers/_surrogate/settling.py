"""When to stop, and what may be said of it."""

import numpy as np

from calib.plugin import Stop

from .._shared.lattice import Lattice
from .._shared.types import Floats
from .record import Record
from .shortfalls import shortfalls

_LEAST_FLAT = 500  # runs with the same result, before it gives up
_TRUSTED_ERROR, _TRUSTED_SHARE = 0.15, 0.9  # of the front's ranges, for this share of the runs
_IN_DOUBT = 3  # times the patience, where the emulator is not trusted
_IDEAL_SHARE = 0.2  # with which a gain of the ideal point counts, since it only moves the scale
_TESTS = 10  # within one patience
_MOST_COMPARED = 500


class Settling:
    """Compares the front with an earlier one, and the runs since with what was expected of them.

    A lack of gains is evidence of convergence only if the runs were well chosen, and so only if
    the emulator foresaw their results.
    """

    def __init__(self, record: Record, min_gain: float, patience: int) -> None:
        self._record, self._min_gain, self._patience = record, min_gain, patience
        self._expected = record.objectives
        self._next_test = 0
        self._planned = 0  # the runs since the first that the emulator chose

    def verdict(self, expected: Floats) -> Stop | None:
        """Take in what was expected of the batch just told. Return why the search ends, if so."""
        record, patience = self._record, self._patience
        self._expected = np.concatenate([self._expected, expected])
        if self._planned or not np.isnan(expected).all():
            self._planned += len(expected)
        if len(record) < self._next_test:
            return None
        self._next_test = len(record) + patience // _TESTS
        if not record.has_variety:
            if len(record) < _LEAST_FLAT + int(record.is_sound.argmax()):
                return None
            return Stop("stuck", f"in {len(record)} runs, no two sound ones differed")
        if self._has_gained(patience):
            return None
        gain = f"gained less than {100 * self._min_gain:g} %"
        seen = f"the compromise and the front {gain} in the last {{}} runs"
        if self._large_error() <= _TRUSTED_ERROR:
            return Stop("converged", f"{seen.format(patience)}, which went as predicted")
        if self._has_gained(_IN_DOUBT * patience):
            return None
        cause = "they were hard to predict, as with noise or a rough model"
        if record.is_sound[-_IN_DOUBT * patience :].mean() < 0.5:
            cause = "most of them failed"
        return Stop("stuck", f"{seen.format(_IN_DOUBT * patience)}, but {cause}")

    def without_new_points(self) -> Stop:
        """Return why the search ends if the planner finds nothing more to run."""
        count = len(self._record)
        if count >= Lattice(self._record.task).combinations:
            return Stop("converged", f"all {count} combinations have been run")
        return Stop("stuck", f"beyond the {count} runs, no allowed parameter set was found")

    def _has_gained(self, runs: int) -> bool:
        """Whether the last runs may have improved the compromise, the front or the ideal point."""
        record, ranges = self._record, self._record.ranges
        first = max(len(record) - runs, 0)
        earlier = record.objectives[:first][record.is_sound[:first]]
        if self._planned < runs or not len(earlier):  # a sample without a gain proves nothing
            return True
        nearest = ranges.distances(record.objectives[[record.compromise]])[0]
        of_compromise = ranges.distances(earlier).min() - nearest
        of_ideal = _IDEAL_SHARE * ranges.distances(earlier.min(axis=0))
        if max(of_compromise, of_ideal) >= self._min_gain:
            return True
        new = record.objectives[record.front[record.front >= first]]
        if not len(new):
            return False
        new, count, weights = new[-_MOST_COMPARED:], len(new), np.sqrt(ranges.weights)
        leads = shortfalls(ranges.scaled(new) * weights, ranges.scaled(earlier) * weights)
        return bool(leads.min(axis=1).mean() * count / len(record.front) >= self._min_gain)

    def _large_error(self) -> float:
        """Return an error that few of the last predictions exceed, or infinity if few can tell.

        The median would be that of small steps, which even a rough model takes as predicted.
        """
        record, last = self._record, slice(-self._patience, None)
        ranges, found = record.ranges, record.objectives[last]
        errors = (found - self._expected[last]) / ranges.widths
        errors /= np.maximum(ranges.scaled(found), 1)  # far from the front, an error matters less
        sizes = np.sqrt(errors**2 @ ranges.weights)
        sizes = sizes[record.is_sound[last] & np.isfinite(sizes)]
        return float(np.quantile(sizes, _TRUSTED_SHARE)) if 2 * len(sizes) > len(found) else np.inf
