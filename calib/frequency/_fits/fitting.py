"""From a user's arguments to a fit."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calib._base import checks, registry
from calib._base.errors import ArgumentError, InputError, unknown_name
from calib._base.notices import Notice, as_notice, warn
from calib._base.types import Bools, Floats
from calib.frequency._distributions.distribution import Distribution
from calib.frequency._estimation.bayes import posterior_draws
from calib.frequency._estimation.covariates import Covariates, CovariateTerm, as_terms
from calib.frequency._estimation.estimator import Estimator
from calib.frequency._estimation.family import SHAPE, Family
from calib.frequency._estimation.history import Histories, as_past, checked_periods
from calib.frequency._estimation.history_checks import disagreements
from calib.frequency._fits.fit import Fit
from calib.frequency._samples.flow import median_spacing
from calib.frequency._samples.periods import EventClock
from calib.frequency._samples.values import as_sample, nothing_beyond

_SHORT_RECORD = 30  # years
_LEAST_DAYS_BETWEEN_YEARS = 45
_LEAST_DAYS_BETWEEN_EVENTS = 1.5


def fit(
    values: ArrayLike,
    distribution: str | Distribution = "gev",
    method: str = "mle",
    *,
    tail: str = "upper",
    fixed: Mapping[str, float] | None = None,
    threshold: float | None = None,
    years: float | None = None,
    covariates: Covariates | None = None,
    history: Histories = None,
    partial_moments: str = "unbiased",
    adjust_skew: bool = False,
    seed: int = 0,
) -> Fit:
    """Fit a distribution to annual extremes, or to independent events beyond a threshold.

    Args:
        method: "mle", "bayes", "lmom", "mom", or for Gumbel's distribution "factor".
        tail: "lower" for minima.
        fixed: Parameters to hold, such as `{"shape": 0.1}`.
        threshold: Fit only the values beyond it, with the distribution's bound there.
        years: The length of the record from which the events come. Leave it out for annual
            extremes. With it, a return period is the mean time between events.
        covariates: By parameter and name, as in `{"location": {"year": years}}`. Each gets a
            slope; a step is a covariate such as `years >= 1980`. "log_scale" acts on ln scale.
        history: A `History` of floods outside the gauged years, or a list of them.
        partial_moments: How "lmom" takes in the history. "dwa" follows the text of DWA-M 552,
            which overstates rare floods.
        adjust_skew: Multiply a Pearson III skew between 0.5 and 2 by 1 + 8.5/n.
        seed: Of the sampler behind "bayes".

    Raises:
        FitError: If there is no estimate, as when the likelihood has no regular maximum.
    """
    sample, family = as_sample(values), family_of(distribution, tail, fixed)
    _warn_if_flow(values, are_events=years is not None)
    periods = checked_periods(history, values)
    if (past := as_past(periods)) is not None:
        if threshold is not None or years is not None:
            raise InputError(
                "A history goes with annual maxima, not with peaks over a threshold. "
                "Give its threshold= and years= to History."
            )
        family = replace(family, past=past.mapped(family.working))
    kept = np.ones(len(sample), dtype=bool)
    if threshold is not None:
        family = _bounded_at(family, threshold, years)
        kept = _beyond(sample, threshold, family.is_lower)
    if covariates is not None:
        family = replace(family, terms=_terms(family, covariates, values, kept))
    estimator, sample = (
        Estimator(family, "mle" if method == "bayes" else method, adjust_skew, partial_moments),
        sample[kept],
    )
    clock = EventClock(None if years is None else len(sample) / checks.positive(years, "years"))
    working = estimator.checked(sample)
    coefficients = estimator(working[None])[0]
    if math.isnan(coefficients.sum()):
        raise estimator.failure(working)
    fitted = Fit(estimator, sample, coefficients, clock, periods)
    if method == "bayes":
        fitted._draws = posterior_draws(fitted._curvature, seed)
    for message in cautions(fitted):
        warn(message)
    return fitted


def _warn_if_flow(values: object, *, are_events: bool) -> None:
    """A fit of the flow itself succeeds, and its return levels look plausible."""
    index = values.index if isinstance(values, pd.Series) else None
    if not isinstance(index, pd.DatetimeIndex) or len(index) < 3:
        return
    days = median_spacing(index.sort_values())
    if days < (_LEAST_DAYS_BETWEEN_EVENTS if are_events else _LEAST_DAYS_BETWEEN_YEARS):
        warn(
            f"The values lie about {days:.2g} day(s) apart, but each is taken for "
            f"{'an independent event' if are_events else 'the extreme of a year'}, so the return "
            "periods are wrong. Fit annual_maxima(flow), or peaks_over_threshold(flow) "
            "with years=.",
            code="flow_as_sample",
            days=days,
        )


def family_of(
    distribution: str | Distribution, tail: str, fixed: Mapping[str, float] | None
) -> Family:
    if not isinstance(distribution, Distribution):
        distribution = registry.lookup("distribution", str(distribution))
    assert isinstance(distribution, Distribution)
    if tail not in ("upper", "lower"):
        raise unknown_name("tail", tail, ("upper", "lower"))
    held = {} if fixed is None else _held(distribution, fixed)
    if distribution.origin == "zero":
        held["location"] = 0.0
    return Family(distribution, tail == "lower", held)


def cautions(fitted: Fit) -> list[Notice]:
    """Return what its user must know of a fit."""
    found = []
    if (years := fitted._gauged_years) < _SHORT_RECORD - 0.5:
        found.append(
            Notice(
                f"The record is short: {years:.0f} years, where {_SHORT_RECORD} are advised. "
                "Rare levels are very uncertain.",
                code="short_record",
                years=years,
                advised=_SHORT_RECORD,
            )
        )
    return found + faults(fitted) + disagreements(fitted._sample, fitted.history)


def faults(fitted: Fit) -> list[Notice]:
    """Return what is amiss with the fitted distribution itself."""
    found, family = [], fitted._family
    shapes = fitted._coefficients[SHAPE : len(family.parameters)].tolist()
    if family.distribution.remark and (remark := family.distribution.remark(*shapes)):
        found.append(as_notice(remark))
    if fitted.method != "mle" and fitted.loglik == -math.inf:
        found.append(_excluded(fitted))
    return found


def _excluded(fitted: Fit) -> Notice:
    family, values, (low, high) = fitted._family, fitted._sample, fitted.quantile([0, 1])
    if (past := as_past(fitted.history)) is not None:
        values = past.with_gauged(values)
    densities = family.log_density(fitted._coefficients, family.working(values), ())
    what = "the historical years below their threshold"
    if len(outside := values[densities == -np.inf]):
        what = f"{len(outside)} of the observations, such as {outside.max():.4g}"
    return Notice(
        f"The support of the fitted {fitted.distribution}, {low:.4g} to {high:.4g}, excludes "
        f"{what}. Compare another distribution or method.",
        code="outside_support",
        distribution=fitted.distribution,
        low=low,
        high=high,
        count=len(outside),
    )


def _parameters(distribution: Distribution) -> list[str]:
    return [*(["location"] if distribution.origin != "zero" else []), "scale", *distribution.shapes]


def _held(distribution: Distribution, fixed: Mapping[str, float]) -> dict[str, float]:
    if not isinstance(fixed, Mapping):
        raise InputError("Write fixed={'shape': 0.1}.")
    held = {}
    for name, value in fixed.items():
        if name not in _parameters(distribution):
            raise unknown_name(
                f"parameter of {distribution.name}:", name, _parameters(distribution)
            )
        is_positive = name == "scale" or distribution.shapes.get(name, (0, 0))[0] > 0
        held[name] = (checks.positive if is_positive else checks.number)(value, f"The fixed {name}")
    return held


def _bounded_at(family: Family, threshold: float, years: float | None) -> Family:
    distribution = family.distribution
    can_end_there = distribution.origin in ("edge", "bound")
    if not can_end_there or family.is_lower != family.is_negated:
        raise ArgumentError(
            f"{distribution.name} cannot start at a threshold. Use gpd or exponential."
        )
    if "location" in family.fixed:
        raise InputError("The threshold fixes the location. Give only one of them.")
    if years is None:
        raise InputError(
            "With a threshold, give the record's length as years=, for the rate of events."
        )
    location = family.working(np.array(checks.number(threshold, "threshold")))
    return replace(family, fixed={**family.fixed, "location": float(location)})


def _beyond(sample: Floats, threshold: float, is_lower: bool) -> Bools:
    kept = sample < threshold if is_lower else sample > threshold
    if not kept.any():
        raise nothing_beyond(threshold, sample, is_lower=is_lower)
    return kept


def _terms(
    family: Family, covariates: Covariates, values: ArrayLike, kept: Bools
) -> tuple[CovariateTerm, ...]:
    terms = as_terms(covariates, [*_parameters(family.distribution), "log_scale"], values, kept)
    for term in terms:
        if (name := term.parameter.removeprefix("log_")) in family.fixed:
            raise InputError(f"The {name} is fixed, so it takes no covariates.")
        if name == "location" and family.sits_on_edge:
            raise InputError(
                f"The location of {family.distribution.name} is its threshold, and takes no "
                "covariates. Put them in the scale."
            )
    return terms
