"""The likeliest step in a sample, and a test that allows for having searched for it."""

from dataclasses import replace

import numpy as np

from calib._base.types import Floats, Ints
from calib.frequency import Fit
from calib.frequency._estimation import bootstrap
from calib.frequency._estimation.covariates import CovariateTerm
from calib.frequency._estimation.estimator import Estimator

_LEAST_SHARE = 0.15  # on each side, as in `bai_perron`
LEAST_ON_A_SIDE = 3


def best_break_years(samples: Floats, years: Ints) -> Ints:
    """Return for each row the first year after Bai and Perron's single break.

    Values of one year stay together. The rows are searched at once, for the bootstrap's sake.
    """
    size, counts = len(years), np.arange(1, len(years))
    least = max(int(_LEAST_SHARE * size + 1e-9), LEAST_ON_A_SIDE)
    is_allowed = (np.minimum(counts, size - counts) >= least) & (np.diff(years) > 0)
    sums = (samples - samples.mean(axis=1, keepdims=True)).cumsum(axis=1)[:, :-1]
    gains = np.where(is_allowed, sums**2 / (counts * (size - counts)), -1)
    return np.asarray(years[gains.argmax(axis=1) + 1])


def searched_p_value(stationary: Fit, stepped: Fit, years: Ints, refits: int, seed: int) -> float:
    """Return how often a stationary record gains as much likelihood from its own best step."""
    family, rng = stationary._family, np.random.default_rng(seed)
    parameter, gains = stepped._family.terms[0].parameter, []
    for samples, coefficients in bootstrap.refits(
        stationary._estimator, stationary._coefficients, stationary._working, refits, rng
    ):
        flat = family.loglik(coefficients, samples)
        breaks = best_break_years(family.natural(samples), years)
        for year in np.unique(breaks):
            rows, step = breaks == year, 1.0 * (years >= year)
            own = replace(
                family, terms=(CovariateTerm(parameter, "step", step, step.mean(), step.std()),)
            )
            gains.append(
                own.loglik(Estimator(own, "mle")(samples[rows]), samples[rows]) - flat[rows]
            )
    found = np.concatenate([np.empty(0), *gains])
    found = found[np.isfinite(found)]
    return float((1 + (found >= stepped.loglik - stationary.loglik).sum()) / (1 + len(found)))
