"""A flow record, its peaks, and the rule for which of them are separate floods."""

from functools import cached_property

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib._base.timeaxis import as_time_series
from calib._base.types import Ints

_APART = pd.Timedelta(days=7)
_DAYS_A_YEAR = 365.25


class Flow:
    """Daily or finer flow, or monthly maxima, without its gaps. Peaks are named by position."""

    def __init__(self, flow: "pd.Series[float]") -> None:
        given = as_time_series(flow, "The flow")
        self.series = given.dropna()
        if len(self.series) < 3:
            raise InputError(f"Too few values: the flow has {len(self.series)}.")
        self.values, self.times = np.asarray(self.series), pd.DatetimeIndex(self.series.index)
        self.mean = float(self.values.mean())
        self.step = median_spacing(pd.DatetimeIndex(given.index))
        self.is_monthly = self.step > 20
        if 1.5 < self.step <= 20 or self.step > 45:
            raise InputError(
                f"These values lie about {self.step:.0f} days apart, so they are neither daily or "
                "finer flow nor monthly maxima. If they are peaks already, fit them as they are."
            )

    @cached_property
    def covered(self) -> pd.DatetimeIndex:
        """The days, or the months, that have a value."""
        wall = self.times.tz_localize(None).to_numpy()
        unit = "datetime64[M]" if self.is_monthly else "datetime64[D]"
        return pd.DatetimeIndex(np.unique(wall.astype(unit)).astype("datetime64[s]"))

    @property
    def years(self) -> float:
        """The length of the record without its gaps."""
        return len(self.covered) / (12 if self.is_monthly else _DAYS_A_YEAR)

    @cached_property
    def peaks(self) -> Ints:
        """The local maxima, largest first. Of a flat top, the first step counts."""
        changes = np.flatnonzero(np.diff(self.values, prepend=np.nan) != 0)
        if self.is_monthly:
            found = np.arange(len(self.values))
        else:
            slopes = np.diff(self.values[changes], prepend=-np.inf, append=-np.inf)
            found = changes[(slopes[:-1] > 0) & (slopes[1:] < 0)]
        return found[np.argsort(-self.values[found], kind="stable")]

    def are_independent(self, one: int, other: int) -> bool:
        """Whether they are 7 days apart, or the flow between falls halfway back to its mean."""
        first, last = sorted((one, other))
        if self.times[last] - self.times[first] >= _APART:
            return True
        smaller, between = min(self.values[first], self.values[last]), self.values[first + 1 : last]
        return bool((between <= (self.mean + smaller) / 2).any())


def median_spacing(times: pd.DatetimeIndex) -> float:
    """Return the usual time between rising stamps, in days."""
    return float(np.median((times[1:] - times[:-1]) / pd.Timedelta(days=1)))
