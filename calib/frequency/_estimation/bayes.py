"""The posterior of a fit, under priors that are flat in ln scale and in all other coefficients."""

import math

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib._base.notices import warn
from calib._base.types import Floats
from calib._results.view import ResultView
from calib.frequency._estimation.curvature import Curvature
from calib.frequency._estimation.family import SCALE

_REACH = 25  # standard errors either side of the maximum
_RUNS_PER_COEFFICIENT = 12_000


def posterior_draws(curvature: Curvature, seed: int) -> Floats:
    """Return rows of coefficients, drawn around the likelihood's maximum."""
    from calib._api.sample import sample

    family, centre = curvature.family, curvature.coefficients
    if family.sits_on_edge:
        raise InputError(f"A Bayesian {family.distribution.name} needs its threshold=.")
    names = [name for name, is_free in zip(family.names, family.free, strict=True) if is_free]
    errors = np.sqrt(curvature.covariance.diagonal()) * family.free

    def log_density(values: dict[str, float]) -> float:
        row = centre.copy()
        row[family.free] += errors[family.free] * list(values.values())
        found = float(family.regular_loglik(row, curvature.working))
        if not family.has_log_scale:
            found -= math.log(row[SCALE]) if row[SCALE] > 0 else math.inf
        return found if np.isfinite(found) else -np.inf

    # In standard errors, the chains are the same for any unit of flow.
    bounds, budget = dict.fromkeys(names, (-_REACH, _REACH)), _RUNS_PER_COEFFICIENT * len(names)
    start = np.random.default_rng(seed).normal(0, 0.3, (40, len(names)))
    result = sample(
        log_density,
        bounds,
        budget=budget,
        seed=seed,
        start=pd.DataFrame(start, columns=names),
        progress=False,
    )
    chains = ResultView(result).front.chains
    offsets = np.column_stack([chains.draws(name).ravel() for name in names])
    if (np.abs(offsets) > 0.8 * _REACH).any(axis=1).mean() > 0.005:
        warn(
            "The posterior's tails are too long to be followed, so its intervals are too narrow.",
            code="narrow_interval",
        )
    draws = np.tile(centre, (len(offsets), 1))
    draws[:, family.free] += errors[family.free] * offsets
    return draws
