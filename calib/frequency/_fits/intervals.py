"""Limits of return levels, by each method. All work on a fit's working values."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import scipy

from calib._base.errors import InputError, unknown_name
from calib._base.notices import warn
from calib._base.types import Floats
from calib.frequency._estimation import bootstrap
from calib.frequency._estimation.family import SHAPE, Columns

if TYPE_CHECKING:
    from calib.frequency._fits.fit import Fit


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


def limits(fit: "Fit", method: str, request: IntervalRequest) -> Limits:
    """Return the lower and upper limits in the user's own values."""
    if method not in _METHODS:
        raise unknown_name("interval method", method, _METHODS)
    bounds, failed = _METHODS[method](fit, request)
    return Limits(np.sort(fit._family.natural(bounds), axis=0), failed)


def central_range(draws: Floats, level: float) -> Floats:
    """Return the limits that hold this share of each column."""
    return np.asarray(np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0))


def _of_draws(fit: "Fit", draws: Floats, chances: Floats, request: IntervalRequest) -> Floats:
    """Return the central range of the levels that rows of coefficients give."""
    levels = fit._family.quantile(draws[:, None], fit._family.below(chances), request.columns)
    if np.isnan(levels).any():
        raise InputError(
            "The scale falls below zero at these covariates in some refits. Use log_scale."
        )
    return central_range(levels, request.level)


def _by_refits(fit: "Fit", request: IntervalRequest, *, resample: bool = False) -> Limits:
    rng, size = np.random.default_rng(request.seed), len(fit._working)
    batches = bootstrap.refits(
        fit._estimator, fit._coefficients, fit._working, request.refits, rng, resample=resample
    )
    draws = np.vstack([found for _, found in batches])
    bootstrap.report_failures(len(draws), request.refits)
    chances = request.chances
    if fit.rate is not None:  # the number of events is as much a matter of chance as their size
        counts = np.maximum(rng.poisson(size, (len(draws), 1)), 1)
        chances = np.minimum(chances * size / counts, 1)
    return Limits(_of_draws(fit, draws, chances, request), request.refits - len(draws))


def _by_posterior(fit: "Fit", request: IntervalRequest) -> Limits:
    if fit._draws is None:
        raise InputError("A credible interval needs a fit with method='bayes'.")
    chances, size = request.chances, len(fit._working)
    if fit.rate is not None:  # the rate of events has a gamma posterior
        counts = np.random.default_rng(request.seed).gamma(size, size=(len(fit._draws), 1))
        chances = np.minimum(chances * size / counts, 1)
    return Limits(_of_draws(fit, fit._draws, chances, request))


def _by_delta(fit: "Fit", request: IntervalRequest) -> Limits:
    below = fit._family.below(request.chances)
    levels = fit._family.quantile(fit._coefficients, below, request.columns)
    if fit.method == "factor":
        deviation = fit._working.std(ddof=1)
        factor = (levels - fit._working.mean()) / deviation
        errors = deviation * np.sqrt((1 + 1.14 * factor + 1.1 * factor**2) / len(fit._working))
    else:
        _require_likelihood(fit, "delta", request)
        errors = np.array([fit._curvature.standard_error(p, request.columns) for p in below])
    reach = scipy.special.ndtri((1 + request.level) / 2) * errors
    return Limits(np.array([levels - reach, levels + reach]))


def _by_profile(fit: "Fit", request: IntervalRequest) -> Limits:
    _require_likelihood(fit, "profile", request)
    below = fit._family.below(request.chances)
    found = [fit._curvature.profile_limits(p, request.columns, request.level) for p in below]
    return Limits(np.transpose(found))


def _require_likelihood(fit: "Fit", method: str, request: IntervalRequest) -> None:
    if fit._estimator.method != "mle":
        raise InputError(f"A {method} interval needs a fit with method='mle'. Use 'bootstrap'.")
    for shape in fit._family.at(fit._coefficients, request.columns)[SHAPE:]:
        if fit._family.free[SHAPE] and _is_irregular(fit, float(shape)):
            warn(
                f"At the shape {shape:.2f} the density ends too abruptly for the theory behind a "
                f"{method} interval. Compare it with the bootstrap's."
            )


def _is_irregular(fit: "Fit", shape: float) -> bool:
    """Whether the density reaches a free bound no more gently than a straight line (Smith 1985)."""
    name = fit.distribution
    return (
        (name in ("gev", "gpd") and shape <= -0.5)
        or (name == "genlogistic" and abs(shape) >= 0.5)
        or (name in ("pearson3", "logpearson3") and shape**2 >= 2)
        or (name == "weibull3" and shape <= 2 and "location" not in fit._family.fixed)
    )


_METHODS: dict[str, Callable[["Fit", IntervalRequest], Limits]] = {
    "bootstrap": _by_refits,
    "resample": lambda fit, request: _by_refits(fit, request, resample=True),
    "delta": _by_delta,
    "profile": _by_profile,
    "credible": _by_posterior,
}
