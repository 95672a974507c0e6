"""What every frequency curve offers that is more than one fitted distribution."""

import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calib._base import checks
from calib._base.errors import unknown_name
from calib._base.limits import MOST_REFITS
from calib._base.types import Floats
from calib.frequency._estimation import bootstrap
from calib.frequency._fits.intervals import Limits, central_range
from calib.frequency._samples.periods import EventClock, as_periods, warn_if_far
from calib.frequency._samples.values import confidence, like

RETURN_PERIODS = (2, 5, 10, 20, 30, 50, 100, 200, 300, 500, 1000)
LEAST_REFITS = 20


def level_table(periods: Floats, levels: Floats, limits: Limits) -> pd.DataFrame:
    (low, high), failed = limits
    columns = {"level": levels, "low": low, "high": high, "failed_refits": failed}
    return pd.DataFrame(columns, pd.Index(periods, name="return_period"))


class FloodCurve(ABC):
    """Flood levels by annual return period, with the same calls as a `Fit`."""

    _interval_methods: ClassVar[tuple[str, ...]] = ("bootstrap",)  # the first is the default

    def return_level(self, return_period: ArrayLike) -> Any:
        """Return the level that is passed once in so many years, on average."""
        periods = as_periods(return_period)
        return like(self._levels(self._annual_chances(periods.ravel())).reshape(periods.shape))

    def interval(
        self,
        return_period: float,
        *,
        method: str | None = None,
        level: float = 0.95,
        refits: int = 1000,
        seed: int = 0,
    ) -> tuple[float, float]:
        """Return the lower and upper confidence limit of a return level."""
        period = checks.number(return_period, "The return period")
        row = self.table([period], method=method, level=level, refits=refits, seed=seed).iloc[0]
        return float(row["low"]), float(row["high"])

    def table(
        self,
        return_periods: ArrayLike = RETURN_PERIODS,
        *,
        method: str | None = None,
        level: float = 0.95,
        refits: int = 1000,
        seed: int = 0,
    ) -> pd.DataFrame:
        """Return `level`, `low`, `high` and `failed_refits` by return period."""
        periods = as_periods(return_periods).ravel()
        chances, share = self._annual_chances(periods), confidence(level)
        count = checks.whole_number(refits, "refits", LEAST_REFITS, MOST_REFITS)
        start = checks.whole_number(seed, "seed", 0)
        limits = self._limits(periods, method, share, count, start)
        return level_table(periods, self._levels(chances), limits)

    @property
    def _supporting_years(self) -> float:
        """Return periods above three times this draw a warning."""
        return math.inf

    def _annual_chances(self, periods: Floats) -> Floats:
        chances = EventClock().chance(periods)
        warn_if_far(periods, self._supporting_years)
        return chances

    def _interval_method(self, method: str | None) -> str:
        if method is not None and method not in self._interval_methods:
            raise unknown_name("interval method", method, self._interval_methods)
        return method or self._interval_methods[0]

    @abstractmethod
    def _levels(self, chances: Floats) -> Floats:
        """Return the levels that a year exceeds with these chances."""

    @abstractmethod
    def _limits(
        self, periods: Floats, method: str | None, level: float, refits: int, seed: int
    ) -> Limits:
        """Return the limits of these return periods' levels. `method` is not yet checked."""


class RedrawnCurve(FloodCurve):
    """A curve whose limits are the central range of its refits."""

    def _limits(
        self, periods: Floats, method: str | None, level: float, refits: int, seed: int
    ) -> Limits:
        rng = np.random.default_rng(seed)
        draws = self._redrawn(1 / periods, self._interval_method(method), refits, rng)
        draws = draws[~np.isnan(draws).any(axis=1)]
        bootstrap.report_failures(len(draws), refits)
        return Limits(central_range(draws, level), refits - len(draws))

    @abstractmethod
    def _redrawn(
        self, chances: Floats, method: str, count: int, rng: np.random.Generator
    ) -> Floats:
        """Return the levels of so many refits, as (refit, chance). Failed ones are NaN."""
