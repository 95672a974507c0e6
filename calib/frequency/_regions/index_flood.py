"""The index flood method: a site's floods are its index times its group's growth curve."""

import math
from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calib._base.errors import InputError, unknown_name
from calib._base.notices import Notice, as_notice, warn
from calib._base.types import Floats, Ints
from calib.frequency._estimation.family import SHAPE, Family
from calib.frequency._fits.curve import RedrawnCurve
from calib.frequency._regions import homogeneity
from calib.frequency._regions.attribute_regression import DesignMatrix
from calib.frequency._regions.attributes import Attributes
from calib.frequency._regions.growth import growth_coefficients, growth_rows, levels_of
from calib.frequency._regions.pooling import Clusters, Pooling, pool_of
from calib.frequency._regions.site_curve import (
    DESIGN_CHANCE,
    Facts,
    RegionalModel,
    Site,
    SiteCurve,
    attributes_of,
    require_positive,
)
from calib.frequency._regions.sites import LEAST_SITES, Sites

_INDEXES = ("mean", "median")  # in the order of the simulated records' last columns
_SIMULATIONS = 500
_HETEROGENEOUS = 2


class IndexFlood(RegionalModel):
    """Growth curves and index floods of a region. `Region.index_flood` makes it."""

    def __init__(
        self, sites: Sites, family: Family, index: str, on: Attributes, pooling: Pooling | None
    ) -> None:
        if not isinstance(pooling, Pooling | None):
            raise InputError("pooling takes a Pooling, such as Pooling(['east', 'north']).")
        self._by = pooling._attributes if pooling else Attributes((), ())
        super().__init__(self._by.usable(on.usable(_with_index(sites, index))), family)
        self._index, self._pooling, self._pool = index, pooling, pool_of(pooling, self._sites)
        self._design = DesignMatrix(on, self._sites) if on.names else None
        self._indexes = self._sites.table[[index]].to_numpy(float)
        self._groups: dict[bytes, _Group] = {}
        self._errors: dict[bool, float] = {}

    @property
    def groups(self) -> "pd.Series[int]":
        """Each gauge's group, from 1 up, where the region is cut into fixed ones."""
        if not isinstance(self._pool, Clusters):
            raise InputError("By distance each site has its own group. See curve(site).sites.")
        return pd.Series(self._pool.labels + 1, self._sites.names, name="group")

    def coefficients(self) -> pd.DataFrame:
        """Return `coefficient`, `standard_error` and variance `inflation` for ln index."""
        return self._regression.coefficients(np.log(self._indexes[:, 0]))

    def curve(self, site: Site, *, extrapolate: bool = False) -> "IndexFloodCurve":
        """Return the curve of a gauge by its name, or of an ungauged site by its attributes.

        A gauge keeps the index of its own record.
        """
        if (given := attributes_of(site)) is None:
            place = self._sites.place(site)
            group, name = self._group(self._pool.of_gauge(place)), self._sites.names.tolist()[place]
            group.warn_of_doubts(name)
            return IndexFloodCurve(self, group, self._indexes[place, 0], gauge=name)
        design = self._regression
        names = tuple(dict.fromkeys(design.attributes.names + self._by.names))
        is_within = Attributes(names, ()).require_within(
            given, self._sites, extrapolate=extrapolate
        )
        weights, logs = design.weights(design.attributes.row(given)), np.log(self._indexes[:, 0])
        if is_within:
            design.warn_if_unlike(weights)
        group = self._group(self._pool.of_point(self._by.row(given)))
        group.warn_of_doubts(None)
        error = float(design.prediction_error(logs - design.fitted(logs), weights))
        return IndexFloodCurve(self, group, math.exp(weights @ logs), index_error=error)

    def __repr__(self) -> str:
        return f"<IndexFlood: {self._family.distribution.name}, {len(self._sites)} sites>"

    @property
    def _regression(self) -> DesignMatrix:
        if self._design is None:
            raise InputError(
                "An ungauged site's index comes from a regression. Name its attributes, as in "
                "index_flood(on=['area'])."
            )
        return self._design

    def _group(self, places: Ints) -> "_Group":
        if len(places) < LEAST_SITES:
            raise InputError(
                f"Too few sites: this site's group has {len(places)}, and needs {LEAST_SITES}. "
                "Ask for fewer groups, or pool by distance."
            )
        if (key := places.tobytes()) not in self._groups:
            self._groups[key] = _Group(self._sites.only(places), self._family)
        return self._groups[key]

    def _growth(self, rows: Floats, chances: Floats) -> Floats:
        found = levels_of(self._family, rows, chances)
        if self._index == "median":
            return found / levels_of(self._family, rows, np.array([0.5]))
        return found

    def _from_others(self, chances: Floats, *, is_gauged: bool = False) -> Floats:
        indexes: Floats = self._indexes
        if self._design is not None and not is_gauged:
            indexes = np.exp(self._design.left_out(np.log(indexes)))
        return indexes * self._growth(growth_rows(self._family, self._pool.left_out()), chances)

    def _error(self, *, is_gauged: bool) -> float:
        if is_gauged not in self._errors:
            predicted = self._from_others(DESIGN_CHANCE, is_gauged=is_gauged)
            self._errors[is_gauged] = self._error_of(predicted)
        return self._errors[is_gauged]


