"""Picks from the forecast, one by one, what adds most to the runs that there are."""

import numpy as np

from .._shared.types import Bools, Floats
from .record import Ranges
from .shortfalls import shortfalls

# The least gains that are worth a run, as shares of the front's ranges.
COMPROMISE_GAIN, _EXTREME_GAIN, _RANGE_GAIN = 5e-5, 0.005, 0.05
_LEAST_LEAD = 1e-3  # a smaller one may be the error of the emulator


class Choice:
    """Each pick counts as a run that turns out as expected, so that the next one differs from it.

    Args:
        have: The objectives of the front, and those expected of the runs under way.
        offered: Those of the forecast.
        is_open: Which of them may be picked.
    """

    def __init__(self, ranges: Ranges, have: Floats, offered: Floats, is_open: Bools) -> None:
        lowered = ranges._replace(ideal=np.minimum(ranges.ideal, offered.min(axis=0)))
        self._distances, self._nearest = lowered.distances(offered), lowered.distances(have).min()
        self._offered, self._is_open, have = ranges.scaled(offered), is_open, ranges.scaled(have)
        self._least, self._most = have.min(axis=0), have.max(axis=0)
        self._gaps = shortfalls(self._offered, self._offered)
        self._leads = shortfalls(self._offered, have).min(axis=1)

    def take(self, purpose: str) -> tuple[int, str] | None:
        """Return the best row and its purpose: this one, or else the front, if any gains at all."""
        purpose = "compromise" if purpose == "hope" else purpose
        gains = np.where(self._is_open, self._gains(purpose), 0)
        row = int(gains.argmax())
        if not gains[row] > 0:
            return None if purpose == "front" else self.take("front")
        self._is_open[row] = False
        self._nearest = min(self._nearest, self._distances[row])
        self._least = np.minimum(self._least, self._offered[row])
        self._most = np.maximum(self._most, self._offered[row])
        self._leads = np.minimum(self._leads, self._gaps[:, row])
        return row, purpose

    def _gains(self, purpose: str) -> Floats:
        if purpose == "compromise":
            gains = self._nearest - self._distances - COMPROMISE_GAIN
        elif purpose == "extreme":
            gains = (self._least - self._offered).max(axis=1) - _EXTREME_GAIN
        elif purpose == "range":
            gains = ((self._offered - self._most).max(axis=1) - _RANGE_GAIN) * (
                self._leads > _LEAST_LEAD
            )
        else:
            gains = np.maximum(self._leads[:, None] - self._gaps, 0).sum(axis=0)
        return np.asarray(gains)
