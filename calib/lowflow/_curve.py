"""Levels and return periods of a fit, with the river's dry spells mixed in."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy

from calib._base.errors import InputError
from calib._base.notices import held_back, warn
from calib._base.types import Floats
from calib.frequency import Fit
from calib.lowflow._sample import LowFlowSample
from calib.lowflow._settings import Settings

_LONGEST = 1e9  # years


@dataclass(frozen=True, eq=False)
class LowFlowCurve:
    """F = p₀ + (1 − p₀)·F₊ for annual minima. For events, the dry and the other rates add up.

    Without a fit, only the levels that are zero are known.
    """

    sample: LowFlowSample
    fit: Fit | None
    at: dict[str, Any]

    @property
    def dry_rate(self) -> float:
        return self.sample.dry / self.sample.span

    def level(self, period: float, dry_rate: float | None = None) -> float:
        """Return the level, never below zero. It is NaN where the model says nothing."""
        own = self._own_period(period, self.dry_rate if dry_rate is None else dry_rate)
        return 0.0 if own == math.inf else self._fitted_level(own)

    def periods(self, values: Floats) -> Floats:
        """Return the values' return periods, and NaN for those short of the threshold."""
        sample, rates = self.sample, np.full(values.shape, np.nan)
        known = ~np.isnan(values)
        if sample.threshold is not None:
            known &= (
                values <= sample.threshold if sample.tail == "lower" else values >= sample.threshold
            )
        with held_back(), np.errstate(divide="ignore"):
            if self.fit is not None and known.any():
                own = self.fit.return_period(values[known], at=self.at)
                rates[known] = self.dry_rate + self._wet_share(self.dry_rate) / own
            if sample.dry:
                rates[values == 0] = self.dry_rate
            return np.asarray(1 / rates)

    def table(self, settings: Settings) -> pd.DataFrame:
        """Return `level`, `low`, `high` and the `interval`'s method by return period."""
        index = pd.Index(settings.return_periods, name="return_period")
        rows = [self._row(period, settings) for period in index]
        return pd.DataFrame(rows, index, ["level", "low", "high", "interval"])

    def _wet_share(self, dry_rate: float) -> float:
        return 1 - dry_rate if self.sample.threshold is None else 1

    def _own_period(self, period: float, dry_rate: float) -> float:
        """Return the period to ask the fit for, which is infinite where the river is dry."""
        rest = 1 / period - dry_rate
        return min(self._wet_share(dry_rate) / rest, _LONGEST) if rest > 1e-12 else math.inf

    def _fitted_level(self, own: float) -> float:
        if self.fit is None or own * (self.fit.rate or 1) < 1 - 1e-12:
            return math.nan
        with held_back():
            return max(float(self.fit.return_level(own, at=self.at)), 0.0)

    def _row(self, period: float, settings: Settings) -> tuple[float, float, float, str]:
        """Independent sources of doubt add in squares, on each side (Zou and Donner's MOVER)."""
        if math.isnan(level := self.level(period)):
            return level, level, level, ""
        own, method, limits = self._own_period(period, self.dry_rate), "dry share", []
        if own < math.inf:
            method, fitted = self._fit_limits(own, settings)
            limits.append(fitted)
            if self.sample.threshold is not None and method != "bootstrap":
                limits.append(self._rate_limits(own, settings.level))
        if self.sample.dry:
            limits.append([self.level(period, rate) for rate in self._dry_rates(settings.level)])
        reach = (np.array(limits) - level) * [-1, 1]
        down, up = np.linalg.norm(np.maximum(reach, 0), axis=0)
        return level, float(np.maximum(level - down, 0)), level + up, method

    def _fit_limits(self, own: float, settings: Settings) -> tuple[str, list[float]]:
        assert self.fit is not None
        options: Any = {"level": settings.level, "refits": settings.refits, "seed": settings.seed}
        first = settings.interval if self.fit.method == "mle" else "bootstrap"
        for method in dict.fromkeys([first, "bootstrap"]):
            try:
                limits = self.fit.interval(own, method=method, at=self.at, **options)
            except (InputError, np.linalg.LinAlgError):
                continue
            if method != settings.interval:
                warn(
                    f"Where there is no {settings.interval} interval, the bootstrap's stands in.",
                    code="other_interval_method",
                    wanted=settings.interval,
                    used=method,
                )
            return method, [max(limit, 0) for limit in limits]
        warn(
            "Some levels have no interval: the likelihood is irregular, and most refits fail.",
            code="no_interval",
            method=settings.interval,
        )
        return "", [math.nan, math.nan]

    def _rate_limits(self, own: float, level: float) -> list[float]:
        """The likelihood of the sizes knows nothing of the chance in the number of events."""
        count = len(self.sample.values)
        factor = math.exp(scipy.special.ndtri((1 + level) / 2) / math.sqrt(count))
        periods = max(own / factor, self.sample.span / count), own * factor
        return sorted(map(self._fitted_level, periods))

    def _dry_rates(self, level: float) -> list[float]:
        """Return the exact upper and lower limit: binomial for years, Poisson for events."""
        dry, span, tail = self.sample.dry, self.sample.span, (1 - level) / 2
        if self.sample.threshold is not None:
            return [*scipy.special.gammaincinv([dry + 1, dry], [1 - tail, tail]) / span]
        high = scipy.special.betaincinv(dry + 1, span - dry, 1 - tail) if dry < span else 1
        return [float(high), float(scipy.special.betaincinv(dry, span - dry + 1, tail))]
