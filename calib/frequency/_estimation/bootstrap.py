"""Refits to simulated or resampled records."""

from collections.abc import Iterator

import numpy as np

from calib._base.notices import warn
from calib._base.types import Floats
from calib.frequency._estimation.estimator import Estimator, no_estimate

_MOST_VALUES = 500_000  # at a time
_TOLERATED = 0.01


def refits(
    estimator: Estimator,
    coefficients: Floats,
    working: Floats,
    count: int,
    rng: np.random.Generator,
    *,
    resample: bool = False,
) -> Iterator[tuple[Floats, Floats]]:
    """Yield batches of records with their coefficients, without those whose refit failed."""
    family, size = estimator.family, len(working)
    batch = max(1, _MOST_VALUES // size)
    for done in range(0, count, batch):
        shape = (min(batch, count - done), size)
        if resample and not family.terms:
            samples = rng.choice(working, shape)
        else:
            # With covariates, what is resampled is each value's place in its own distribution.
            places = family.cdf(coefficients, working, family.columns)
            drawn = rng.choice(places, shape) if resample else rng.random(shape)
            samples = family.quantile(coefficients, drawn, family.columns)
        if (past := family.past) is None:
            found = estimator(samples)
        else:
            pasts = [
                past.resampled(rng) if resample else family.simulated_past(past, coefficients, rng)
                for _ in samples
            ]
            found = estimator.with_pasts(samples, pasts)
        is_fitted = ~np.isnan(found).any(axis=1)
        yield samples[is_fitted], found[is_fitted]


def report_failures(succeeded: int, count: int) -> None:
    """Refuse a bootstrap of which most refits failed, and warn of more than a few."""
    failed = count - succeeded
    if 2 * failed > count:
        raise no_estimate(
            f"{failed} of the bootstrap's {count} refits gave no estimate, so the rest would "
            "mislead.",
            "Use another method or distribution.",
        )
    if failed > _TOLERATED * count:
        warn(
            f"{failed} of the bootstrap's {count} refits gave no estimate and were left out, which "
            "biases the result. L-moments fail less often than maximum likelihood.",
            code="failed_refits",
            failed=failed,
            refits=count,
        )
