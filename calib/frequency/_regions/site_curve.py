"""What the regional methods share: curves for sites, and errors at gauges that are left out."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from calib._base import checks
from calib._base.errors import InputError
from calib._base.types import Floats
from calib.frequency._estimation.family import Family
from calib.frequency._fits.curve import FloodCurve
from calib.frequency._regions.growth import growth_rows, levels_of
from calib.frequency._regions.sites import Sites
from calib.frequency._samples.periods import EventClock

Site: TypeAlias = "Hashable | Mapping[str, float] | pd.Series[Any]"
Facts: TypeAlias = dict[str, float | str]

DESIGN_CHANCE = np.array([0.01])  # the facts give the errors of HQ100


class SiteCurve(FloodCurve):
    """The floods of one site, from the records of others."""

    @property
    @abstractmethod
    def facts(self) -> Facts:
        """`method`, `sites`, `station_years`, and what else bears on the curve's quality."""

    def __repr__(self) -> str:
        facts = self.facts
        return (
            f"<Curve: {facts['method']}, {facts['sites']} sites, "
            f"{facts['station_years']:.0f} station years>"
        )


class RegionalModel(ABC):
    """A way to carry the gauges' floods to a site."""

    def __init__(self, sites: Sites, family: Family) -> None:
        self._sites, self._family = sites, family

    @property
    def left_out(self) -> dict[Hashable, str]:
        """The sites that are not used, each with the cause."""
        return dict(self._sites.left_out)

    @abstractmethod
    def curve(self, site: Site, *, extrapolate: bool = False) -> SiteCurve:
        """Return the curve of a gauge by its name, or of an ungauged site by its attributes."""

    def leave_one_out(self, return_period: float = 100) -> pd.DataFrame:
        """Predict each gauge from the others.

        Returns:
            By site: `at_site` from its own L-moments, `predicted`, and `error`, the logarithm
            of their ratio.
        """
        chances = chance_of(return_period)
        own, predicted = self._at_site(chances)[:, 0], self._from_others(chances)[:, 0]
        columns = {"at_site": own, "predicted": predicted, "error": _log_ratio(predicted, own)}
        return pd.DataFrame(columns, self._sites.names)

    @abstractmethod
    def _from_others(self, chances: Floats) -> Floats:
        """Return the levels of each gauge without its record, as (site, chance)."""

    @cached_property
    def _own_growth(self) -> Floats:
        return growth_rows(self._family, self._sites.ratios)

    def _at_site(self, chances: Floats) -> Floats:
        means: Floats = self._sites.table[["mean"]].to_numpy(float)
        return means * levels_of(self._family, self._own_growth, chances)

    def _error_of(self, predicted: Floats) -> float:
        """Return the root mean square of the logarithmic errors of HQ100."""
        errors = pd.Series(_log_ratio(predicted, self._at_site(DESIGN_CHANCE))[:, 0])
        return float((errors**2).mean() ** 0.5)


def chance_of(return_period: float) -> Floats:
    return EventClock().chance(np.array([checks.number(return_period, "The return period")]))


def attributes_of(site: Site) -> Mapping[Any, Any] | None:
    """Return an ungauged site's attributes, and None for a name."""
    if isinstance(site, pd.Series):
        return site.to_dict()
    if not isinstance(site, Mapping | Hashable):
        raise InputError("Give one site: a gauge's name, or attributes such as {'area': 120}.")
    return site if isinstance(site, Mapping) else None


def require_positive(levels: Floats, chances: Floats) -> Floats:
    """Return levels, whose last axis is the chance, if all are above zero."""
    is_bad = ~(np.atleast_2d(levels) > 0).all(axis=0)
    if is_bad.any():
        raise InputError(
            f"The distribution falls to zero or below at {1 / chances[is_bad].min():.4g} years. "
            "Ask for longer return periods, or choose one with a lower bound, such as gamma."
        )
    return levels


@np.errstate(all="ignore")
def _log_ratio(predicted: Floats, own: Floats) -> Floats:
    return np.asarray(np.log(predicted) - np.log(own))
