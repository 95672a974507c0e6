"""A distribution as a model, so that any optimizer, the store and the report work on a fit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calib._base.errors import InputError, unknown_name
from calib._base.types import Floats
from calib._parameters.parameter import Parameter, ParameterLike
from calib._problem.problem import Problem
from calib._scoring.metric import Metric
from calib.frequency._curve_model.metrics import SCORES, PlottedSample, metric
from calib.frequency._distributions.distribution import Distribution
from calib.frequency._estimation.empirical import plotting_positions
from calib.frequency._estimation.estimator import Estimator
from calib.frequency._estimation.family import LOCATION, SHAPE, Family
from calib.frequency._estimation.likelihood import starts
from calib.frequency._fits.fitting import family_of
from calib.frequency._samples.values import as_sample

_REACH = 3  # standard deviations of the sample, for the location
_FACTOR = 8  # for a scale or a positive shape


class FrequencyCurve:
    """Simulates each value of a sample as the quantile at its plotting position.

    Args:
        values: Annual extremes.
        distribution, tail: As in `calib.frequency.fit`, whose parameters it has.
        positions: The formula of the plotting positions.
    """

    strict_parameters = True

    def __init__(
        self,
        values: ArrayLike,
        distribution: str | Distribution = "gev",
        *,
        tail: str = "upper",
        positions: str | float = "weibull",
    ) -> None:
        family, sample = family_of(distribution, tail, None), as_sample(values)
        estimator = Estimator(family, family.distribution.methods[0])
        working = estimator.checked(sample)
        self._curve = PlottedSample(family, working, plotting_positions(working, positions))
        self._observed = values.copy() if isinstance(values, pd.Series) else sample
        self.parameters = _parameters(family, working, _guess(family, working))
        self.settings = {
            "distribution": family.distribution.name,
            "tail": tail,
            "positions": positions,
        }

    def simulate(self, values: Mapping[str, float] | None = None, /) -> Floats:
        """Return the quantiles, in the order of the sample. Unnamed parameters are at default."""
        return self._curve.levels(self._coefficients({} if values is None else values))

    def problem(
        self,
        metrics: str | Metric | Sequence[str | Metric] = "loglik",
        *,
        parameters: Mapping[str, ParameterLike] | None = None,
        weights: Mapping[str, float] | None = None,
    ) -> Problem:
        """Return the problem of fitting it. Parameters that exclude an observation are not run.

        Args:
            metrics: Among "loglik", "ks", "cvm", "ad", "tail_ad" and "tail_rmse", or any other
                metric, which compares the quantiles. Each is an objective.
            parameters, weights: As in `Problem`.
        """
        given = [metrics] if isinstance(metrics, str | Metric) else metrics
        return Problem(
            self,
            self._observed,
            metrics=[self._metric(each) for each in given],
            parameters=parameters,
            weights=weights,
            constraints=[self._supports_sample],
        )

    def _metric(self, given: str | Metric) -> str | Metric:
        return metric(given, self._curve) if isinstance(given, str) and given in SCORES else given

    def _supports_sample(self, values: Mapping[str, float]) -> bool:
        family, working = self._curve.family, self._curve.working
        coefficients = self._coefficients(values)
        if family.distribution.regular is not None:
            return bool(np.isfinite(family.loglik(coefficients, working)))
        low, high = family.quantile(coefficients, np.array([0.0, 1.0]), ())
        return bool(low <= working.min() and working.max() <= high)

    def _coefficients(self, values: Any) -> Floats:
        given = dict(values)
        if unknown := [name for name in given if name not in self.parameters]:
            raise unknown_name("parameter", unknown[0], self.parameters)
        defaults = {name: parameter.default for name, parameter in self.parameters.items()}
        whole = {**self._curve.family.fixed, **defaults, **given}
        return np.array([whole[name] for name in self._curve.family.names], dtype=float)


@np.errstate(all="ignore")
def _guess(family: Family, working: Floats) -> Floats:
    """Return the L-moment fit if its support holds the sample, or else the likeliest rough one."""
    guesses = [*starts(family, working[None])]
    if "lmom" in family.distribution.methods:
        guesses.append(Estimator(family, "lmom")(working[None]))
    rows = np.vstack(guesses)
    heights = family.regular_loglik(rows, working)
    if heights.max() == -np.inf:
        raise InputError(
            f"No {family.distribution.name} distribution was found that holds the sample."
        )
    return np.asarray(rows[-1 if np.isfinite(heights[-1]) else heights.argmax()])


def _parameters(family: Family, working: Floats, guess: Floats) -> dict[str, Parameter]:
    distribution, (location, scale) = family.distribution, guess[:SHAPE].tolist()
    reach = _REACH * max(working.std(), scale if distribution.origin == "bound" else 0)
    highest = location + reach if distribution.origin == "centre" else working.min()
    found = {"scale": Parameter(scale / _FACTOR, scale * _FACTOR, default=scale, log=True)}
    if family.free[LOCATION]:
        found = {"location": Parameter(location - reach, highest, default=location)} | found
    for (name, (low, high)), shape in zip(distribution.shapes.items(), guess[SHAPE:], strict=True):
        if low > 0:
            low, high = max(shape / _FACTOR, family.regular[0]), shape * _FACTOR
        margin = 0.0 if low <= shape <= high else (high - low) / 4
        low, high = min(low, shape - margin), max(high, shape + margin)
        found[name] = Parameter(low, high, default=shape, log=low > 0)
    return found
