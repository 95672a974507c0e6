"""Several gauges, and the methods that carry their floods to a site."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from calib._base import checks
from calib._base.errors import InputError
from calib._base.limits import MOST_REFITS
from calib.frequency._distributions.distribution import Distribution
from calib.frequency._estimation.family import Family
from calib.frequency._fits.curve import LEAST_REFITS
from calib.frequency._regions import homogeneity
from calib.frequency._regions import sites as _sites
from calib.frequency._regions.attribute_regression import predictors
from calib.frequency._regions.attributes import Names, as_names
from calib.frequency._regions.growth import regional_family
from calib.frequency._regions.index_flood import IndexFlood
from calib.frequency._regions.pooling import Pooling
from calib.frequency._regions.regional_regression import Regression, regression

CANDIDATES = ("genlogistic", "gev", "lognormal3", "pearson3", "gpd")


class Region:
    """The annual maxima of several gauges. A bad site is left out, with a warning.

    Args:
        records: Each site's values, as a mapping, or as a DataFrame's columns with NaN in gaps.
        attributes: A row per site, with columns such as the area.
    """

    def __init__(
        self, records: Mapping[Any, Any] | pd.DataFrame, attributes: pd.DataFrame | None = None
    ) -> None:
        self._sites = _sites.from_records(records, attributes)

    @classmethod
    def from_lmoments(cls, table: pd.DataFrame, attributes: pd.DataFrame | None = None) -> "Region":
        """Take a row per site, with `n`, `mean`, `t`, `t3`, `t4`, and perhaps `t5` and `median`.

        Without `attributes`, the other columns serve as such.
        """
        return cls._of(_sites.from_lmoments(table, attributes))

    @property
    def sites(self) -> pd.DataFrame:
        """By site: `n`, `mean`, the L-moment ratios `t` to `t5`, and `median`."""
        return self._sites.table.copy()

    @property
    def left_out(self) -> dict[Hashable, str]:
        """The sites that could not be used, each with the cause."""
        return dict(self._sites.left_out)

    @property
    def lmoments(self) -> dict[str, float]:
        """The ratios `t` to `t5`, averaged with the record lengths as weights."""
        found = homogeneity.average(self._sites.ratios, self._sites.years)
        return dict(zip(("t", "t3", "t4", "t5"), found.tolist(), strict=True))

    def select(self, sites: Iterable[Hashable]) -> "Region":
        """Return the region of the sites with these names."""
        if isinstance(sites, str) or not isinstance(sites, Iterable):
            raise InputError("select takes a list of the sites' names.")
        places = dict.fromkeys(self._sites.place(name) for name in sites)
        return self._of(self._sites.only(np.array(list(places), dtype=np.int64)))

    def discordancy(self) -> pd.DataFrame:
        """Return by site `D`, its `critical` value, and whether the site is `discordant`."""
        return homogeneity.discordancy(self._sites)

    def heterogeneity(self, *, simulations: int = 500, seed: int = 0) -> pd.DataFrame:
        """Return `H` = (`V` − `expected`) / `deviation`, in the rows "H1", "H2" and "H3"."""
        return self._homogeneity(simulations, seed).heterogeneity()

    def goodness_of_fit(
        self, distributions: Names = CANDIDATES, *, simulations: int = 500, seed: int = 0
    ) -> pd.DataFrame:
        """Return each distribution's `t4` and `Z`, and whether |Z| ≤ 1.64 makes it `accepted`."""
        families = [self._family(name) for name in as_names(distributions, "distributions")]
        if any(len(family.distribution.shapes) > 1 for family in families):
            raise InputError("Z cannot test a distribution that is fitted to t4, as wakeby is.")
        test = self._homogeneity(simulations, seed)
        names = pd.Index([family.distribution.name for family in families], name="distribution")
        table = pd.DataFrame([test.goodness(family) for family in families], names, ["t4", "Z"])
        return table.assign(accepted=table["Z"].abs() <= homogeneity.MOST_Z)

    def index_flood(
        self,
        distribution: str | Distribution = "gev",
        *,
        index: str = "mean",
        on: Names = (),
        linear: Names = (),
        pooling: Pooling | None = None,
    ) -> IndexFlood:
        """Return the index flood method, whose `curve(site)` gives the levels.

        Args:
            index: "mean" or "median".
            on, linear: Attributes that predict the index of ungauged sites. See `regression`.
            pooling: How to group the sites. By default all share one growth curve.
        """
        family = self._family(distribution)
        return IndexFlood(self._sites, family, index, predictors(on, linear), pooling)

    def regression(
        self,
        distribution: str | Distribution = "gev",
        *,
        on: Names = (),
        linear: Names = (),
        of: str = "quantiles",
    ) -> Regression:
        """Regress the gauges' L-moment fits on their attributes.

        Args:
            on: Attributes that enter as logarithms, and so as a power law.
            linear: Attributes that enter as they are, such as a share that may be 0.
            of: "quantiles" or "parameters".
        """
        return regression(self._sites, self._family(distribution), predictors(on, linear), of)

    def area_scaling(
        self, distribution: str | Distribution = "gev", *, area: str = "area"
    ) -> Regression:
        """Return HQ = b·A^c for each return period. `area` names the attribute."""
        family = self._family(distribution)
        return Regression(self._sites, family, predictors([area], ()), "area scaling")

    def __repr__(self) -> str:
        return f"<Region: {len(self._sites)} sites, {self._sites.years.sum()} station years>"

    @classmethod
    def _of(cls, sites: _sites.Sites) -> "Region":
        region = cls.__new__(cls)
        region._sites = sites
        return region

    def _family(self, distribution: str | Distribution) -> Family:
        return regional_family(distribution, self._sites.ratios)

    def _homogeneity(self, simulations: int, seed: int) -> homogeneity.Homogeneity:
        count = checks.whole_number(simulations, "simulations", LEAST_REFITS, MOST_REFITS)
        rng = np.random.default_rng(checks.whole_number(seed, "seed", 0))
        return homogeneity.Homogeneity(self._sites, count, rng)
