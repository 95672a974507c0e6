"""Regression of the gauges' quantiles or parameters on catchment attributes."""

from functools import cached_property

import numpy as np
import pandas as pd
import scipy

from calib._base.errors import InputError, unknown_name
from calib._base.notices import warn
from calib._base.types import Bools, Floats
from calib.frequency._estimation.family import SHAPE, Family
from calib.frequency._fits.intervals import Limits
from calib.frequency._regions.attribute_regression import DesignMatrix
from calib.frequency._regions.attributes import Attributes
from calib.frequency._regions.growth import growth_rows, levels_of
from calib.frequency._regions.site_curve import (
    DESIGN_CHANCE,
    Facts,
    RegionalModel,
    Site,
    SiteCurve,
    attributes_of,
    chance_of,
    require_positive,
)
from calib.frequency._regions.sites import Sites

_CHECKED_CHANCES = np.geomspace(0.5, 1e-3, 12)


class Regression(RegionalModel):
    """ln HQ(T), linear in the attributes. `Region.regression` and `area_scaling` make it."""

    def __init__(self, sites: Sites, family: Family, on: Attributes, label: str) -> None:
        if not on.names:
            raise InputError("Name the attributes to regress on, such as ['area'].")
        sites = on.usable(sites)
        unfitted = np.isnan(growth_rows(family, sites.ratios)[:, 0])
        cause = f"No {family.distribution.name} distribution has its L-moments."
        super().__init__(sites.without(unfitted, cause), family)
        self._design, self._label = DesignMatrix(on, self._sites), label

    def coefficients(self, return_period: float = 100) -> pd.DataFrame:
        """Return `coefficient`, `standard_error` and variance `inflation` for ln HQ(T)."""
        return self._design.coefficients(self._responses(chance_of(return_period))[:, 0])

    def curve(self, site: Site, *, extrapolate: bool = False) -> "RegressionCurve":
        """Return the curve for these attributes, or for those of a gauge by its name."""
        design = self._design
        if (given := attributes_of(site)) is None:
            return RegressionCurve(self, design.matrix[self._sites.place(site)])
        row = design.attributes.row(given)
        if design.attributes.require_within(given, self._sites, extrapolate=extrapolate):
            design.warn_if_unlike(design.weights(row))
        return RegressionCurve(self, row)

    def __repr__(self) -> str:
        return f"<Regression: {self._label}, {len(self._sites)} sites>"

    def _responses(self, chances: Floats) -> Floats:
        return self._log_at_site(chances)

    def _decoded(self, responses: Floats, chances: Floats) -> Floats:
        """Return the levels that predicted responses stand for."""
        return np.exp(responses)

    def _log_at_site(self, chances: Floats) -> Floats:
        return np.log(require_positive(self._at_site(chances), chances))

    def _from_others(self, chances: Floats) -> Floats:
        return self._decoded(self._design.left_out(self._responses(chances)), chances)

    def _residuals(self, chances: Floats) -> Floats:
        fitted = self._decoded(self._design.fitted(self._responses(chances)), chances)
        return np.asarray(self._log_at_site(chances) - np.log(require_positive(fitted, chances)))


class _ParameterRegression(Regression):
    def __init__(self, sites: Sites, family: Family, on: Attributes, label: str) -> None:
        if len(family.distribution.shapes) > 1:
            raise InputError(
                f"The shapes of {family.distribution.name} cannot be regressed one by one. "
                "Use of='quantiles'."
            )
        super().__init__(sites, family, on, label)
        if (is_bad := self._own_growth[:, self._is_logged].min(axis=1) <= 0).any():
            raise InputError(
                f"The location of {family.distribution.name} is not above 0 at the site "
                f"{self._sites.names[is_bad].tolist()[0]!r}, so it has no logarithm. "
                "Use of='quantiles', or another distribution."
            )

    def coefficients(self, return_period: float = 100) -> pd.DataFrame:
        """Return the same for each parameter, whatever the return period."""
        names = zip(self._family.names, self._is_logged, self._family.free, strict=True)
        tables = {
            (f"ln {name}" if is_logged else name): self._design.coefficients(response)
            for (name, is_logged, is_free), response in zip(names, self._parameters.T, strict=True)
            if is_free
        }
        return pd.concat(tables)

    @cached_property
    def _is_logged(self) -> Bools:
        is_positive = [low > 0 for low, _ in self._family.distribution.shapes.values()]
        return np.asarray(np.array([True, True, *is_positive]) & self._family.free)

    @cached_property
    def _parameters(self) -> Floats:
        found = self._own_growth.copy()
        found[:, :SHAPE] *= self._sites.table[["mean"]].to_numpy(float)
        return np.log(found, out=found, where=self._is_logged)

    def _responses(self, chances: Floats) -> Floats:
        return self._parameters

    def _decoded(self, responses: Floats, chances: Floats) -> Floats:
        rows = np.exp(responses, out=responses.copy(), where=self._is_logged)
        return levels_of(self._family, rows, chances)


class RegressionCurve(SiteCurve):
    """A regression's levels for one site, with Student's prediction interval."""

    _interval_methods = ("prediction",)

    def __init__(self, model: Regression, row: Floats) -> None:
        self._model, self._row, self._weights = model, row, model._design.weights(row)
        if (np.diff(self._levels(_CHECKED_CHANCES)) <= 0).any():
            warn(
                "At this site the regression's levels do not rise with the return period. "
                "Use of='parameters', or the index flood.",
                code="falling_levels",
            )

    @property
    def facts(self) -> Facts:
        """Also `r_squared` and `leave_one_out_error`, both of ln HQ100."""
        model = self._model
        unexplained = np.mean(model._residuals(DESIGN_CHANCE) ** 2)
        return {
            "method": model._label,
            "distribution": model._family.distribution.name,
            "sites": len(model._sites),
            "station_years": int(self._supporting_years),
            "r_squared": float(1 - unexplained / model._log_at_site(DESIGN_CHANCE).var()),
            "leave_one_out_error": model._error_of(model._from_others(DESIGN_CHANCE)),
        }

    @property
    def _supporting_years(self) -> float:
        return float(self._model._sites.years.sum())

    def _levels(self, chances: Floats) -> Floats:
        predicted = self._weights @ self._model._responses(chances)
        return require_positive(self._model._decoded(predicted, chances), chances)

    def _limits(
        self, periods: Floats, method: str | None, level: float, refits: int, seed: int
    ) -> Limits:
        self._interval_method(method)
        design, chances = self._model._design, 1 / periods
        error = design.prediction_error(self._model._residuals(chances), self._weights)
        reach = scipy.special.stdtrit(design.freedom, (1 + level) / 2) * error
        return Limits(self._levels(chances) * np.exp([-reach, reach]), 0)


def regression(sites: Sites, family: Family, on: Attributes, of: str) -> Regression:
    kinds = {"quantiles": Regression, "parameters": _ParameterRegression}
    if not isinstance(of, str) or of not in kinds:
        error = unknown_name("subject of the regression:", of, kinds)
        raise InputError(f"{error} For the index, use index_flood(on=...).")
    return kinds[of](sites, family, on, f"regression of {of}")
