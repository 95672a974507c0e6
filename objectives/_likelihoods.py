"""Gaussian error models."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from calib import Parameter
from calib.plugin import Comparison, Observations

from ._types import Floats

_POSITIVE = (0, math.inf)


@dataclass(frozen=True)
class Gaussian:
    """Normal errors with the deviation σ = sigma + sigma_share·|s|.

    The observations' own uncertainty, if known, adds to σ in quadrature. Errors over σ may follow
    an AR(1) process, with the correlation phi from one time step to the next.
    """

    heteroscedastic: bool = False
    autocorrelated: bool = False

    @property
    def denies_correlation(self) -> bool:
        return not self.autocorrelated

    def parameters(self, observed: Floats) -> dict[str, Parameter]:
        # Rounded, so that the bounds do not depend on how a processor sums.
        size = float(f"{np.sqrt(np.mean(observed**2)):.2g}") or 1.0
        found = {
            "sigma": Parameter(size / 1e6, 10 * size, default=size / 10, log=True, limits=_POSITIVE)
        }
        if self.heteroscedastic:
            found["sigma_share"] = Parameter(0, 2, default=0.1, limits=_POSITIVE)
        if self.autocorrelated:
            found["phi"] = Parameter(0, 0.999, default=0.5, limits=(-0.999999, 0.999999))
        return found

    def log_likelihood(self, comparison: Comparison, values: Mapping[str, Floats]) -> Floats:
        observed = comparison.observed
        sigma = self._deviation(comparison.simulated, observed, values)
        errors = (observed.values[:, None] - comparison.simulated) / sigma
        if self.autocorrelated:
            # Across a gap of n steps the correlation is phiⁿ, and each event starts afresh.
            lags = np.rint(np.diff(observed.times, prepend=observed.times[0])).clip(1)
            distinct, places = np.unique(lags, return_inverse=True)
            kept = (values["phi"] ** distinct[:, None])[places]
            kept[observed.edges[:-1]] = 0
            fresh = np.sqrt(1 - kept**2)
            errors, sigma = (errors - kept * np.roll(errors, 1, axis=0)) / fresh, sigma * fresh
        steps = -0.5 * (errors**2 + math.log(2 * math.pi)) - np.log(sigma)
        # Along rows of its own, a set's sum has the same bits in any batch.
        return np.add.reduceat(np.ascontiguousarray(steps.T), observed.edges[:-1], axis=1).T

    def errors(
        self,
        simulated: Floats,
        observed: Observations,
        values: Mapping[str, Floats],
        rng: np.random.Generator,
    ) -> Floats:
        return self._deviation(simulated, observed, values) * rng.standard_normal(simulated.shape)

    def _deviation(
        self, simulated: Floats, observed: Observations, values: Mapping[str, Floats]
    ) -> Floats:
        sigma = values["sigma"][None]
        if self.heteroscedastic:
            sigma = sigma + values["sigma_share"] * np.abs(simulated)
        if (measured := observed.standard_uncertainty) is not None:
            sigma = np.sqrt(sigma**2 + measured[:, None] ** 2)
        return sigma
