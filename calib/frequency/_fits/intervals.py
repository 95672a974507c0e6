"""Limits of return levels, by each method. All work on a fit's working values."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from calib._base.errors import InputError, unknown_name
from calib._base.notices import warn
from calib._base.types import Floats
from calib.frequency._estimation import bootstrap
from calib.frequency._estimation.curvature import Curvature
from calib.frequency._estimation.estimator import Estimator
from calib.frequency._estimation.family import SHAPE, Columns, Family


@dataclass(frozen=True, eq=False)
class Fitted:
    """What the methods need of a fit. `rate` counts events a year, and `draws` are Bayesian."""

    estimator: Estimator
    working: Floats
    coefficients: Floats
    curvature: Curvature
    rate: float | None
    draws: Floats | None

    @property
    def family(self) -> Family:
        return self.estimator.family


@dataclass(frozen=True)
class IntervalRequest:
    """`chances` are those of one value being more extreme than each wanted level."""

    chances: Floats
    columns: Columns
    level: float
    refits: int
    seed: int


class Limits(NamedTuple):
    """`bounds` has the shape (2, chance). `failed` counts refits."""

    bounds: Floats
    failed: int = 0


def limits(fit: Fitted, method: str, request: IntervalRequest) -> Limits:
    """Return the lower and upper limits in the user's own values."""
    if method not in _METHODS:
        raise unknown_name("interval method", method, _METHODS)
    bounds, failed = _METHODS[method](fit, request)
    return Limits(np.sort(fit.family.natural(bounds), axis=0), failed)


def central_range(draws: Floats, level: float) -> Floats:
    """Return the limits that hold this share of each column."""
    return np.asarray(np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0))


def _of_draws(fit: Fitted, draws: Floats, chances: Floats, request: IntervalRequest) -> Floats:
    """Return the central range of the levels that rows of coefficients give."""
    levels = fit.family.quantile(draws[:, None], fit.family.below(chances), request.columns)
    if np.isnan(levels).any():
        raise InputError(
            "The scale falls below zero at these covariates in some refits. Use log_scale."
        )
    return central_range(levels, request.level)


def _by_refits(fit: Fitted, request: IntervalRequest, *, resample: bool = False) -> Limits:
    rng, size = np.random.default_rng(request.seed), len(fit.working)
    batches = bootstrap.refits(
        fit.estimator, fit.coefficients, fit.working, request.refits, rng, resample=resample
    )
    draws = np.vstack([found for _, found in batches])
    bootstrap.report_failures(len(draws), request.refits)
    chances = request.chances
    if fit.rate is not None:  # the number of events is as much a matter of chance as their size
        counts = np.maximum(rng.poisson(size, (len(draws), 1)), 1)
        chances = np.minimum(chances * size / counts, 1)
    return Limits(_of_draws(fit, draws, chances, request), request.refits - len(draws))


def _by_posterior(fit: Fitted, request: IntervalRequest) -> Limits:
    if fit.draws is None:
        raise InputError("A credible interval needs a fit with method='bayes'.")
    chances, size = request.chances, len(fit.working)
    if fit.rate is not None:  # the rate of events has a gamma posterior
        counts = np.random.default_rng(request.seed).gamma(size, size=(len(fit.draws), 1))
        chances = np.minimum(chances * size / counts, 1)
    return Limits(_of_draws(fit, fit.draws, chances, request))


def _by_delta(fit: Fitted, request: IntervalRequest) -> Limits:
    below = fit.family.below(request.chances)
    levels = fit.family.quantile(fit.coefficients, below, request.columns)
    if fit.estimator.method == "factor":
        deviation = fit.working.std(ddof=1)
        factor = (levels - fit.working.mean()) / deviation
        errors = deviation * np.sqrt((1 + 1.14 * factor + 1.1 * factor**2) / len(fit.working))
    else:
        _require_likelihood(fit, "delta", request)
        errors = np.array([fit.curvature.standard_error(p, request.columns) for p in below])
    reach = scipy.special.ndtri((1 + request.level) / 2) * errors
    return Limits(np.array([levels - reach, levels + reach]))


def _by_profile(fit: Fitted, request: IntervalRequest) -> Limits:
    _require_likelihood(fit, "profile", request)
    below = fit.family.below(request.chances)
    found = [fit.curvature.profile_limits(p, request.columns, request.level) for p in below]
    return Limits(np.transpose(found))


def _require_likelihood(fit: Fitted, method: str, request: IntervalRequest) -> None:
    if fit.estimator.method != "mle":
        raise InputError(f"A {method} interval needs a fit with method='mle'. Use 'bootstrap'.")
    for shape in fit.family.at(fit.coefficients, request.columns)[SHAPE:]:
        if fit.family.is_irregular(float(shape)):
            warn(
                f"At the shape {shape:.2f} the density ends too abruptly for the theory behind a "
                f"{method} interval. Compare it with the bootstrap's.",
                code="irregular_likelihood",
                shape=shape,
                method=method,
            )


_METHODS: dict[str, Callable[[Fitted, IntervalRequest], Limits]] = {
    "bootstrap": _by_refits,
    "resample": lambda fit, request: _by_refits(fit, request, resample=True),
    "delta": _by_delta,
    "profile": _by_profile,
    "credible": _by_posterior,
}
