"""The series behind the scores of a model that scores itself, as a SPOTPY setup does.

They only guide a search, so whatever is no series of numbers is passed over and fails no run.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from calib._base.types import Floats
from calib._problem.extras import extras_of
from calib._scoring.comparison import Observations


class BehindScores:
    """Takes the steps that have an observation. Several series follow end to end.

    Attributes:
        observations: None if the model names none.
    """

    def __init__(self, model: object) -> None:
        values = _end_to_end(extras_of(model).observed_behind_scores)
        self._size, self._rows = len(values), np.flatnonzero(np.isfinite(values))
        self.observations: Observations | None = None
        if count := len(self._rows):
            times = self._rows.astype(float)
            self.observations = Observations(values[self._rows], np.array([0, count]), times)

    def simulated(self, output: Any) -> list[Floats]:
        """Return the one series that goes with the observations, or none without them."""
        if self.observations is None:
            return []
        values = _end_to_end(output.get("simulation") if isinstance(output, Mapping) else None)
        fits = len(values) == self._size
        return [values[self._rows] if fits else np.full(len(self._rows), np.nan)]


def _end_to_end(series: Any) -> Floats:
    if series is None or isinstance(series, Mapping):
        return np.empty(0)
    try:
        is_several = isinstance(series, list | tuple) and series and np.ndim(series[0])
        parts = series if is_several else [series]
        return np.concatenate([np.asarray(each, dtype=float).ravel() for each in parts])
    except (TypeError, ValueError, OverflowError):
        return np.empty(0)