class _Group:
    """Gauges that share a growth curve."""

    def __init__(self, sites: Sites, family: Family) -> None:
        self.sites, self.family = sites, family
        self.average = homogeneity.average(sites.ratios, sites.years)
        self.coefficients = growth_coefficients(family, self.average)
        self.doubts: list[Notice] = []
        remark = family.distribution.remark
        if remark and (text := remark(*self.coefficients[SHAPE:].tolist())):
            self.doubts.append(as_notice(text))
        self.measures = self._measured()

    @cached_property
    def discordant(self) -> list[Hashable] | None:
        try:
            table = homogeneity.discordancy(self.sites)
        except InputError:
            return None
        return table.index[table["discordant"]].tolist()

    def warn_of_doubts(self, gauge: Hashable) -> None:
        for doubt in self.doubts:
            warn(doubt)
        if gauge in (self.discordant or ()):
            warn(
                f"The site {gauge!r} is discordant with its group. Check its record.",
                code="discordant_site",
                site=gauge,
            )

    def _measured(self) -> dict[str, float]:
        try:
            test = homogeneity.Homogeneity(self.sites, _SIMULATIONS, np.random.default_rng(0))
        except InputError as error:
            self.doubts.append(Notice(str(error), code="untested_region", sites=len(self.sites)))
            return {"H": math.nan, "Z": math.nan}
        h, z = float(test.heterogeneity()["H"].iloc[0]), test.goodness(self.family)[1]
        if h >= _HETEROGENEOUS:
            self.doubts.append(
                Notice(
                    f"The {len(self.sites)} sites are heterogeneous (H = {h:.1f}), so one growth "
                    "curve does not suit them all. Pool sites that are more alike.",
                    code="heterogeneous_region",
                    sites=len(self.sites),
                    h=h,
                )
            )
        if self.family.distribution.lmoments is None:
            z = math.nan  # it is fitted to t₄, which Z tests
        if abs(z) > homogeneity.MOST_Z:
            self.doubts.append(
                Notice(
                    f"{self.family.distribution.name} does not fit the sites' L-kurtosis "
                    f"(Z = {z:.2f}). See goodness_of_fit() for another distribution.",
                    code="poor_fit",
                    distribution=self.family.distribution.name,
                    z=z,
                )
            )
        return {"H": h, "Z": z}


