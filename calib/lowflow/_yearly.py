"""Annual low flows of many series at once, for scoring simulations against a record."""

import numpy as np

from calib._base.errors import InputError
from calib._base.types import Floats
from calib.lowflow._indices import centred_means, usual_threshold
from calib.lowflow._seasons import calmest_month

_WINDOW = 7
_YEAR = 365.25
_LEAST_COVERED = 0.75  # of the fullest year's windows


class LowFlowYears:
    """The years and the threshold that an observed record sets, to apply to any flows of its days.

    A year starts in the month that cuts the fewest low spells.

    Args:
        observed: Daily flows as an array, without the days that are missing.
        days: The rising number of each one's day, from any origin.

    Attributes:
        threshold: Q80, or else the first of Q70, Q60 and so on that lies above the least flow.
    """

    def __init__(self, observed: Floats, days: Floats) -> None:
        observed, days = np.asarray(observed, dtype=float), np.asarray(days, dtype=float)
        if observed.ndim != 1 or observed.shape != days.shape or not len(days):
            raise InputError("Give observed and days as two flat arrays of the same length.")
        if not (np.isfinite(observed).all() and (np.diff(days) > 0).all()):
            raise InputError("Give the flows in the order of their days, and leave out the gaps.")
        elapsed = (days - days[0]) / _YEAR
        months = (12 * elapsed).astype(np.int64) % 12
        start = calmest_month(observed, months) if elapsed[-1] > 1 else 0
        years = np.floor(elapsed - (start or 0) / 12)
        self._days = days
        self._years = np.split(np.arange(len(days)), np.flatnonzero(np.diff(years)) + 1)
        self.threshold = usual_threshold(observed, observed.min())[1]

    def minima(self, flows: Floats) -> Floats:
        """Return NM7Q as (year, series) for flows (day, series). Thinly covered years have none."""
        means, days = centred_means(self._checked(flows), _WINDOW), self._days
        spans = days[_WINDOW - 1 :] - days[: 1 - _WINDOW]
        is_whole = np.zeros(len(days), dtype=bool)
        is_whole[3:-3] = np.isclose(spans, _WINDOW - 1, atol=0.1)
        years = [rows[is_whole[rows]] for rows in self._years]
        if not (fullest := max(map(len, years))):
            raise InputError("NM7Q needs seven observed days in a row, in every period scored.")
        covered = [rows for rows in years if len(rows) >= _LEAST_COVERED * fullest]
        return np.array([means[rows].min(axis=0) for rows in covered])

    def deficits(self, flows: Floats) -> Floats:
        """Return the summed shortfall below `threshold` as (year, series), in flow times days."""
        shortfall = np.maximum(self.threshold - self._checked(flows), 0)
        return np.array([shortfall[rows].sum(axis=0) for rows in self._years])

    def _checked(self, flows: Floats) -> Floats:
        if len(flows) != len(self._days):
            raise InputError(f"Give a row for each of {len(self._days)} days, not {len(flows)}.")
        return np.asarray(flows, dtype=float)
