"""Least squares on catchment attributes, for several responses at once."""

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib._base.notices import warn
from calib._base.types import Bools, Floats
from calib.frequency._regions.attributes import Attributes, Names, as_names
from calib.frequency._regions.sites import Sites

_LEAST_FREEDOM = 2
_MOST_INFLATION = 10


def predictors(on: Names, linear: Names) -> Attributes:
    """Return those of `on` as logarithms, and those of `linear` as they are."""
    logged, plain = as_names(on, "on"), as_names(linear, "linear")
    names = tuple(dict.fromkeys((*logged, *plain)))
    return Attributes(names, tuple(name for name in logged if name not in plain))


class DesignMatrix:
    """The gauges' attributes, factorised once. Responses are given as (site, response)."""

    def __init__(self, attributes: Attributes, sites: Sites) -> None:
        self.attributes, self.freedom = attributes, len(sites) - len(attributes.names) - 1
        if self.freedom < _LEAST_FREEDOM:
            raise InputError(
                f"Too few sites: a regression on {', '.join(attributes.labels)} needs "
                f"{len(sites) - self.freedom + _LEAST_FREEDOM}, and this region has {len(sites)}. "
                "Add gauges, or use fewer attributes."
            )
        self.matrix = attributes.matrix(sites)
        self._mean, self._deviation = self.matrix.mean(axis=0), self.matrix.std(axis=0)
        self._basis, sizes, turn = np.linalg.svd(self._standard(self.matrix), full_matrices=False)
        if sizes[-1] < 1e-7 * sizes[0]:
            raise InputError(
                f"The attributes {self._listed(abs(turn[-1]) > 1e-3)} are collinear: one follows "
                "from the others. Drop one."
            )
        self._inverse = turn.T / sizes
        self._leverages = (self._basis**2).sum(axis=1)
        self._inflation = len(sites) * (self._inverse[1:] ** 2).sum(axis=1)
        if self._inflation.max() > _MOST_INFLATION:
            warn(
                f"The attributes {self._listed(np.r_[0, self._inflation] > _MOST_INFLATION)} are "
                f"nearly collinear: the variance inflation reaches {self._inflation.max():.0f}. "
                "Their coefficients are unreliable. Drop one.",
                code="collinear_attributes",
                inflation=self._inflation.max(),
            )

    def weights(self, rows: Floats) -> Floats:
        """Return each gauge's weight in the prediction for these attributes."""
        return np.asarray(self._standard(rows) @ self._inverse @ self._basis.T)

    def fitted(self, responses: Floats) -> Floats:
        return np.asarray(self._basis @ (self._basis.T @ responses))

    def left_out(self, responses: Floats) -> Floats:
        """Return each gauge's prediction from all others, or NaN where they can give none."""
        rest = np.where(self._leverages < 1 - 1e-9, 1 - self._leverages, np.nan)
        return responses - (responses - self.fitted(responses)) / rest[:, None]

    def deviation(self, residuals: Floats) -> Floats:
        return np.asarray(np.sqrt((residuals**2).sum(axis=0) / self.freedom))

    def prediction_error(self, residuals: Floats, weights: Floats) -> Floats:
        return np.asarray(self.deviation(residuals) * np.sqrt(1 + weights @ weights))

    def warn_if_unlike(self, weights: Floats) -> None:
        if weights @ weights > self._leverages.max() * (1 + 1e-9):
            warn(
                "Each attribute lies within the gauges' range, but no gauge combines them as this "
                "site does. Its levels are extrapolated.",
                code="extrapolated_site",
            )

    def coefficients(self, response: Floats) -> pd.DataFrame:
        back = np.diag(np.r_[1, 1 / self._deviation])
        back[0, 1:] = -self._mean / self._deviation
        root = back @ self._inverse
        deviation = self.deviation(response - self.fitted(response))
        columns = {
            "coefficient": root @ (self._basis.T @ response),
            "standard_error": deviation * np.linalg.norm(root, axis=1),
            "inflation": np.r_[np.nan, self._inflation],
        }
        return pd.DataFrame(columns, ["intercept", *self.attributes.labels])

    def _standard(self, rows: Floats) -> Floats:
        return np.asarray(np.insert((rows - self._mean) / self._deviation, 0, 1.0, axis=-1))

    def _listed(self, is_named: Bools) -> str:
        return ", ".join(np.array(self.attributes.labels)[is_named[1:]])
