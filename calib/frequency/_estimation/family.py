"""A distribution together with its tail, its fixed parameters, its covariates and its history.

Coefficients lie along the last axis: location, scale, the shapes, then a slope per term. They
describe the working values, which are the user's values, negated or as logarithms if need be.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from calib._base.types import Bools, Floats, Ints
from calib.frequency._distributions.distribution import Distribution
from calib.frequency._estimation.covariates import CovariateTerm
from calib.frequency._estimation.past import PastFloods

LOCATION, SCALE, SHAPE = range(3)
Columns = Sequence[Floats]


@dataclass(frozen=True, eq=False)
class Family:
    """Everything about a fit but the sample and the coefficients."""

    distribution: Distribution
    is_lower: bool = False
    fixed: Mapping[str, float] = field(default_factory=dict)
    terms: tuple[CovariateTerm, ...] = ()
    past: PastFloods | None = None  # in working values

    @property
    def is_negated(self) -> bool:
        return self.is_lower and self.distribution.mirrored

    @property
    def has_log_scale(self) -> bool:
        return any(term.parameter == "log_scale" for term in self.terms)

    @cached_property
    def parameters(self) -> list[str]:
        scale = "log_scale" if self.has_log_scale else "scale"
        return ["location", scale, *self.distribution.shapes]

    @cached_property
    def names(self) -> list[str]:
        """The name of each coefficient."""
        return [*self.parameters, *(f"{term.parameter}_{term.name}" for term in self.terms)]

    @cached_property
    def slots(self) -> Ints:
        """The parameter that each coefficient adds to."""
        slopes = [self.parameters.index(term.parameter) for term in self.terms]
        return np.array([*range(len(self.parameters)), *slopes], dtype=np.int64)

    @cached_property
    def free(self) -> Bools:
        return np.array([name not in self.fixed for name in self.names])

    @property
    def sits_on_edge(self) -> bool:
        """Whether the likelihood is greatest with the location at the least value."""
        return self.distribution.origin == "edge" and "location" not in self.fixed

    @cached_property
    def varied(self) -> Bools:
        """The coefficients in which the likelihood's maximum is a smooth one."""
        varied = self.free.copy()
        varied[LOCATION] &= not self.sits_on_edge
        return varied

    @property
    def regular(self) -> tuple[float, float]:
        """The shapes among which a maximum is sought. A known bound cannot make it unbounded."""
        if self._has_known_bound:
            return 0.0, np.inf
        if self.distribution.regular is None or not self.free[self.slots == SHAPE].any():
            return -np.inf, np.inf
        return float(self.distribution.regular[0]), float(self.distribution.regular[1])

    def is_irregular(self, shape: float) -> bool:
        """Whether the density ends too abruptly at a free bound for the likelihood's theory."""
        ends_abruptly = self.distribution.ends_abruptly
        if ends_abruptly is None or self._has_known_bound or not self.free[SHAPE]:
            return False
        return bool(ends_abruptly(shape))

    @property
    def _has_known_bound(self) -> bool:
        return self.distribution.origin == "bound" and "location" in self.fixed

    @cached_property
    def columns(self) -> Columns:
        """The standardised covariates of the sample."""
        return [term.standardised(term.values) for term in self.terms]

    @cached_property
    def unstandardising(self) -> Floats:
        """The matrix that turns coefficients into those of the covariates as they were given."""
        matrix = np.eye(len(self.names))
        for place, term in enumerate(self.terms, len(self.parameters)):
            matrix[place, place] = 1 / term.deviation
            matrix[self.slots[place], place] = -term.mean / term.deviation
        return matrix

    def working(self, values: Floats) -> Floats:
        if self.distribution.logarithmic:
            with np.errstate(divide="ignore"):
                values = np.log(np.maximum(values, 0))
        return -values if self.is_negated else values

    @np.errstate(all="ignore")
    def natural(self, working: Floats) -> Floats:
        values = -working if self.is_negated else working
        return np.exp(values) if self.distribution.logarithmic else values

    def below(self, beyond: Floats) -> Floats:
        """Turn the chance of a more extreme value into the working values' cdf, and back."""
        return beyond if self.is_lower and not self.is_negated else 1 - beyond

    def at(self, coefficients: Floats, columns: Columns) -> list[Floats]:
        """Return location, scale and shapes. A scale that is not above zero is NaN."""
        found = [coefficients[..., place] for place in range(len(self.parameters))]
        for place, column in enumerate(columns, len(found)):
            found[self.slots[place]] = found[self.slots[place]] + coefficients[..., place] * column
        scale = np.exp(found[SCALE]) if self.has_log_scale else found[SCALE]
        found[SCALE] = np.where(scale > 0, scale, np.nan)
        return found

    @np.errstate(all="ignore")
    def quantile(self, coefficients: Floats, below: Floats, columns: Columns) -> Floats:
        location, scale, *shapes = self.at(coefficients, columns)
        return np.asarray(location + scale * self.distribution.quantile(below, *shapes))

    @np.errstate(all="ignore")
    def cdf(self, coefficients: Floats, working: Floats, columns: Columns) -> Floats:
        location, scale, *shapes = self.at(coefficients, columns)
        below = self.distribution.cdf((working - location) / scale, *shapes)
        return np.where(np.isneginf(working), 0.0, below)

    @np.errstate(all="ignore")
    def log_density(self, coefficients: Floats, working: Floats, columns: Columns) -> Floats:
        """Return the log density of the user's values, so that all families can be compared."""
        location, scale, *shapes = self.at(coefficients, columns)
        found = self.distribution.log_density((working - location) / scale, *shapes) - np.log(scale)
        if self.distribution.logarithmic:
            found = found + working if self.is_negated else found - working
        return np.where(np.isnan(found), -np.inf, found)

    def loglik(self, coefficients: Floats, working: Floats) -> Floats:
        """Return the log-likelihood of each row of coefficients."""
        densities = self.log_density(coefficients[..., None, :], working, self.columns)
        gauged = np.asarray(densities.sum(axis=-1))
        return gauged if self.past is None else gauged + self._past_loglik(self.past, coefficients)

    @np.errstate(all="ignore")
    def regular_loglik(self, coefficients: Floats, working: Floats) -> Floats:
        """Return the log-likelihood, and minus infinity at shapes that let it grow without end."""
        found = self.loglik(coefficients, working)
        low, high = self.regular
        for shape in self.at(coefficients[..., None, :], self.columns)[SHAPE:]:
            found = np.where(((shape > low) & (shape < high)).all(axis=-1), found, -np.inf)
        return found

    def simulated_past(
        self, past: PastFloods, coefficients: Floats, rng: np.random.Generator
    ) -> PastFloods:
        """Return the same periods with floods drawn from the distribution."""
        below = self.cdf(coefficients, past.thresholds, ())
        periods = np.repeat(np.arange(len(below)), rng.binomial(past.years, 1 - below))
        floods = self.quantile(coefficients, rng.uniform(below[periods], 1), ())
        return past.with_floods(periods, floods, rng)

    @np.errstate(all="ignore")
    def _past_loglik(self, past: PastFloods, coefficients: Floats) -> Floats:
        """Return the censored log-likelihood of each row, without binomial coefficients."""
        rows, exact, is_censored = coefficients[..., None, :], past.is_exact, past.quiet_years > 0
        below = self.cdf(rows, past.thresholds[is_censored], ())
        found = np.log(below) @ past.quiet_years[is_censored]
        found = found + self.log_density(rows, past.low[exact], ()).sum(axis=-1)
        if not exact.all():
            high = past.high[~exact]
            top = np.where(np.isinf(high), 1, self.cdf(rows, high, ()))
            found = found + np.log(top - self.cdf(rows, past.low[~exact], ())).sum(axis=-1)
        return np.where(np.isnan(found), -np.inf, found)