class IndexFloodCurve(SiteCurve, RedrawnCurve):
    """One site's index flood times the growth curve of its group.

    Attributes:
        index: The site's mean or median flood.
    """

    def __init__(
        self,
        model: IndexFlood,
        group: _Group,
        index: float,
        *,
        gauge: Hashable = None,
        index_error: float = 0.0,
    ) -> None:
        self._model, self._group, self.index = model, group, float(index)
        self._gauge, self._index_error = gauge, index_error

    @property
    def sites(self) -> list[Hashable]:
        """The gauges of its group."""
        return self._group.sites.names.tolist()

    @property
    def params(self) -> dict[str, float]:
        """The growth curve's parameters for a mean of 1, named and signed as those of a `Fit`."""
        return dict(zip(self._group.family.names, self._group.coefficients.tolist(), strict=True))

    @property
    def facts(self) -> Facts:
        """Also `H`, `Z`, `discordant_sites` and `leave_one_out_error`."""
        group, pooling = self._group, self._model._pooling
        return {
            "method": "index flood" + (f", pooled by {pooling.method}" if pooling else ""),
            "distribution": group.family.distribution.name,
            "sites": len(group.sites),
            "station_years": int(self._supporting_years),
            **group.measures,
            "discordant_sites": math.nan if group.discordant is None else len(group.discordant),
            "leave_one_out_error": self._model._error(is_gauged=self._gauge is not None),
        }

    def growth(self, return_period: ArrayLike) -> Any:
        """Return the level over the index."""
        return self.return_level(return_period) / self.index

    @property
    def _supporting_years(self) -> float:
        return float(self._group.sites.years.sum())

    def _levels(self, chances: Floats) -> Floats:
        growth = self._model._growth(self._group.coefficients, chances)
        return self.index * require_positive(growth, chances)

    def _redrawn(
        self, chances: Floats, method: str, count: int, rng: np.random.Generator
    ) -> Floats:
        """Return the level times the ratio of truth to estimate in simulated regions."""
        model, group, years = self._model, self._group, self._group.sites.years
        regions = homogeneity.simulated_regions(
            lambda below: group.family.quantile(group.coefficients, below, ()), years, count, rng
        )
        refitted = growth_rows(group.family, homogeneity.average(regions, years)[:, :4])
        estimate, stretch = model._growth(refitted, chances), self._stretch(regions, rng)
        truth = 1 + stretch * (levels_of(group.family, group.coefficients, chances) - 1)
        if self._gauge is not None:
            own = regions[:, group.sites.place(self._gauge), 4 + _INDEXES.index(model._index)]
            estimate *= 1 + stretch * (own[:, None] - 1)
        else:
            if model._index == "median":
                median = levels_of(group.family, group.coefficients, np.array([0.5]))
                estimate *= 1 + stretch * (median - 1)
            misses = rng.standard_t(model._regression.freedom, (count, 1))
            estimate *= np.exp(self._index_error * misses)
        ratios = np.maximum(truth, 0) / np.where(estimate > 0, estimate, np.nan)
        return np.asarray(self._levels(chances) * ratios)

    def _stretch(self, regions: Floats, rng: np.random.Generator) -> Floats:
        """Draw the site's true L-CV over the group's, from the scatter that chance leaves over."""
        sites = self._group.sites
        observed = homogeneity.dispersion(sites.ratios, sites.years)[0] ** 2
        by_chance = homogeneity.dispersion(regions, sites.years)[:, :1] ** 2
        # The observed scatter is itself uncertain, by the same factor as the simulated one.
        excess = np.maximum(by_chance.mean() * (observed / by_chance - 1), 0)
        variance = np.log1p(excess / self._group.average[0] ** 2)
        return np.asarray(rng.lognormal(-variance / 2, np.sqrt(variance)))


def _with_index(sites: Sites, index: str) -> Sites:
    if index not in _INDEXES:
        raise unknown_name("index", index, _INDEXES)
    values = sites.table[index].to_numpy(float)
    if np.isnan(values).all():
        raise InputError("The table of L-moments has no column 'median'. Add it, or use the mean.")
    return sites.without(~(np.isfinite(values) & (values > 0)), f"Its {index} is not above 0.")
