"""A fitted distribution, and what follows from it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calib._base import checks
from calib._base.errors import InputError
from calib._base.limits import MOST_REFITS, MOST_YEARS
from calib._base.notices import warn
from calib._base.types import Floats
from calib.frequency._estimation import bootstrap
from calib.frequency._estimation.covariates import columns_at
from calib.frequency._estimation.curvature import Curvature
from calib.frequency._estimation.estimator import METHODS, Estimator
from calib.frequency._estimation.family import LOCATION, SCALE, Columns, Family
from calib.frequency._estimation.goodness import DISTANCES
from calib.frequency._estimation.history import History
from calib.frequency._fits import intervals
from calib.frequency._fits.curve import LEAST_REFITS, RETURN_PERIODS, level_table
from calib.frequency._samples.periods import REACH, EventClock, as_periods, warn_if_far
from calib.frequency._samples.values import as_numbers, confidence, like

At: TypeAlias = Mapping[str, Any] | None


class Fit:
    """A distribution fitted to a sample. `calib.frequency.fit` makes it.

    Levels and probabilities are always those of your own values, whichever tail was fitted.
    A fit with covariates needs their values, as in `at={"year": 2030}`.
    """

    def __init__(
        self,
        estimator: Estimator,
        sample: Floats,
        coefficients: Floats,
        clock: EventClock,
        history: tuple[History, ...] = (),
    ) -> None:
        self._estimator, self._sample = estimator, sample
        self._coefficients, self._clock, self._history = coefficients, clock, history
        self._draws: Floats | None = None  # rows of coefficients from the posterior

    @property
    def distribution(self) -> str:
        """The distribution's name."""
        return self._family.distribution.name

    @property
    def method(self) -> str:
        """The estimator's name."""
        return self._estimator.method if self._draws is None else "bayes"

    @property
    def tail(self) -> str:
        """Which values are the rare ones: "upper" or "lower"."""
        return "lower" if self._family.is_lower else "upper"

    @property
    def sample(self) -> Floats:
        """The values that were fitted, without historical floods."""
        return self._sample.copy()

    @property
    def history(self) -> tuple[History, ...]:
        """The historical periods that were fitted with the sample."""
        return self._history

    @property
    def rate(self) -> float | None:
        """Events a year, or None for annual extremes."""
        return self._clock.rate

    @property
    def years(self) -> float:
        """The length of the record, with its historical periods."""
        return self._gauged_years + sum(period.years for period in self._history)

    @property
    def params(self) -> dict[str, float]:
        """Location, scale and shape, then slopes such as "location_year". See `convention`."""
        return self._named(self._family.unstandardising @ self._coefficients)

    @property
    def standard_errors(self) -> dict[str, float]:
        """Those of `params`, from the observed information. What was held fixed has 0."""
        if self._estimator.method != "mle":
            raise InputError("Standard errors need a fit with method='mle'.")
        matrix = self._family.unstandardising
        return self._named(np.sqrt(np.diag(matrix @ self._curvature.covariance @ matrix.T)))

    @property
    def convention(self) -> str:
        """What `params` mean, in words."""
        return "; ".join(filter(None, [self._family.distribution.convention, *self._scale_notes]))

    @property
    def _scale_notes(self) -> list[str]:
        """How the values were changed before the distribution was fitted."""
        family = self._family
        parts = [
            family.distribution.logarithmic and "the parameters are those of ln x",
            family.is_negated and "the parameters are those of the negated values",
        ]
        return [part for part in parts if part]

    @cached_property
    def loglik(self) -> float:
        """The log-likelihood of the values. Minus infinity if the support excludes one."""
        return float(self._family.loglik(self._coefficients, self._working))

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return 2 * int(self._family.free.sum()) - 2 * self.loglik

    @property
    def bic(self) -> float:
        """The Bayesian information criterion. Of a history it counts the floods, not the years."""
        count = len(self._sample) + sum(len(period.floods) for period in self._history)
        return math.log(count) * int(self._family.free.sum()) - 2 * self.loglik

    def cdf(self, value: ArrayLike, *, at: At = None) -> Any:
        """Return the probability of a value no greater than this."""
        below = self._below(value, at)
        return like(1 - below if self._family.is_negated else below)

    def pdf(self, value: ArrayLike, *, at: At = None) -> Any:
        """Return the probability density."""
        working = self._family.working(as_numbers(value, "The value"))
        return like(
            np.exp(self._family.log_density(self._coefficients, working, self._columns(at)))
        )

    def quantile(self, probability: ArrayLike, *, at: At = None) -> Any:
        """Return the value that is not exceeded with this probability."""
        below = as_numbers(probability, "The probability")
        if ((below < 0) | (below > 1)).any():
            raise InputError("A probability lies between 0 and 1. For years, use return_level.")
        return like(self._level(1 - below if self._family.is_negated else below, at))

    def return_level(self, return_period: ArrayLike, *, at: At = None) -> Any:
        """Return the level that is passed once in so many years, on average."""
        return like(self._return_levels(self._chances(return_period), at))

    def return_period(self, level: ArrayLike, *, at: At = None) -> Any:
        """Return a level's return period in years. It is infinite beyond the support."""
        below = self._below(level, at)
        if self.rate is not None and not self._family.free[LOCATION]:
            self._require_beyond_threshold(level, at)
        periods = self._clock.period(self._family.below(below))
        warn_if_far(periods, self._supporting_years)
        return like(periods)

    def risk(self, level: float, years: int, *, at: At = None) -> float:
        """Return the chance that a level is passed within so many years.

        With covariates, `at` may hold a value for each of those years.
        """
        count = checks.whole_number(years, "years", 1, MOST_YEARS)
        periods = np.asarray(self.return_period(checks.number(level, "level"), at=at))
        if periods.size not in (1, count):
            raise InputError(
                f"at= has {periods.size} values. Give one, or one for each of {count} years."
            )
        is_mean_time = self.rate is not None and not self._clock.is_annual
        spared = np.exp(-1 / periods) if is_mean_time else 1 - 1 / periods
        return float(1 - np.prod(np.broadcast_to(spared, count)))

    def interval(
        self,
        return_period: float,
        *,
        method: str | None = None,
        level: float = 0.95,
        refits: int = 1000,
        seed: int = 0,
        at: At = None,
    ) -> tuple[float, float]:
        """Return the lower and upper confidence limit of a return level.

        Args:
            method: "bootstrap" (records simulated from the fit), "resample" (records drawn from
                the data), "delta", "profile" or "credible". By default the last for a
                Bayesian fit, and else the first.
            refits, seed: Of the first two.
        """
        chances = self._chances([checks.number(return_period, "The return period")])
        low, high = self._limits(chances, method, level, refits, seed, at).bounds[:, 0]
        return float(low), float(high)

    def table(
        self,
        return_periods: ArrayLike = RETURN_PERIODS,
        *,
        method: str | None = None,
        level: float = 0.95,
        refits: int = 1000,
        seed: int = 0,
        at: At = None,
    ) -> pd.DataFrame:
        """Return `level`, `low`, `high` and `failed_refits` by return period. See `interval`."""
        periods = as_periods(return_periods).ravel()
        chances = self._chances(periods)
        limits = self._limits(chances, method, level, refits, seed, at)
        return level_table(periods, self._return_levels(chances, at), limits)

    def goodness_of_fit(self, *, refits: int = 1000, seed: int = 0) -> pd.DataFrame:
        """Return `statistic` and bootstrapped `p_value` of the tests "ks", "cvm" and "ad".

        With history, they hold the gauged values against the fit to all floods.
        """
        count = checks.whole_number(refits, "refits", LEAST_REFITS, MOST_REFITS)
        rng = np.random.default_rng(checks.whole_number(seed, "seed", 0))
        batches = bootstrap.refits(self._estimator, self._coefficients, self._working, count, rng)
        simulated = np.vstack([_distances(self._family, *batch) for batch in batches])
        bootstrap.report_failures(len(simulated), count)
        own = _distances(self._family, self._working[None], self._coefficients[None])[0]
        p_values = (1 + (simulated >= own).sum(axis=0)) / (1 + len(simulated))
        return pd.DataFrame({"statistic": own, "p_value": p_values}, list(DISTANCES))

    def annual(self) -> "Fit":
        """Return this fit of events with the return periods of annual extremes.

        For a GPD that is the Poisson-Pareto model, whose annual extremes follow a GEV.
        """
        clock = replace(self._clock, is_annual=True)
        annual = Fit(self._estimator, self._sample, self._coefficients, clock, self._history)
        annual._draws = self._draws
        return annual

    def __repr__(self) -> str:
        values = ", ".join(f"{name} {value:.5g}" for name, value in self.params.items())
        size = f"{len(self._sample)} values" + (f", {self.rate:.3g} a year" if self.rate else "")
        if self._history:
            floods = sum(len(period.floods) for period in self._history)
            size += f" and {floods} floods of {self.years - self._gauged_years:.0f} more years"
        meaning = f"; {self.convention}" if self.convention else ""
        return f"<Fit: {self.distribution} by {METHODS[self.method]}, {size}: {values}{meaning}>"

    @property
    def _family(self) -> Family:
        return self._estimator.family

    @property
    def _gauged_years(self) -> float:
        return len(self._sample) / (self.rate or 1)

    @cached_property
    def _supporting_years(self) -> float:
        """The years, without periods whose threshold is itself an extrapolation."""
        return self._gauged_years + sum(
            period.years
            for period in self._history
            if period.floods or (1 - self.cdf(period.threshold)) * REACH * self.years >= 1
        )

    @cached_property
    def _working(self) -> Floats:
        return self._family.working(self._sample)

    @cached_property
    def _curvature(self) -> Curvature:
        return Curvature(self._family, self._working, self._coefficients)

    def _named(self, values: Floats) -> dict[str, float]:
        named = dict(zip(self._family.names, values.tolist(), strict=True))
        if self._family.distribution.origin == "zero":
            del named["location"]
        return named

    def _columns(self, at: At) -> Columns:
        columns = columns_at(self._family.terms, at)
        if columns and np.isnan(self._family.at(self._coefficients, columns)[SCALE]).any():
            raise InputError("The scale falls to zero or below at these covariates. Use log_scale.")
        return columns

    def _below(self, value: ArrayLike, at: At) -> Floats:
        working = self._family.working(as_numbers(value, "The value"))
        return self._family.cdf(self._coefficients, working, self._columns(at))

    def _level(self, below: Floats, at: At) -> Floats:
        working = self._family.quantile(self._coefficients, below, self._columns(at))
        return self._family.natural(working)

    def _return_levels(self, chances: Floats, at: At) -> Floats:
        levels = self._level(self._family.below(chances), at)
        if (levels < 0).any() and self._sample.min() >= 0:
            warn(
                f"The fitted {self.distribution} gives a negative level ({levels.min():.4g}), but "
                "no value is negative. Choose a distribution with a lower bound.",
                code="negative_level",
                distribution=self.distribution,
                level=levels.min(),
            )
        return levels

    def _require_beyond_threshold(self, level: ArrayLike, at: At) -> None:
        edge = self._family.quantile(self._coefficients, np.array(0.0), self._columns(at))
        if (self._family.working(as_numbers(level, "The level")) < edge).any():
            threshold = self._family.natural(edge).flat[0]
            raise InputError(f"The fit says nothing of levels short of its bound, {threshold:g}.")

    def _chances(self, return_periods: ArrayLike) -> Floats:
        periods = as_periods(return_periods)
        chances = self._clock.chance(periods)
        warn_if_far(periods, self._supporting_years)
        return chances

    def _limits(
        self, chances: Floats, method: str | None, level: float, refits: int, seed: int, at: At
    ) -> intervals.Limits:
        columns = self._columns(at)
        if any(np.ndim(column) for column in columns):
            raise InputError("An interval is for one value of each covariate.")
        request = intervals.IntervalRequest(
            chances,
            columns,
            confidence(level),
            checks.whole_number(refits, "refits", LEAST_REFITS, MOST_REFITS),
            checks.whole_number(seed, "seed", 0),
        )
        fitted = intervals.Fitted(
            self._estimator,
            self._working,
            self._coefficients,
            self._curvature,
            self.rate,
            self._draws,
        )
        return intervals.limits(
            fitted, method or ("bootstrap" if self._draws is None else "credible"), request
        )


def _distances(family: Family, samples: Floats, coefficients: Floats) -> Floats:
    below = np.sort(family.cdf(coefficients[:, None], samples, family.columns))
    return np.column_stack([distance(below) for distance in DISTANCES.values()])
